"""The executor: a sparse state that runs compiled pipelines, and replays traces of them."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qwref import Controls, Ket, ops

from ..columns import Column, Indices, Mask, group_rows
from ..interference import Amplitudes, mix, phase_factors, turn_of
from ..plain import Columns, PlainState, holding, select, to_ket
from .branch_lookup import branch_count, fingerprint, locate, same_columns
from .caches import FifoCache
from .compiler import Compiler
from .expressions import Expression
from .patterns import Conjugation, Ops
from .stages import CheckRelease, Loop, Mix, Pipeline, Reflect, Stage, Store, Subspace
from .traces import DeferredPermutation, Trace, TracedReflection
from .vectors import Vectors

# A cache entry can be about as large as the state, so only a few are kept.
_CACHE_SIZE = 3
_MAX_CYCLE = 4


@dataclass(frozen=True)
class _Image:
    """V|y> for each basis state y in `basis`. Vector i takes rows starts[i] to starts[i + 1]."""

    basis: Columns
    columns: Columns
    entries: Amplitudes
    starts: Column


class _Span(NamedTuple):
    """The vectors of a `Reflect` stage, indexed by the state's current list of branches."""

    vectors: Vectors
    masks: list[Mask | None]
    """For each phase, the vectors whose basis states meet its controls. None if all do."""

    def weights(self, phases: Sequence[ops.Phase]) -> Amplitudes:
        """Each vector's phase factor minus 1, or a single number if they all have the same."""
        product: Any = 1
        for op, mask in zip(phases, self.masks, strict=True):
            product = product * (turn_of(op) if mask is None else np.where(mask, turn_of(op), 1))
        return np.array(product - 1, ndmin=1)


_Group = tuple[list[int], _Span | None]
"""A `compiler.Group`, with the span of its reflection."""


