"""The state of `sparse`. Ops wait until a read, and then each runs the way that costs least.

Compiling takes about as long as two runs op by op, and recording a few passes over the branches.
Both are spent only on what is large, or has come often enough to repay them.
"""

from collections.abc import Hashable, Sequence
from itertools import groupby

from qwref import Controls, Ket, Register, ops

from .caches import Recent
from .fast import FastState
from .patterns import LONGEST_MIRROR, Conjugation, Ops, is_sequence, is_turn, pins

_LONGEST_QUEUE = 128
_REMEMBERED_COUNTS = 64
_MANY_BRANCHES, _MANY_OPS, _SOME_RUNS, _MANY_RUNS = 4096, 100, 6, 32
_ENDLESS = 2048
"""So many primitives in the runs of one op repay any attempt."""


class QueuedState:
    def __init__(self, ket: Ket, atol: float, *, eager: bool) -> None:
        self._state, self._eager = FastState(ket, atol), eager
        self._patterns = self._state.compiler.patterns
        self._queue: list[ops.Op] = []
        self._live = frozenset(ket.registers)
        self._runs: Recent[Hashable, int] = Recent(_REMEMBERED_COUNTS)

    @property
    def peak_branches(self) -> int:
        self._flush()
        return self._state.peak_branches

    def apply(self, op: ops.Op) -> None:
        # Only a mixing op can begin a pattern. Registers come and go at once.
        waits, footprint = bool(self._queue) or self._patterns.outline(op).mixes, op.footprint
        waits = waits and footprint.balanced and footprint.uses <= self._live
        if not waits or type(op) is ops.Repeat:
            self._flush()
            self._run((op,))
            self._live = self._live if footprint.balanced else frozenset(self._state.columns)
            return
        self._queue += self._patterns.opened(op)
        if len(self._queue) > _LONGEST_QUEUE:
            items = self._patterns.found(self._take())
            for item in items[-LONGEST_MIRROR:]:
                self._queue += item.parts if isinstance(item, Conjugation) else [item]
            self._run_items(items[:-LONGEST_MIRROR])

    def read(self) -> Ket:
        self._flush()
        return self._state.read()

    def measure(self, register: Register, seed: int) -> int:
        self._flush()
        return self._state.measure(register, seed)

    def read_after(self, op: ops.Op, where: Controls = ()) -> Ket:
        """Return the branches of op·state on which `where` holds, leaving the state as it was."""
        items = self._patterns.found(self._take())
        # A conjugation that is half done goes on waiting, and counts as part of `op`.
        phases: list[ops.Phase] = []
        while items and isinstance(last := items[-1], ops.Op) and is_turn(last):
            phases.insert(0, last)
            items.pop()
        undo = items[-1] if phases and items else None
        if isinstance(undo, ops.Op) and pins(phases, undo.footprint.writes):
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
            self._run_items(self._patterns.found(self._take()))

    def _run_items(self, items: Sequence[ops.Op | Conjugation]) -> None:
        for classical, group in groupby(items, self._is_classical):
            if classical:
                # Together they may end on the branches they began on, though none alone does.
                self._run(tuple(group))  # type: ignore[arg-type]
                continue
            for item in group:
                if not isinstance(item, Conjugation):
                    self._run((item,))
                elif not (self._pays_to_reflect(item) and self._state.reflect(item)):
                    for op in item.parts:
                        self._run((op,))

    def _is_classical(self, item: ops.Op | Conjugation) -> bool:
        if isinstance(item, Conjugation) or is_turn(item):
            return False
        return not self._patterns.outline(item).mixes

    def _run(self, run: Ops) -> None:
        """One op, or several that mix nothing."""
        state, first = self._state, run[0]
        if type(first) is ops.Repeat:
            body = first.op.controlled(first.controls)
            if self._pays_to_compile((body,), first.times):
                return state.repeat((body,), first.times)
            return self._run_plainly((body,) * first.times)
        alone = len(run) == 1 and not is_sequence(first)
        keeps_maps = state.has_maps and self._is_classical(first)
        if keeps_maps or (not (alone or _is_unrolled(first)) and self._pays_to_compile(run, 1)):
            return state.repeat(run, 1)
        return self._run_plainly(run)

    def _run_plainly(self, run: Ops) -> None:
        for op in run:
            leaves, mixes = self._patterns.outline(op)
            if not mixes:
                for primitive in leaves:
                    self._state.apply(primitive)
            elif is_sequence(op):
                self._run_parts(op.decompose())
            elif type(op) is ops.Repeat:
                self._run((op,))
            else:
                self._state.apply(op)

    def _run_parts(self, parts: Sequence[ops.Op]) -> None:
        opened = [each for part in parts for each in self._patterns.opened(part)]
        self._run_items(self._patterns.found(opened))

    def _pays_to_compile(self, run: Ops, times: int) -> bool:
        size, runs = self._counted(run, times)
        if self._eager or runs * size >= _ENDLESS:
            return True
        if size >= _MANY_OPS:
            return runs >= _SOME_RUNS or times > 1 or len(self._state.amplitudes) >= _MANY_BRANCHES
        return runs >= _MANY_RUNS and any(self._patterns.outline(op).mixes for op in run)

    def _pays_to_reflect(self, item: Conjugation) -> bool:
        if self._eager or self._state.has_maps:
            return True
        size, runs = self._counted(item.undo, 1)
        return size >= _MANY_OPS or runs >= _MANY_RUNS

    def _counted(self, run: Ops, times: int) -> tuple[int, int]:
        runs = self._runs[run] = (self._runs.get(run) or 0) + times
        return sum(len(self._patterns.outline(op).leaves) or 1 for op in run), runs


def _is_unrolled(op: ops.Op) -> bool:
    """Whether it is a loop written out, whose parts can be recorded though the whole comes once."""
    if type(op) is not ops.Block or len(op.ops) < _MANY_RUNS:
        return False
    parts = [part for part in op.ops if not is_turn(part)]
    return len(set(parts)) * _SOME_RUNS <= len(parts) and any(map(is_sequence, parts))
