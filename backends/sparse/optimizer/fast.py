"""The sparse state that runs ops as plans, and replays those that repeat."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qwref import Controls, Ket, ops

from ..columns import Column, Indices, Mask, group_rows
from ..interference import Amplitudes, mix, phase_factors, turn_of
from ..plain import Columns, PlainState, holding, select, to_ket
from .caches import Recent
from .compiler import Compiler
from .expressions import Expression
from .matching import branch_count, fingerprint, locate, same_columns
from .patterns import Conjugation, Ops
from .plans import Check, Loop, Mix, Plan, Reflect, Stage, Store, Subspace
from .recording import Deferred, Recording, Reflection
from .vectors import Vectors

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


class _Span(NamedTuple):
    vectors: Vectors
    masks: list[Mask | None]
    """For each phase, the vectors whose seeds meet its controls. None if all do."""

    def weights(self, phases: Sequence[ops.Phase]) -> Amplitudes:
        """Each vector's factor less 1, or one such number for them all."""
        product: Any = 1
        for op, mask in zip(phases, self.masks, strict=True):
            product = product * (turn_of(op) if mask is None else np.where(mask, turn_of(op), 1))
        return np.array(product - 1, ndmin=1)


class FastState(PlainState):
    _deferred: Deferred | None

    def __init__(self, ket: Ket, atol: float) -> None:
        super().__init__(ket, atol)
        self.compiler = Compiler()
        self._images: Recent[Subspace, _Image] = Recent(_REMEMBERED_MAPS)
        self._visited: Recent[Plan, list[int]] = Recent(_REMEMBERED_MAPS)
        self._runs: Recent[Plan, int] = Recent(_REMEMBERED_MAPS)
        self._forget_maps()

    @property
    def amplitudes(self) -> Amplitudes:
        if self._deferred is not None:
            self.amplitudes = self._deferred.rest.replay(self._unmoved, 1)
        return self._unmoved

    @amplitudes.setter
    def amplitudes(self, amplitudes: Amplitudes) -> None:
        self._unmoved, self._deferred = amplitudes, None

    @property
    def has_maps(self) -> bool:
        """Whether a change to the list of branches would cost a reflection its vectors."""
        return self._mapped is self.columns and bool(self._spans)

    def repeat(self, run: Ops, times: int) -> None:
        self._drop_stale_maps()
        if (plan := self._plans.get(run)) is None:
            plan = self._plans[run] = self.compiler.plan(run, tuple(self.columns))
        self._repeat(plan, times)

    def reflect(self, found: Conjugation) -> bool:
        """Apply a conjugation as reflections, if it is any. Other angles use the same vectors."""
        self._drop_stale_maps()
        shape = found.undo, *[op.controls for op in found.phases]
        if (spans := self._spans.get(shape)) is None:
            if (groups := self.compiler.groups(found, tuple(self.columns))) is None:
                return False
            # A later span only adds branches, so the earlier ones hold.
            spans = [
                (places, None if stage is None else self._span(stage)) for places, stage in groups
            ]
            self._drop_stale_maps()
            self._spans[shape] = spans
        for places, span in spans:
            phases = [found.phases[place] for place in places]
            if span is not None:
                vectors = self._deferred.ahead(span.vectors) if self._deferred else span.vectors
                self._unmoved = vectors.reflect(self._unmoved, span.weights(phases))
            elif phases[0].controls:
                self.apply(*phases)
            else:
                self._unmoved = self._unmoved * turn_of(*phases)
        return True

    def read_after(self, run: Ops, where: Controls) -> Ket:
        self._drop_stale_maps()
        reader = self._readers.get((run, where))
        if reader is None:
            subspace = self.compiler.subspace(run, where, tuple(self.columns))
            if subspace is None or not self.columns or not _satisfiable(where):
                return self._after(run).read().where(where)
            reader = self._readers[run, where] = self._reader(subspace)
        seeds, vectors = reader
        return seeds.with_amplitudes(vectors.overlaps(self.amplitudes))

    def _after(self, run: Ops) -> "FastState":
        other = self._fork(self.columns, self.amplitudes.copy())
        other.repeat(run, 1)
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
        self._spans: Recent[object, list[tuple[list[int], _Span | None]]] = Recent(_REMEMBERED_MAPS)
        self._plans: Recent[Ops, Plan] = Recent(_REMEMBERED_MAPS)
        self._readers: Recent[object, tuple[Ket, Vectors]] = Recent(_REMEMBERED_MAPS)

    def _drop_stale_maps(self) -> None:
        """The maps hold for one list of branches. Any change makes a new dict."""
        if self._mapped is not self.columns:
            self._forget_maps()

    def _count(self, branches: int) -> None:
        self.peak_branches = max(self.peak_branches, branches)

    def _repeat(self, plan: Plan, times: int) -> None:
        while times:
            self._drop_stale_maps()
            recording = self._recordings.get(plan)
            if recording is not None:
                self._replay(recording, times)
                return
            self._run_and_record(plan, self._may_close(plan, times))
            times -= 1

    def _replay(self, recording: Recording, times: int) -> None:
        if times > 1 or recording.order is None:
            self.amplitudes = recording.replay(self.amplitudes, times)
        elif self._deferred and (both := self._deferred.then(recording)).order is None:
            self.amplitudes = both.replay(self._unmoved, 1)
        else:
            self.amplitudes = recording.deferred.before.replay(self.amplitudes, 1)
            self._deferred = recording.deferred

    def _may_close(self, plan: Plan, times: int) -> bool:
        """Whether to look for a cycle, which takes several passes over the branches."""
        runs = self._runs[plan] = (self._runs.get(plan) or 0) + 1
        # Reflections add branches until there are none to add. Other cycles are short or none.
        reflects = self.has_maps or any(isinstance(stage, Reflect) for stage in plan.stages)
        return (
            plan.recordable and runs + times > 2 and (reflects or runs % 256 <= 2 * _LONGEST_CYCLE)
        )

    def _run_and_record(self, plan: Plan, record: bool) -> None:
        """Run a plan, and keep what it did if it ends on the branches it started from."""
        before, count = self.columns, len(self.amplitudes)
        recording = Recording() if record else None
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
                span = self._span(stage)
                reflection = Reflection(span.vectors, span.weights(stage.phases))
                self.amplitudes = span.vectors.reflect(self.amplitudes, reflection.weights)
                return Recording((reflection,))
            case Mix():
                values, _ = self._evaluate(stage)
                active, angle = _inputs(values, stage.condition, stage.angle)
                self.columns, self.amplitudes = mix(
                    stage.op, self.columns, stage.target, self.amplitudes, active, angle
                )
                self._count(len(self.amplitudes))
            case Check():
                self.apply(stage.op)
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

    def _span(self, stage: Reflect) -> _Span:
        """The subspace's vectors that the state can reach, adding the branches they need."""
        image, pinned = self._image(stage.subspace), stage.subspace.pinned
        others = (tuple(each for each in op.controls if each not in pinned) for op in stage.phases)
        vectors = self._vectors(image.entries, self._include(image.columns), image.starts)
        return _Span(vectors, [holding(controls, image.seeds) for controls in others])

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
        return Vectors(entries, places.astype(index), starts.astype(index))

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
