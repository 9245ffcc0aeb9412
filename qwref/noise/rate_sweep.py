"""`sweep`: fidelity and success probability against the error rate, for a walk or a solve."""

import math
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from numbers import Real
from time import perf_counter
from typing import Any, NamedTuple

from .._checks import whole_number
from ..errors import InputError
from ..limits import MOST_WALK_STEPS, usable_cores
from ..matrices import Embedding, embed
from ..matrices.reader import matrix_and_vector
from ..ops.circuits.layout import DEFAULT_WORD_LENGTH
from ..solver import DEFAULT_EPSILON, DEFAULT_METHOD
from ..solver.plan.forecast import forecast
from ..solver.plan.precision import Precision
from ..solver.plan.system import set_up
from ..solver.quantum_walk import start_vector
from ..solver.vectors import padded
from .estimates import Estimate, RateEstimator, schedule
from .experiments import Experiment, LcuSolve, QsvtSolve, Walk
from .faults import checked_rate
from .sampling import Outcome, Sampler, outcomes

DEFAULT_FIDELITY, DEFAULT_TRAJECTORIES, DEFAULT_MAX_HOURS = 0.99, 400, 2.0
_FAULTS_PER_RUN = (1e-4, 2)
_MOST_FAULTS, _MOST_TRAJECTORIES = 1000, 1_000_000
# A rough forecast of one core's time. A step with a fault runs op by op.
_SECONDS_PER_SLOT, _FIXED_SLOTS, _STEPS_PER_FAULT = 5e-8, 2000, 1000


class Point(NamedTuple):
    rate: float
    fidelity: Estimate
    """The fidelity between the noisy result and the correct one, given success."""
    success_probability: Estimate


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep:
    """The result of `sweep`. An estimate is a `value`, with a 95% interval `low` to `high`."""

    embedding: Embedding
    notes: tuple[str, ...]
    method: str | None
    """None for a walk."""
    steps: int
    sites: int
    """The number of places where a qubit can fail."""
    qram_rate: float | None
    seed: int
    points: tuple[Point, ...]
    """The first is at rate 0."""
    fidelity: float
    tolerated_rate: Estimate
    """The largest rate that keeps `fidelity`, up to that of the last point. 0 if none does."""
    trajectories: tuple[int, ...]
    """Entry k is the number of trajectories that ran with k faults."""
    partial: bool
    seconds: float


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C during a sweep. `result` holds what the trajectories so far give."""

    def __init__(self, result: Sweep) -> None:
        super().__init__(f"Interrupted after {sum(result.trajectories)} trajectories.")
        self.result = result


def sweep(
    matrix: Any,
    vector: Any = None,
    *,
    steps: int | None = None,
    method: str = DEFAULT_METHOD,
    epsilon: float = DEFAULT_EPSILON,
    kappa: float | None = None,
    word_length: int = DEFAULT_WORD_LENGTH,
    rates: Iterable[float] = (),
    qram_rate: float | None = None,
    fidelity: float = DEFAULT_FIDELITY,
    trajectories: int = DEFAULT_TRAJECTORIES,
    seed: int = 0,
    workers: int | None = None,
    max_hours: float = DEFAULT_MAX_HOURS,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Measure the noise tolerance of a solve of `matrix`·x = `vector` or, given `steps`, of a walk.

    The options are those of `qwref noise`. Ctrl-C raises `SweepInterrupted`.
    """
    began, given = perf_counter(), {checked_rate("A rate", rate) for rate in rates}
    qram_rate = None if qram_rate is None else checked_rate("The QRAM rate", qram_rate)
    if not (isinstance(fidelity, Real) and 0 < fidelity < 1):
        raise InputError(f"The fidelity to keep must lie between 0 and 1, not {fidelity!r}.")
    count = whole_number("The number of trajectories", trajectories, 1, _MOST_TRAJECTORIES)
    seed = whole_number("The seed", seed, 0)
    workers = whole_number(
        "The number of workers", usable_cores() if workers is None else workers, 1
    )
    if steps is None:
        experiment, embedding, notes = _solve(matrix, vector, method, epsilon, kappa, word_length)
    else:
        experiment, embedding, notes = _walk(matrix, vector, steps, word_length)
    sites = experiment.sites(qram_rate is not None)
    listed = sorted({0.0, *(given or _default_rates(sites.qubits))})
    exact = not qram_rate
    _require_few(sites.qubits * listed[-1] + sites.routers * (qram_rate or 0))
    counts = (
        [0, *schedule(sites.qubits, listed, count, fewest=exact)]
        if any(listed) or not exact
        else [0]
    )
    _require_time(experiment, counts, sites.routers * (qram_rate or 0), workers, max_hours)
    found: dict[int, Outcome] = {}

    def result() -> Sweep:
        groups: list[list[Outcome]] = [[] for _ in range(max(counts) + 1)]
        for number, outcome in sorted(found.items()):
            groups[counts[number]].append(outcome)
        estimator = RateEstimator(sites.qubits, groups, exact=exact)
        return Sweep(
            embedding=embedding,
            notes=notes,
            method=method if steps is None else None,
            steps=experiment.steps,
            sites=sites.qubits,
            qram_rate=qram_rate,
            seed=seed,
            points=tuple(Point(rate, *estimator.at(rate)) for rate in listed),
            fidelity=float(fidelity),
            tolerated_rate=estimator.tolerated(fidelity, listed[-1]),
            trajectories=tuple(map(len, groups)),
            partial=len(found) < len(counts),
            seconds=perf_counter() - began,
        )

    progress = progress or (lambda done, total: None)
    progress(0, len(counts))
    try:
        with closing(outcomes(Sampler(experiment, qram_rate, seed), counts, workers)) as arriving:
            for number, outcome in arriving:
                found[number] = outcome
                progress(len(found), len(counts))
    except KeyboardInterrupt:
        if 0 not in found:
            raise
        raise SweepInterrupted(result()) from None
    return result()


