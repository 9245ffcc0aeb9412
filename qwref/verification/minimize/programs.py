"""Simpler variants of a program: fewer branches, ops and registers, and smaller values."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from string import ascii_lowercase
from typing import Any

import numpy as np

from ... import ops
from ...errors import InputError
from ...ops import Op
from ...ops.base import field_specs
from ...ops.program import Program
from ...state.branches import normalised, number_branches, part
from ...state.ket import Ket
from ...state.registers import Bool, Fixed, Register
from .ops import with_one_simpler_op
from .search import shorter, simplifications

# Beyond these sizes, only the steps that remove something are worth their time.
_FEW_BRANCHES, _FEW_OPS = 8, 64
_LONGEST_PLAIN_NAME = 12


@simplifications.register
def _simpler_programs(program: Program) -> Iterator[Program]:
    yield from _without_idle_registers(program)
    yield from (Program(ket, program.ops) for ket in _fewer_branches(program.ket))
    yield from (Program(program.ket, kept) for kept in _fewer_ops(program.ops))
    if len(program.ops) <= _FEW_OPS:
        yield from (Program(program.ket, simpler) for simpler in with_one_simpler_op(program.ops))
    if len(program.ket.amplitudes) <= _FEW_BRANCHES:
        yield from (Program(ket, program.ops) for ket in _simpler_values(program.ket))
        if len(program.ops) <= _FEW_OPS:
            yield from _with_simpler_registers(program)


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
            yield Program(_distinct_branches(ket, registers, ket.values[rows]), program.ops)


def _distinct_branches(ket: Ket, registers: list[Register], values: np.ndarray) -> Ket:
    """The ket's amplitudes on new values. Of branches that have become equal, one is kept."""
    kept = np.sort(number_branches(values)[1])
    return normalised(Ket(registers, values[:, kept], ket.amplitudes[kept]))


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


def _with_simpler_registers(program: Program) -> Iterator[Program]:
    ket = program.ket
    for row, old in enumerate(ket.registers):
        for new in _simpler_registers(old, taken={register.name for register in ket.registers}):
            registers = [*ket.registers[:row], new, *ket.registers[row + 1 :]]
            # A narrower register keeps the low bits, or else the high bits with their sign.
            for shift in sorted({0, old.width - new.width}):
                values = ket.values.copy()
                values[row] = values[row] >> np.uint64(shift) & np.uint64(2**new.width - 1)
                with suppress(InputError):
                    steps = _substituted(program.ops, old, new)
                    yield Program(_distinct_branches(ket, registers, values), steps)


def _simpler_registers(register: Register, taken: set[str]) -> Iterator[Register]:
    name, width = register.name, register.width
    if len(name) > _LONGEST_PLAIN_NAME or not (name.isascii() and name.isidentifier()):
        unused = [letter for letter in ascii_lowercase if letter not in taken]
        yield from (replace(register, name=letter) for letter in unused[:1])
    for narrower in sorted({1, 2, width // 2, width * 7 // 8, width - 1}):
        if 0 < narrower < width and not isinstance(register, Bool):
            if isinstance(register, Fixed):
                fraction = max(0, register.fraction - (width - narrower))
                yield Fixed(name, narrower, fraction)
            else:
                yield replace(register, width=narrower)


def _substituted(value: Any, old: Register, new: Register) -> Any:
    """An op, a tuple of ops or any field of an op, with one register replaced throughout."""
    if isinstance(value, Op):
        fields = {name: _substituted(getattr(value, name), old, new) for name in field_specs(value)}
        if "controls" in fields:
            fields["controls"] = tuple((r, bits % 2**r.width) for r, bits in fields["controls"])
        return replace(value, **fields)
    if type(value) is tuple:
        return tuple(_substituted(item, old, new) for item in value)
    return new if isinstance(value, Register) and value == old else value
