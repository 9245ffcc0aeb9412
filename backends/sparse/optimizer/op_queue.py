"""The state of `sparse`: it queues ops until a read, then picks the cheapest way to run each.

Compiling costs about as much as interpreting the ops twice, and tracing costs a few passes over the
branches. Both are therefore kept for ops that are large or that have run often.
"""

from collections.abc import Hashable, Sequence
from itertools import groupby

from qwref import Controls, Ket, Register, ops

from .caches import FifoCache
from .executor import Executor
from .patterns import MAX_V_OPS, Conjugation, Ops, controls_cover, is_constant_phase, is_sequence

_MAX_QUEUE = 128
_CACHE_SIZE = 64
_MANY_BRANCHES, _MANY_OPS, _SOME_RUNS, _MANY_RUNS = 4096, 100, 6, 32
_ALWAYS_COMPILE = 2048
"""A segment is always compiled once its runs add up to this many primitives."""


class QueuedState:
    def __init__(self, ket: Ket, atol: float, *, eager: bool) -> None:
        self._state, self._eager = Executor(ket, atol), eager
        self._patterns = self._state.compiler.patterns
        self._queue: list[ops.Op] = []
        self._live = frozenset(ket.registers)
        self._runs: FifoCache[Hashable, int] = FifoCache(_CACHE_SIZE)

    @property
    def peak_branches(self) -> int:
        self._flush()
        return self._state.peak_branches

    def apply(self, op: ops.Op) -> None:
        # Only a mixing op can begin a conjugation. Allocations and releases are never queued.
        waits, footprint = bool(self._queue) or self._patterns.flatten(op).mixes, op.footprint
        waits = waits and footprint.balanced and footprint.uses <= self._live
        if not waits or type(op) is ops.Repeat:
            self._flush()
            self._run((op,))
            self._live = self._live if footprint.balanced else frozenset(self._state.columns)
            return
        self._queue += self._patterns.inline(op)
        if len(self._queue) > _MAX_QUEUE:
            items = self._patterns.match(self._take())
            for item in items[-MAX_V_OPS:]:
                self._queue += item.parts if isinstance(item, Conjugation) else [item]
            self._run_items(items[:-MAX_V_OPS])

    def read(self) -> Ket:
        self._flush()
        return self._state.read()

    def measure(self, register: Register, seed: int) -> int:
        self._flush()
        return self._state.measure(register, seed)

    def read_after(self, op: ops.Op, where: Controls = ()) -> Ket:
        """Return the branches of op·state on which `where` holds, leaving the state as it was."""
        items = self._patterns.match(self._take())
        # A trailing V† and its phases stay queued, since V may follow. They are read with `op`.
        phases: list[ops.Phase] = []
        while items and isinstance(last := items[-1], ops.Op) and is_constant_phase(last):
            phases.insert(0, last)
            items.pop()
        undo = items[-1] if phases and items else None
        if isinstance(undo, ops.Op) and controls_cover(phases, undo.footprint.writes):
            self._run_items(items[:-1])
            self._queue = [undo, *phases]
        else:
            self._run_items([*items, *phases])
        return self._state.read_after((*self._queue, op), tuple(where))

    def _take(self) -> list[ops.Op]:
        queue, self._queue = self._queue, []
        return queue

    def _flush(self) -> None:
        if self._queue:
            self._run_items(self._patterns.match(self._take()))

    def _run_items(self, items: Sequence[ops.Op | Conjugation]) -> None:
        for classical, group in groupby(items, self._is_classical):
            if classical:
                # Run as one: together they may restore the set of branches, and so be traced.
                self._run(tuple(group))  # type: ignore[arg-type]
                continue
            for item in group:
                if not isinstance(item, Conjugation):
                    self._run((item,))
                elif not (self._pays_to_reflect(item) and self._state.reflect(item)):
                    for op in item.parts:
                        self._run((op,))

    def _is_classical(self, item: ops.Op | Conjugation) -> bool:
        if isinstance(item, Conjugation) or is_constant_phase(item):
            return False
        return not self._patterns.flatten(item).mixes

    def _run(self, segment: Ops) -> None:
        """Compile or interpret a segment: one op, or several that do not mix."""
        state, first = self._state, segment[0]
        if type(first) is ops.Repeat:
            body = first.op.controlled(first.controls)
            if self._pays_to_compile((body,), first.times):
                return state.repeat((body,), first.times)
            return self._interpret((body,) * first.times)
        alone = len(segment) == 1 and not is_sequence(first)
        keep_spans = state.has_spans and self._is_classical(first)
        if keep_spans or (not (alone or _is_unrolled(first)) and self._pays_to_compile(segment, 1)):
            return state.repeat(segment, 1)
        return self._interpret(segment)

    def _interpret(self, segment: Ops) -> None:
        for op in segment:
            leaves, mixes = self._patterns.flatten(op)
            if not mixes:
                for primitive in leaves:
                    self._state.apply(primitive)
            elif is_sequence(op):
                self._run_items(self._patterns.inline_and_match(op.decompose()))
            elif type(op) is ops.Repeat:
                self._run((op,))
            else:
                self._state.apply(op)

    def _pays_to_compile(self, segment: Ops, times: int) -> bool:
        size, runs = self._count_runs(segment, times)
        if self._eager or runs * size >= _ALWAYS_COMPILE:
            return True
        if size >= _MANY_OPS:
            return runs >= _SOME_RUNS or times > 1 or len(self._state.amplitudes) >= _MANY_BRANCHES
        return runs >= _MANY_RUNS and any(self._patterns.flatten(op).mixes for op in segment)

    def _pays_to_reflect(self, item: Conjugation) -> bool:
        if self._eager or self._state.has_spans:
            return True
        size, runs = self._count_runs(item.undo, 1)
        return size >= _MANY_OPS or runs >= _MANY_RUNS

    def _count_runs(self, segment: Ops, times: int) -> tuple[int, int]:
        """Count `times` more runs. Returns the segment's size in primitives, and its total runs."""
        runs = self._runs[segment] = (self._runs.get(segment) or 0) + times
        return sum(len(self._patterns.flatten(op).leaves) or 1 for op in segment), runs


def _is_unrolled(op: ops.Op) -> bool:
    """Whether it is an unrolled loop. Its parts repeat, so they are traced instead of the whole."""
    if type(op) is not ops.Block or len(op.ops) < _MANY_RUNS:
        return False
    parts = [part for part in op.ops if not is_constant_phase(part)]
    return len(set(parts)) * _SOME_RUNS <= len(parts) and any(map(is_sequence, parts))