class Executor(PlainState):
    """A `PlainState` that can also run pipelines, reflections and traces.

    Traces, spans and readers refer to branches by position. These *branch caches* are valid for one
    list of branches, and are cleared when it changes.

    `_raw` holds the amplitudes before the `_deferred` permutation, if there is one. Reading
    `amplitudes` applies it.
    """

    _deferred: DeferredPermutation | None

    def __init__(self, ket: Ket, atol: float) -> None:
        super().__init__(ket, atol)
        self.compiler = Compiler()
        self._images: FifoCache[Subspace, _Image] = FifoCache(_CACHE_SIZE)
        self._visited: FifoCache[Pipeline, list[int]] = FifoCache(_CACHE_SIZE)
        self._runs: FifoCache[Pipeline, int] = FifoCache(_CACHE_SIZE)
        self._clear_branch_caches()

    @property
    def amplitudes(self) -> Amplitudes:
        if self._deferred is not None:
            self.amplitudes = self._deferred.pending.replay(self._raw, 1)
        return self._raw

    @amplitudes.setter
    def amplitudes(self, amplitudes: Amplitudes) -> None:
        self._raw, self._deferred = amplitudes, None

    @property
    def has_spans(self) -> bool:
        """Whether reflection vectors are cached, which a change to the branches would discard."""
        return self._cached_for is self.columns and bool(self._spans)

    def repeat(self, segment: Ops, times: int) -> None:
        """Compile the ops, and run them `times` times."""
        self._drop_stale_caches()
        if (pipeline := self._compiled.get(segment)) is None:
            pipeline = self._compiled[segment] = self.compiler.compile(segment, tuple(self.columns))
        self._repeat(pipeline, times)

    def reflect(self, conjugation: Conjugation) -> bool:
        """Apply a conjugation as reflections, or return False if that cannot be done.

        The vectors are cached without the angles, so a later call with other angles reuses them.
        """
        self._drop_stale_caches()
        key = conjugation.undo, *[op.controls for op in conjugation.phases]
        if (spans := self._spans.get(key)) is None:
            if (groups := self.compiler.groups(conjugation, tuple(self.columns))) is None:
                return False
            # Each span only appends branches, so the indices in earlier ones stay valid.
            spans = [
                (places, None if stage is None else self._span(stage)) for places, stage in groups
            ]
            self._drop_stale_caches()
            self._spans[key] = spans
        for places, span in spans:
            phases = [conjugation.phases[place] for place in places]
            if span is not None:
                vectors = self._deferred.pull_back(span.vectors) if self._deferred else span.vectors
                self._raw = vectors.reflect(self._raw, span.weights(phases))
            elif phases[0].controls:
                self.apply(*phases)
            else:
                self._raw = self._raw * turn_of(*phases)
        return True

    def read_after(self, segment: Ops, where: Controls) -> Ket:
        """The branches of segment·state where `where` holds, as overlaps if that is possible."""
        self._drop_stale_caches()
        reader = self._readers.get((segment, where))
        if reader is None:
            subspace = self.compiler.subspace(segment, where, tuple(self.columns))
            if subspace is None or not self.columns or not _satisfiable(where):
                fork = self._fork(self.columns, self.amplitudes.copy())
                fork.repeat(segment, 1)
                self._note_peak(fork.peak_branches)
                return fork.read().where(where)
            reader = self._readers[segment, where] = self._reader(subspace)
        basis, vectors = reader
        return basis.with_amplitudes(vectors.overlaps(self.amplitudes))

    def _fork(self, columns: Columns, amplitudes: Amplitudes) -> "Executor":
        other = copy.copy(self)
        other.columns, other.amplitudes = columns, amplitudes
        other._clear_branch_caches()
        return other

    def _clear_branch_caches(self) -> None:
        self._cached_for = self.columns
        self._traces: FifoCache[Pipeline, Trace] = FifoCache(_CACHE_SIZE)
        self._spans: FifoCache[object, list[_Group]] = FifoCache(_CACHE_SIZE)
        self._compiled: FifoCache[Ops, Pipeline] = FifoCache(_CACHE_SIZE)
        self._readers: FifoCache[object, tuple[Ket, Vectors]] = FifoCache(_CACHE_SIZE)

    def _drop_stale_caches(self) -> None:
        """Any change to the branches makes `columns` a new dict, so identity detects it."""
        if self._cached_for is not self.columns:
            self._clear_branch_caches()

    def _note_peak(self, branches: int) -> None:
        self.peak_branches = max(self.peak_branches, branches)

    def _repeat(self, pipeline: Pipeline, times: int) -> None:
        while times:
            self._drop_stale_caches()
            trace = self._traces.get(pipeline)
            if trace is not None:
                self._replay(trace, times)
                return
            self._run_and_trace(pipeline, self._should_trace(pipeline, times))
            times -= 1

    def _replay(self, trace: Trace, times: int) -> None:
        """Replay a trace. A single run defers its permutation, which the next may cancel."""
        if times > 1 or trace.order is None:
            self.amplitudes = trace.replay(self.amplitudes, times)
        elif self._deferred and (both := self._deferred.then(trace)).order is None:
            self.amplitudes = both.replay(self._raw, 1)
        else:
            self.amplitudes = trace.deferred.reflections.replay(self.amplitudes, 1)
            self._deferred = trace.deferred

    def _should_trace(self, pipeline: Pipeline, times: int) -> bool:
        """Whether to trace this run and look for a cycle, which costs several passes."""
        runs = self._runs[pipeline] = (self._runs.get(pipeline) or 0) + 1
        # With reflections the branches keep growing until they settle, so every run is traced.
        # Otherwise a cycle is short or absent, so a few runs in every 256 are enough.
        reflects = self.has_spans or any(isinstance(stage, Reflect) for stage in pipeline.stages)
        due = reflects or runs % 256 <= 2 * _MAX_CYCLE
        return pipeline.traceable and runs + times > 2 and due

    def _run_and_trace(self, pipeline: Pipeline, record: bool) -> None:
        """Run a pipeline, and keep its trace if it ends on the branches it started from."""
        before, count = self.columns, len(self.amplitudes)
        trace = Trace() if record else None
        for stage in pipeline.stages:
            done = self._run_stage(stage)
            unchanged = len(self.amplitudes) == count
            trace = trace.then(done) if trace and unchanged else None
        if trace is not None and before and self.columns.keys() == before.keys():
            self._keep_trace_if_cyclic(pipeline, before, trace)

    def _keep_trace_if_cyclic(self, pipeline: Pipeline, before: Columns, trace: Trace) -> None:
        visited = [*(self._visited.get(pipeline) or [])[1 - _MAX_CYCLE :], fingerprint(before)]
        self._visited[pipeline] = visited
        if fingerprint(self.columns) not in visited:
            return
        order = self._include(before)
        if len(self.amplitudes) == len(order):
            self.columns, self.amplitudes = before, self.amplitudes[order]
            self._drop_stale_caches()
            self._traces[pipeline] = trace.then(Trace(order=order))
        # Otherwise it cycles through several sets of branches. A later run traces their union.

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
            self._note_peak(len(self.amplitudes))
        return places

    def _run_stage(self, stage: Stage) -> Trace:
        """Run one stage. Returns its effect on the amplitudes, if it kept the branches in place."""
        match stage:
            case Store():
                values, factors = self._evaluate(stage)
                self.columns = {register: values[each] for register, each in stage.values.items()}
                return Trace(factors=factors)
            case Reflect():
                span = self._span(stage)
                reflection = TracedReflection(span.vectors, span.weights(stage.phases))
                self.amplitudes = span.vectors.reflect(self.amplitudes, reflection.weights)
                return Trace((reflection,))
            case Mix():
                values, _ = self._evaluate(stage)
                active, angle = _mask_and_angle(values, stage.condition, stage.angle)
                self.columns, self.amplitudes = mix(
                    stage.op, self.columns, stage.target, self.amplitudes, active, angle
                )
                self._note_peak(len(self.amplitudes))
            case CheckRelease():
                self.apply(stage.op)
            case Loop():
                self._repeat(stage.body, stage.times)
        return Trace()

    def _evaluate(self, stage: Store | Mix) -> tuple[dict[Expression, Column], Amplitudes | None]:
        """Evaluate a stage's expressions and apply its phases. Returns both."""
        values = stage.evaluator.evaluate(self.columns, len(self.amplitudes))
        product = None
        for phase in stage.phases:
            active, angle = _mask_and_angle(values, phase.condition, phase.angle)
            factors = phase_factors(phase.op, angle, active)
            product = factors if product is None else product * factors
        if product is not None:
            self.amplitudes = self.amplitudes * product
        return values, product

    def _span(self, stage: Reflect) -> _Span:
        """Index the subspace's vectors by the state's branches, adding any that are missing."""
        image, constraints = self._image(stage.subspace), stage.subspace.constraints
        others = (tuple(c for c in op.controls if c not in constraints) for op in stage.phases)
        vectors = self._vectors(image.entries, self._include(image.columns), image.starts)
        return _Span(vectors, [holding(controls, image.basis) for controls in others])

    def _reader(self, subspace: Subspace) -> tuple[Ket, Vectors]:
        """The subspace's basis states, and the vectors whose overlaps are their amplitudes."""
        image = self._image(subspace)
        places = locate(image.columns, self.columns)
        present = places >= 0
        entries = image.entries if present.all() else np.where(present, image.entries, 0)
        basis = to_ket(image.basis, np.zeros(branch_count(image.basis)))
        return basis, self._vectors(entries, places * present, image.starts)

    def _vectors(self, entries: Amplitudes, places: Column, starts: Column) -> Vectors:
        count = len(self.amplitudes)
        index = np.int32 if max(count, len(entries)) < 2**31 else np.int64
        return Vectors(entries, places.astype(index), starts.astype(index))

    def _image(self, subspace: Subspace) -> _Image:
        """Run V once, on all the basis states whose unconstrained values occur in the state."""
        constraints = dict(subspace.constraints)
        free = [register for register in self.columns if register not in constraints]
        unwritten = tuple(pair for pair in subspace.constraints if pair[0] not in subspace.written)
        reached = holding(unwritten, self.columns)
        rows = np.arange(len(self.amplitudes)) if reached is None else np.flatnonzero(reached)
        rows = rows[group_rows((self.columns[register][rows] for register in free), len(rows))[1]]
        basis = select(self.columns, rows)
        for register, bits in constraints.items():
            basis[register][:] = bits

        image = self._images.get(subspace)
        if image is None or not same_columns(image.basis, basis):
            fork = self._fork(basis, np.ones(len(rows)))
            fork._repeat(subspace.v, 1)
            self._note_peak(fork.peak_branches)
            owners, _ = group_rows((fork.columns[each] for each in free), len(fork.amplitudes))
            order = owners.argsort(kind="stable")
            starts = np.concatenate([[0], np.bincount(owners, minlength=len(rows)).cumsum()])
            image = _Image(basis, select(fork.columns, order), fork.amplitudes[order], starts)
            self._images[subspace] = image
        return image


def _mask_and_angle(
    values: dict[Expression, Column], condition: Expression | None, angle: Expression | None
) -> tuple[Column | None, Column | None]:
    active = None if condition is None else values[condition].view(bool)
    return active, None if angle is None else values[angle]


def _satisfiable(where: Controls) -> bool:
    distinct = len({register for register, _ in where}) == len(where)
    return distinct and all(0 <= bits < 2**register.width for register, bits in where)
