"""The sparse state that runs generic composites as plans, and replays those that repeat."""

import copy
from dataclasses import dataclass

import numpy as np

from qwref import Controls, Ket, ops

from .caches import Recent
from .columns import Column, Indices, group_rows
from .compiler import Compiler
from .expressions import Expression
from .interference import Amplitudes, mix, phase_factors
from .matching import branch_count, fingerprint, locate, same_columns
from .plain import Columns, PlainState, holding, select, to_ket
from .plans import Check, Loop, Mix, Plan, Reflect, Stage, Store, Subspace
from .recording import Recording, Reflection, Vectors

COMPOSITES = (ops.Block, ops.Repeat, ops.ComputeUncompute)

# Each of these entries is about as large as the state, which bounds the caches at a few states.
_REMEMBERED_MAPS = 3
_LONGEST_CYCLE = 4


@dataclass(frozen=True)
class _Image:
    """V|y> for each seed y, with the branches of one seed together."""

    seeds: Columns
    columns: Columns
    entries: Amplitudes
    starts: Column


class FastState(PlainState):
    def __init__(self, ket: Ket, atol: float) -> None:
        super().__init__(ket, atol)
        self._compiler = Compiler()
        self._images: Recent[Subspace, _Image] = Recent(_REMEMBERED_MAPS)
        self._visited: Recent[Plan, list[int]] = Recent(_REMEMBERED_MAPS)
        self._forget_maps()

    def apply(self, op: ops.Op) -> None:
        if isinstance(op, COMPOSITES):
            self._repeat(self._compiler.plan(op, tuple(self.columns)), 1)
        else:
            super().apply(op)

    def read_after(self, op: ops.Op, where: Controls = ()) -> Ket:
        """Return the branches of op·state on which `where` holds, leaving the state as it was."""
        where = tuple(where)
        self._drop_stale_maps()
        reader = self._readers.get((op, where))
        if reader is None:
            subspace = self._compiler.subspace(op, where, tuple(self.columns))
            if subspace is None or not self.columns or not _satisfiable(where):
                return self._after(op).read().where(where)
            reader = self._readers[op, where] = self._reader(subspace)
        seeds, vectors = reader
        return seeds.with_amplitudes(vectors.overlaps(self.amplitudes))

    def _after(self, op: ops.Op) -> "FastState":
        other = self._fork(self.columns, self.amplitudes.copy())
        other.apply(op)
        self._count(other.peak_branches)
        return other

    def _fork(self, columns: Columns, amplitudes: Amplitudes) -> "FastState":
        other = copy.copy(self)
        other.columns, other.amplitudes = columns, amplitudes
        other._forget_maps()
        return other

    def _forget_maps(self) -> None:
        self._mapped = self.columns
        self._recordings: Recent[Plan, Recording] = Recent(_REMEMBERED_MAPS)
        self._readers: Recent[object, tuple[Ket, Vectors]] = Recent(_REMEMBERED_MAPS)

    def _drop_stale_maps(self) -> None:
        """Recordings and readers hold for one list of branches. Any change makes a new dict."""
        if self._mapped is not self.columns:
            self._forget_maps()

    def _count(self, branches: int) -> None:
        self.peak_branches = max(self.peak_branches, branches)

    def _repeat(self, plan: Plan, times: int) -> None:
        while times:
            self._drop_stale_maps()
            recording = self._recordings.get(plan)
            if recording is not None:
                self.amplitudes = recording.replay(self.amplitudes, times)
                return
            self._run_and_record(plan)
            times -= 1

    def _run_and_record(self, plan: Plan) -> None:
        """Run a plan, and keep what it did if it ends on the branches it started from."""
        before, count = self.columns, len(self.amplitudes)
        recording = Recording() if plan.recordable else None
        for stage in plan.stages:
            done = self._run_stage(stage)
            unchanged = len(self.amplitudes) == count
            recording = recording.then(done) if recording and unchanged else None
        if recording is not None and before and self.columns.keys() == before.keys():
            self._close_cycle(plan, before, recording)

    def _close_cycle(self, plan: Plan, before: Columns, recording: Recording) -> None:
        visited = [*(self._visited.get(plan) or [])[1 - _LONGEST_CYCLE :], fingerprint(before)]
        self._visited[plan] = visited
        if fingerprint(self.columns) not in visited:
            return
        order = self._include(before)
        if len(self.amplitudes) == len(order):
            self.columns, self.amplitudes = before, self.amplitudes[order]
            self._drop_stale_maps()
            self._recordings[plan] = recording.then(Recording(order=order))
        # Otherwise the plan cycles through several sets of branches: record it on their union.

    def _include(self, columns: Columns) -> Indices:
        """Return the positions of these branches, adding any that are absent with amplitude 0."""
        places = locate(columns, self.columns)
        absent = places < 0
        if added := int(np.count_nonzero(absent)):
            places[absent] = len(self.amplitudes) + np.arange(added)
            self.columns = {
                register: np.concatenate([column, columns[register][absent]])
                for register, column in self.columns.items()
            }
            self.amplitudes = np.pad(self.amplitudes, (0, added))
            self._count(len(self.amplitudes))
        return places

    def _run_stage(self, stage: Stage) -> Recording:
        """Run one stage. Returns its effect on the amplitudes, if it kept the branches in place."""
        match stage:
            case Store():
                values, factors = self._evaluate(stage)
                self.columns = {register: values[each] for register, each in stage.values.items()}
                return Recording(factors=factors)
            case Reflect():
                reflection = Reflection(self._span(stage.subspace), stage.factor)
                self.amplitudes = reflection.apply(self.amplitudes)
                return Recording((reflection,))
            case Mix():
                values, _ = self._evaluate(stage)
                active, angle = _inputs(values, stage.condition, stage.angle)
                self.columns, self.amplitudes = mix(
                    stage.op, self.columns, stage.target, self.amplitudes, active, angle
                )
                self._count(len(self.amplitudes))
            case Check():
                super().apply(stage.op)
            case Loop():
                self._repeat(stage.body, stage.times)
        return Recording()

    def _evaluate(self, stage: Store | Mix) -> tuple[dict[Expression, Column], Amplitudes | None]:
        """Evaluate a stage's expressions and apply its phases. Returns both."""
        values = stage.formula.evaluate(self.columns, len(self.amplitudes))
        product = None
        for turn in stage.turns:
            active, angle = _inputs(values, turn.condition, turn.angle)
            factors = phase_factors(turn.op, angle, active)
            product = factors if product is None else product * factors
        if product is not None:
            self.amplitudes = self.amplitudes * product
        return values, product

    def _span(self, subspace: Subspace) -> Vectors:
        """The subspace's vectors that the state can reach, adding the branches they need."""
        image = self._image(subspace)
        return self._vectors(image.entries, self._include(image.columns), image.starts)

    def _reader(self, subspace: Subspace) -> tuple[Ket, Vectors]:
        image = self._image(subspace)
        places = locate(image.columns, self.columns)
        present = places >= 0
        entries = image.entries if present.all() else np.where(present, image.entries, 0)
        seeds = to_ket(image.seeds, np.zeros(branch_count(image.seeds)))
        return seeds, self._vectors(entries, places * present, image.starts)

    def _vectors(self, entries: Amplitudes, places: Column, starts: Column) -> Vectors:
        count = len(self.amplitudes)
        index = np.int32 if max(count, len(entries)) < 2**31 else np.int64
        return Vectors(entries, places.astype(index), starts.astype(index), count)

    def _image(self, subspace: Subspace) -> _Image:
        """Run V once, on every seed whose free registers occur in the state."""
        pinned = dict(subspace.pinned)
        free = [register for register in self.columns if register not in pinned]
        unwritten = tuple(pair for pair in subspace.pinned if pair[0] not in subspace.written)
        reached = holding(unwritten, self.columns)
        rows = np.arange(len(self.amplitudes)) if reached is None else np.flatnonzero(reached)
        rows = rows[group_rows((self.columns[register][rows] for register in free), len(rows))[1]]
        seeds = select(self.columns, rows)
        for register, bits in pinned.items():
            seeds[register][:] = bits

        image = self._images.get(subspace)
        if image is None or not same_columns(image.seeds, seeds):
            run = self._fork(seeds, np.ones(len(rows)))
            run._repeat(subspace.v, 1)
            self._count(run.peak_branches)
            owners, _ = group_rows((run.columns[each] for each in free), len(run.amplitudes))
            order = owners.argsort(kind="stable")
            starts = np.concatenate([[0], np.bincount(owners, minlength=len(rows)).cumsum()])
            image = _Image(seeds, select(run.columns, order), run.amplitudes[order], starts)
            self._images[subspace] = image
        return image


def _inputs(
    values: dict[Expression, Column], condition: Expression | None, angle: Expression | None
) -> tuple[Column | None, Column | None]:
    active = None if condition is None else values[condition].view(bool)
    return active, None if angle is None else values[angle]


def _satisfiable(where: Controls) -> bool:
    distinct = len({register for register, _ in where}) == len(where)
    return distinct and all(0 <= bits < 2**register.width for register, bits in where)
