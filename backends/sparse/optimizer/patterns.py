"""Finding V† · phases · V in a list of ops, however the list was cut into blocks or calls."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeGuard

from qwref import Register, ops

from .caches import Recent

_REMEMBERED_OPS = 256
LONGEST_MIRROR = 12
SEQUENCES = frozenset([ops.Block, ops.ComputeUncompute, ops.Push, ops.Pop])
_MAY_MIX = frozenset([ops.Hadamard, ops.Fourier, ops.Rotate, ops.Repeat])

Ops = tuple[ops.Op, ...]


class Conjugation(NamedTuple):
    """Each phase pins every register that V writes, or uses none of them."""

    undo: Ops
    phases: tuple[ops.Phase, ...]
    redo: Ops
    written: frozenset[Register]

    @property
    def parts(self) -> Ops:
        return *self.undo, *self.phases, *self.redo


class Outline(NamedTuple):
    leaves: Sequence[ops.Op]
    """Its primitives and loops, in order."""
    mixes: bool
    """Whether it may: a loop is not looked into."""


class Patterns:
    """What is known of the ops that one state has met."""

    def __init__(self) -> None:
        self._outlines: Recent[ops.Op, Outline] = Recent(_REMEMBERED_OPS)
        self._openings: Recent[ops.Op, Ops] = Recent(_REMEMBERED_OPS)
        self._inverses: Recent[tuple[ops.Op, ops.Op], bool] = Recent(_REMEMBERED_OPS)

    def outline(self, op: ops.Op) -> Outline:
        if type(op) not in SEQUENCES:
            return Outline((op,), type(op) in _MAY_MIX)
        if (outline := self._outlines.get(op)) is None:
            found = _leaves([op], [])
            outline = self._outlines[op] = Outline(found, not _MAY_MIX.isdisjoint(map(type, found)))
        return outline

    def opened(self, op: ops.Op) -> Ops:
        """The op, or its parts if those at its ends may belong to a pattern beyond it."""
        if not is_sequence(op):
            return (op,)
        if (opening := self._openings.get(op)) is None:
            parts = op.decompose()
            if isinstance(op, ops.ComputeUncompute):
                opens = op.compute.footprint.balanced and self.outline(op.compute).mixes
                # V stays whole, so that it is the same op wherever it comes again.
                opening = (parts[0], *self.opened(parts[1]), parts[2]) if opens else (op,)
            elif len(parts) == 1 or all(map(is_turn, self.outline(op).leaves)):
                opening = tuple(each for part in parts for each in self.opened(part))
            else:
                opening = (op,)
            self._openings[op] = opening
        return opening

    def found(self, sequence: Sequence[ops.Op]) -> list[ops.Op | Conjugation]:
        """The opened ops of a sequence, with each conjugation as one item."""
        items: list[ops.Op | Conjugation] = []
        done = start = 0
        while start < len(sequence):
            end = start
            while end < len(sequence) and is_turn(sequence[end]):
                end += 1
            if end > start and (found := self._around(sequence, done, start, end)):
                items += [*sequence[done : start - len(found.undo)], found]
                done = start = end + len(found.redo)
            else:
                start = end + 1
        return [*items, *sequence[done:]]

    def _around(
        self, sequence: Sequence[ops.Op], first: int, start: int, end: int
    ) -> Conjugation | None:
        phases: tuple[ops.Phase, ...] = tuple(sequence[start:end])  # type: ignore[arg-type]
        found, written = None, frozenset[Register]()
        for depth in range(1, min(start - first, len(sequence) - end, LONGEST_MIRROR) + 1):
            undo, redo = sequence[start - depth], sequence[end + depth - 1]
            written |= undo.footprint.writes
            if not (pins(phases, written) and self._undoes(undo, redo)):
                break
            if self.outline(undo).mixes:  # Plain uncomputation is cheaper still.
                undone, redone = sequence[start - depth : start], sequence[end : end + depth]
                found = Conjugation(tuple(undone), phases, tuple(redone), written)
        return found

    def _undoes(self, undo: ops.Op, redo: ops.Op) -> bool:
        if type(undo) is not type(redo):
            return False
        if (known := self._inverses.get((undo, redo))) is None:
            known = undo.footprint.balanced and undo.inverse() == redo
            self._inverses[undo, redo] = known
        return known


def pins(phases: Sequence[ops.Phase], written: frozenset[Register]) -> bool:
    """Whether some of the phases test all these registers, and the others none."""
    touching = [uses for op in phases if not written.isdisjoint(uses := op.footprint.uses)]
    return bool(touching) and all(written <= uses for uses in touching)


def is_turn(op: ops.Op) -> TypeGuard[ops.Phase]:
    return type(op) is ops.Phase and type(op.angle) is float


def is_sequence(op: ops.Op) -> TypeGuard[ops.Composite]:
    return type(op) in SEQUENCES


def _leaves(parts: Iterable[Any], found: list[ops.Op]) -> list[ops.Op]:
    for op in parts:
        if type(op) in SEQUENCES:
            _leaves(op.decompose(), found)
        else:
            found.append(op)
    return found
