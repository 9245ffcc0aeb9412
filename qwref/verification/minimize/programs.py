"""Simpler variants of a program: fewer branches, ops and registers, and smaller values."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import ops
from ...ops import Op
from ...ops.program import Program
from ...state.branches import number_branches, part
from ...state.ket import Ket
from .ops import with_one_simpler_op
from .search import shorter, simpler_items, simplifications
from .substitution import (
    distinct_branches,
    with_narrower_registers,
    with_plain_names,
    with_simpler_matrices,
)

# Beyond these sizes, only the steps that remove something are worth their time.
_FEW_BRANCHES, _FEW_OPS = 8, 64


@simplifications.register
def _simpler_programs(program: Program) -> Iterator[Program]:
    yield from with_plain_names(program)
    yield from _without_idle_registers(program)
    yield from with_simpler_matrices(program)
    yield from (Program(ket, program.ops) for ket in _fewer_branches(program.ket))
    yield from (Program(program.ket, kept) for kept in _fewer_ops(program.ops))
    if len(program.ops) <= _FEW_OPS:
        yield from (Program(program.ket, simpler) for simpler in with_one_simpler_op(program.ops))
    if len(program.ket.amplitudes) <= _FEW_BRANCHES:
        yield from (Program(ket, program.ops) for ket in _simpler_values(program.ket))
        if len(program.ops) <= _FEW_OPS:
            yield from with_narrower_registers(program)


@simplifications.register(tuple)
def _simpler_tuples(items: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    """Its items may share registers, as a program does with those that are then measured."""
    yield from with_plain_names(items)
    yield from simpler_items(items)
    yield from with_narrower_registers(items)


@simplifications.register
def _simpler_kets(ket: Ket) -> Iterator[Ket]:
    yield from _fewer_branches(ket)
    if len(ket.amplitudes) <= _FEW_BRANCHES:
        yield from _simpler_values(ket)


def _without_idle_registers(program: Program) -> Iterator[Program]:
    ket = program.ket
    uses = ops.Block("program", program.ops).footprint.uses
    idle = [register for register in ket.registers if register not in uses]
    for kept in [(), *shorter(idle, most_parts=64)] if idle else []:
        rows = [row for row, r in enumerate(ket.registers) if r in uses or r in kept]
        if rows:
            registers = [ket.registers[row] for row in rows]
            yield Program(distinct_branches(ket, registers, ket.values[rows]), program.ops)


def _fewer_branches(ket: Ket) -> Iterator[Ket]:
    count = len(ket.amplitudes)
    for kept in map(list, shorter(range(count), most_parts=32 if count < 200 else 4)):
        if ket.amplitudes[kept].any():
            yield part(ket, kept)


def _fewer_ops(sequence: tuple[Op, ...]) -> Iterator[tuple[Op, ...]]:
    yield from shorter(sequence, most_parts=64)
    # A register's allocation can only go together with every use of it.
    for op in dict.fromkeys(sequence):
        if isinstance(op, ops.Allocate):
            yield tuple(o for o in sequence if o != op and op.register not in o.footprint.uses)


def _simpler_values(ket: Ket) -> Iterator[Ket]:
    count = len(ket.amplitudes)
    equal = np.full(count, count**-0.5)
    if not np.allclose(ket.amplitudes, equal, rtol=1e-14, atol=0):
        yield ket.with_amplitudes(equal)
    for row, column in zip(*np.nonzero(ket.values), strict=True):
        bits = int(ket.values[row, column])
        for smaller in sorted({0, 1, 1 << bits.bit_length() - 1, bits >> 1}):
            values = ket.values.copy()
            values[row, column] = smaller
            if smaller < bits and len(number_branches(values)[1]) == count:
                yield Ket(ket.registers, values, ket.amplitudes)
