"""Pattern matching for conjugations (V†, phases, V), across the bounds of blocks and calls."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeGuard

from qwref import Register, ops

from .caches import FifoCache

_CACHE_SIZE = 256
MAX_V_OPS = 12
SEQUENCES = frozenset([ops.Block, ops.ComputeUncompute, ops.Push, ops.Pop])
_MAY_MIX = frozenset([ops.Hadamard, ops.Fourier, ops.Rotate, ops.Repeat])

Ops = tuple[ops.Op, ...]


class Conjugation(NamedTuple):
    """V† (`undo`), constant phases, then V (`redo`).

    `written` holds the registers that V writes. Each phase is controlled on all of them, or on
    none.
    """

    undo: Ops
    phases: tuple[ops.Phase, ...]
    redo: Ops
    written: frozenset[Register]

    @property
    def parts(self) -> Ops:
        return *self.undo, *self.phases, *self.redo


class FlatOp(NamedTuple):
    """An op with its nested sequences flattened."""

    leaves: Sequence[ops.Op]
    """Its primitives and loops, in order."""
    mixes: bool
    """Whether it may mix branches. A loop is assumed to."""


class PatternMatcher:
    """Analyses of ops, cached for one state."""

    def __init__(self) -> None:
        self._flat: FifoCache[ops.Op, FlatOp] = FifoCache(_CACHE_SIZE)
        self._inlined: FifoCache[ops.Op, Ops] = FifoCache(_CACHE_SIZE)
        self._inverses: FifoCache[tuple[ops.Op, ops.Op], bool] = FifoCache(_CACHE_SIZE)

    def flatten(self, op: ops.Op) -> FlatOp:
        if type(op) not in SEQUENCES:
            return FlatOp((op,), type(op) in _MAY_MIX)
        if (flat := self._flat.get(op)) is None:
            leaves = _leaves([op], [])
            flat = self._flat[op] = FlatOp(leaves, not _MAY_MIX.isdisjoint(map(type, leaves)))
        return flat

    def inline(self, op: ops.Op) -> Ops:
        """The op's parts, if they may belong to a conjugation. Otherwise just the op."""
        if not is_sequence(op):
            return (op,)
        if (inlined := self._inlined.get(op)) is None:
            parts = op.decompose()
            if isinstance(op, ops.ComputeUncompute):
                splits = op.compute.footprint.balanced and self.flatten(op.compute).mixes
                # V is not inlined, so that caches recognise it wherever it occurs again.
                inlined = (parts[0], *self.inline(parts[1]), parts[2]) if splits else (op,)
            elif len(parts) == 1 or all(map(is_constant_phase, self.flatten(op).leaves)):
                inlined = tuple(each for part in parts for each in self.inline(part))
            else:
                inlined = (op,)
            self._inlined[op] = inlined
        return inlined

    def match(self, sequence: Sequence[ops.Op]) -> list[ops.Op | Conjugation]:
        """The same ops, with each conjugation as one item. They must be inlined already."""
        items: list[ops.Op | Conjugation] = []
        done = start = 0
        while start < len(sequence):
            end = start
            while end < len(sequence) and is_constant_phase(sequence[end]):
                end += 1
            if end > start and (found := self._match_around(sequence, done, start, end)):
                items += [*sequence[done : start - len(found.undo)], found]
                done = start = end + len(found.redo)
            else:
                start = end + 1
        return [*items, *sequence[done:]]

    def inline_and_match(self, parts: Iterable[ops.Op]) -> list[ops.Op | Conjugation]:
        return self.match([each for part in parts for each in self.inline(part)])

    def _match_around(
        self, sequence: Sequence[ops.Op], first: int, start: int, end: int
    ) -> Conjugation | None:
        """The widest conjugation around sequence[start:end] that begins at `first` or later."""
        phases: tuple[ops.Phase, ...] = tuple(sequence[start:end])  # type: ignore[arg-type]
        found, written = None, frozenset[Register]()
        for depth in range(1, min(start - first, len(sequence) - end, MAX_V_OPS) + 1):
            undo, redo = sequence[start - depth], sequence[end + depth - 1]
            written |= undo.footprint.writes
            if not (controls_cover(phases, written) and self._undoes(undo, redo)):
                break
            if self.flatten(undo).mixes:  # A classical V is cheaper as expressions.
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


def controls_cover(phases: Sequence[ops.Phase], written: frozenset[Register]) -> bool:
    """Whether some phase is controlled on all these registers, and each is on all or none."""
    touching = [uses for op in phases if not written.isdisjoint(uses := op.footprint.uses)]
    return bool(touching) and all(written <= uses for uses in touching)


def is_constant_phase(op: ops.Op) -> TypeGuard[ops.Phase]:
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
