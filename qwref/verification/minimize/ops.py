"""Simpler variants of an op: fewer controls, parts and rounds, and plainer constants and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ... import ops
from ...gates import DefinedGate, Implemented
from ...gates.named import Modifiable
from ...ops import Op
from ...ops.base import field_specs
from ...ops.fields import OperandSpec
from ...state.memory import Memory
from .search import shorter, simplifications

_FEW_PARTS, _MOST_PARTS_INLINED = 16, 64
_PLAIN_TURNS = (0.0, 0.5, 0.25, 0.125, 0.1)


def with_one_simpler_op(sequence: Sequence[Op]) -> Iterator[tuple[Op, ...]]:
    """The sequence with one op simplified, or one composite replaced by its parts."""
    for at, op in enumerate(sequence):
        # The parts of an `Implemented` op might run on another circuit than the one it names.
        inlines = isinstance(op, ops.Composite) and not isinstance(op, Implemented)
        if inlines and len(parts := op.decompose()) <= _MOST_PARTS_INLINED:  # type: ignore[attr-defined]
            yield *sequence[:at], *parts, *sequence[at + 1 :]
        for simpler in simplifications(op):
            yield *sequence[:at], simpler, *sequence[at + 1 :]


@simplifications.register
def _simpler_ops(op: Op) -> Iterator[Op]:
    for field, value in _simpler_fields(op):
        yield replace(op, **{field: value})


def _simpler_fields(op: Op) -> Iterator[tuple[str, Any]]:
    if isinstance(op, ops.Controllable):
        yield from (("controls", kept) for kept in shorter(op.controls, _FEW_PARTS))
    if isinstance(op, Modifiable):
        yield from (("modifiers", kept) for kept in shorter(op.modifiers, _FEW_PARTS))
    if isinstance(op, ops.Repeat):
        counts = sorted({1, 2, op.times // 2, op.times * 7 // 8, op.times - 1})
        yield from (("times", times) for times in counts if 0 < times < op.times)
    if isinstance(op, DefinedGate):
        bodies = _simpler_bodies(op.gates)
        yield from (("gates", body) for body in bodies if any(g.footprint.uses for g in body))
    if isinstance(op, ops.Block):
        bodies = _simpler_bodies(op.ops)
        yield from (("ops", body) for body in bodies if ops.Block(op.name, body).footprint.balanced)
    if isinstance(op, ops.QramLoad):
        yield from (("memory", table) for table in _simpler_tables(op.memory))
    for name, spec in field_specs(op).items():
        value = getattr(op, name)
        if isinstance(value, Op):
            yield from ((name, inner) for inner in simplifications(value))
        elif isinstance(spec, OperandSpec) and isinstance(op, ops.Controllable):
            yield from ((name, constant) for constant in _simpler_constants(value))


def _simpler_bodies(body: Sequence[Op]) -> Iterator[tuple[Op, ...]]:
    yield from shorter(body, _FEW_PARTS)
    yield from with_one_simpler_op(body[:_FEW_PARTS])


def _simpler_tables(table: Memory) -> Iterator[Memory]:
    length = len(table.words)
    for kept in sorted({1, length // 2, length * 7 // 8, length - 1}):
        if 0 < kept < length:
            yield Memory(table.words[:kept], table.width)


def _simpler_constants(value: object) -> Sequence[float]:
    if isinstance(value, float):
        return _PLAIN_TURNS[: _PLAIN_TURNS.index(value)] if value in _PLAIN_TURNS else _PLAIN_TURNS
    if isinstance(value, int):
        sign, size = (-1 if value < 0 else 1), abs(value)
        sizes = sorted({0, 1, 1 << max(0, size.bit_length() - 1), size >> 1})
        return [sign * smaller for smaller in sizes if smaller < size]
    return ()