_SetUp = tuple[Experiment, Embedding, tuple[str, ...]]


def _solve(
    matrix: Any, rhs: Any, method: str, epsilon: float, kappa: float | None, word_length: int
) -> _SetUp:
    limits: dict[str, Any] = {"max_steps": MOST_WALK_STEPS, "max_memory": None}
    precision = Precision(word_length)
    system = set_up(
        matrix, rhs, method=method, epsilon=epsilon, kappa=kappa, precision=precision, **limits
    )
    if not system.exact.any():
        raise InputError("b has nothing in the range of A, so x = 0 and there is no fidelity.")
    plan, kind = system.plan, QsvtSolve if method == "qsvt" else LcuSolve
    return (
        kind(plan.qram, system.start, plan.steps, plan, system.exact),
        plan.embedding,
        system.notes,
    )


def _walk(matrix: Any, vector: Any, steps: int, word_length: int) -> _SetUp:
    steps = whole_number("The number of steps", steps, 0, MOST_WALK_STEPS)
    matrix, vector = matrix_and_vector(matrix, vector, "vector", may_dilate=True)
    embedding = embed(matrix, word_length)
    start = padded(start_vector(vector, embedding), embedding.size)
    forecast(embedding, steps, None)
    return Walk(embedding.qram, start, steps), embedding, tuple(embedding.notes)


def _default_rates(sites: int) -> list[float]:
    """The default rates: 1, 2 and 5 times each power of ten, from 1e-4 to 2 faults per run."""
    low, high = (faults / sites for faults in _FAULTS_PER_RUN)
    powers = range(math.floor(math.log10(low)), 1)
    return [rate for n in powers for m in (1, 2, 5) if low <= (rate := float(f"{m}e{n}")) <= high]


def _require_few(faults: float) -> None:
    if faults > _MOST_FAULTS:
        raise InputError(
            f"At these rates a run has about {faults:,.0f} faults, which would take too long, and "
            f"leaves nothing of the result. The most is {_MOST_FAULTS:,}: give lower rates."
        )


def _require_time(
    experiment: Experiment, counts: list[int], router_faults: float, workers: int, max_hours: float
) -> None:
    steps = len(counts) * (experiment.steps + _STEPS_PER_FAULT * router_faults)
    slots = experiment.matrix.size * experiment.matrix.sparsity + _FIXED_SLOTS
    hours = (steps + _STEPS_PER_FAULT * sum(counts)) * slots * _SECONDS_PER_SLOT / workers / 3600
    if not hours <= max_hours:
        raise InputError(
            f"{len(counts):,} trajectories of {experiment.steps:,} steps would take about "
            f"{hours:,.2g} hours, and the limit is {max_hours:g}. Ask for fewer --trajectories, a "
            "shorter method or lower rates, or raise --max-hours (max_hours in Python)."
        )
