"""Cutting a failing program down: fewer branches, ops, controls and registers, smaller values."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from qwref import Ket, Op, ops
from qwref.claims import Program
from qwref.gates import Implemented
from qwref.gates.named import DefinedGate, Modifiable

from ..branches import normalised, number_branches, part

_Item = TypeVar("_Item")
_FEW = 8
_SECONDS = 5.0


def shrink(program: Program, fails: Callable[[Program], bool]) -> Program:
    """The smallest variant found on which `fails` holds, as it does on `program`."""
    deadline = time.monotonic() + _SECONDS
    passes = _fewer_registers, _fewer_branches, _fewer_ops, _simpler_ops, _simpler_state
    improved = True
    while improved:
        improved = False
        for variants in passes:
            while True:
                for variant in variants(program):
                    if time.monotonic() > deadline:
                        return program
                    if fails(variant):
                        program, improved = variant, True
                        break
                else:
                    break
    return program


def shorter_history(
    history: tuple[_Item, ...], fails: Callable[[tuple[_Item, ...]], bool]
) -> tuple[_Item, ...]:
    """The history without the events that its failure does not need."""
    deadline = time.monotonic() + _SECONDS
    while time.monotonic() < deadline:
        variant = next(filter(fails, map(tuple, _shorter(history, 32))), None)
        if variant is None:
            break
        history = variant
    return history


def _shorter(items: Sequence[_Item], most_parts: int) -> Iterator[list[_Item]]:
    """The items without one stretch, long stretches first."""
    size = -(-len(items) // 2)
    while size and len(items) <= size * most_parts:
        for start in reversed(range(0, len(items), size)):
            yield [*items[:start], *items[start + size :]]
        size = -(-size // 2) if size > 1 else 0


def _fewer_branches(program: Program) -> Iterator[Program]:
    ket = program.ket
    count = len(ket.amplitudes)
    for rows in _shorter(range(count), 32 if count < 200 else 4):
        if ket.amplitudes[rows].any():
            yield Program(part(ket, rows), program.ops)


def _fewer_ops(program: Program) -> Iterator[Program]:
    for kept in _shorter(program.ops, 64):
        yield Program(program.ket, tuple(kept))
    # A register's allocation and release can only go together.
    for op in dict.fromkeys(program.ops):
        if isinstance(op, ops.Allocate):
            rest = (o for o in program.ops if o != op and op.register not in o.footprint.uses)
            yield Program(program.ket, tuple(rest))


def _fewer_registers(program: Program) -> Iterator[Program]:
    ket = program.ket
    uses = ops.Block("program", program.ops).footprint.uses
    idle = [register for register in ket.registers if register not in uses]
    for kept in [[], *_shorter(idle, 64)] if idle else []:
        rows = [row for row, r in enumerate(ket.registers) if r in uses or r in kept]
        if rows:
            chosen = np.sort(number_branches(ket.values[rows])[1])
            registers = [ket.registers[row] for row in rows]
            smaller = Ket(registers, ket.values[rows][:, chosen], ket.amplitudes[chosen])
            yield Program(normalised(smaller), program.ops)


def _simpler_ops(program: Program) -> Iterator[Program]:
    if len(program.ops) <= 8 * _FEW:
        for simpler in _with_one_simpler(program.ops):
            yield Program(program.ket, simpler)


def _with_one_simpler(sequence: Sequence[Op]) -> Iterator[tuple[Op, ...]]:
    for at, op in enumerate(sequence):
        named = isinstance(op, Implemented)  # Unwrapped, it might run on another circuit.
        if isinstance(op, ops.Composite) and not named and len(op.decompose()) <= 8 * _FEW:
            yield *sequence[:at], *op.decompose(), *sequence[at + 1 :]
        for simpler in _simpler(op):
            yield *sequence[:at], simpler, *sequence[at + 1 :]


def _simpler(op: Op) -> Iterator[Op]:
    if isinstance(op, ops.Controllable):
        for controls in _shorter(op.controls, _FEW):
            yield replace(op, controls=tuple(controls))
    if isinstance(op, Modifiable):
        yield from (replace(op, modifiers=kept) for kept in _shorter(op.modifiers, _FEW))
    if isinstance(op, DefinedGate):
        bodies: list[Any] = [*_shorter(op.gates, 2 * _FEW), *_with_one_simpler(op.gates)]
        for body in bodies:
            if any(gate.footprint.uses for gate in body):
                yield replace(op, gates=body)
    elif isinstance(op, Implemented):
        yield from (replace(op, op=inner) for inner in _simpler(op.op))
    elif isinstance(op, ops.Repeat):
        for times in sorted({1, 2, op.times // 2, op.times * 7 // 8, op.times - 1}):
            if 0 < times < op.times:
                yield replace(op, times=times)
        for body in _simpler(op.op):
            yield replace(op, op=body)
    elif isinstance(op, ops.ComputeUncompute):
        yield from (replace(op, action=action) for action in _simpler(op.action))
        yield from (replace(op, compute=compute) for compute in _simpler(op.compute))
    elif isinstance(op, ops.Block):
        for inner in [*_shorter(op.ops, _FEW), *_with_one_simpler(op.ops[: 2 * _FEW])]:
            if ops.Block(op.name, inner).footprint.balanced:
                yield replace(op, ops=inner)


def _simpler_state(program: Program) -> Iterator[Program]:
    ket = program.ket
    count = len(ket.amplitudes)
    if count > _FEW:
        return
    equal = np.full(count, count**-0.5)
    if not np.allclose(ket.amplitudes, equal, rtol=1e-14, atol=0):
        yield Program(ket.with_amplitudes(equal), program.ops)
    for row, column in zip(*np.nonzero(ket.values), strict=True):
        bits = int(ket.values[row, column])
        for smaller in sorted({0, 1, 1 << bits.bit_length() - 1, bits >> 1} - {bits}):
            values = ket.values.copy()
            values[row, column] = smaller
            if len(number_branches(values)[1]) == count:
                yield Program(Ket(ket.registers, values, ket.amplitudes), program.ops)
