"""The CKS linear solver, with every term of its series read from a backend."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from ..matrices.arrays import Vector
from ..protocol.contract import Backend
from ..protocol.discovery import load_backend
from .planning import DEFAULT_EPSILON, SolvePlan
from .precision import precision_for, tolerance
from .resources import Forecast
from .series import Curves, Series
from .system import System, set_up
from .walker import Walker
from .walking import Progress

DEFAULT_MAX_STEPS = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class SolveResult:
    """What `solve` read from the backend, and how it compares with theory."""

    x: Vector
    """The solution of A x = b, or the least-squares one of least norm, in the user's units."""
    plan: SolvePlan
    notes: tuple[str, ...]
    """What was done to the system, in a few words each."""
    backend: str
    steps: int
    """The walk steps behind `x`."""
    partial: bool
    """Whether the run was interrupted before j0."""
    simulated: Curves
    theory: Curves
    """From the Chebyshev recurrence on the stored matrix."""
    error: float
    """The distance of x from the classical solution, relative to that solution's norm."""
    attainable: bool
    """False if there was a warning that the word length or a given kappa may miss epsilon."""
    deviation: float
    """The farthest that a term read from the backend lay from theory's, in norm."""
    tolerance: float
    """The largest `deviation` that the backend's declared precision explains."""
    qubits: int
    branches: int
    seconds: float
    residual: float = math.nan
    """‖A x − b‖ / ‖b‖. It stays large if b is not in the range of A."""
    folded: bool = False
    """Whether the gate bridge folded scratch away, so that the simulator ran no search."""

    @property
    def kappa(self) -> float:
        return self.plan.kappa

    @property
    def success_probability(self) -> float:
        """The last p_j."""
        curve = self.simulated.success_probability
        return float(curve[-1]) if len(curve) else 0.0

    @property
    def fidelity(self) -> float | None:
        """The last F_j, or None if x is 0."""
        curve = self.simulated.fidelity
        return float(curve[-1]) if len(curve) and not math.isnan(curve[-1]) else None

    @property
    def matches_theory(self) -> bool:
        return self.deviation <= self.tolerance


class SolveInterrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` holds the sum of the terms read until then."""

    def __init__(self, result: SolveResult) -> None:
        super().__init__(f"Interrupted after {result.steps} of {result.plan.steps} steps.")
        self.result = result


def solve(
    matrix: Any,
    rhs: Any = None,
    *,
    epsilon: float = DEFAULT_EPSILON,
    kappa: float | None = None,
    max_steps: int | None = DEFAULT_MAX_STEPS,
    word_length: int | None = None,
    backend: str | Backend = "sparse",
    max_memory: float | None = None,
    on_start: Callable[[Forecast], None] | None = None,
    progress: Progress | None = None,
) -> SolveResult:
    """Solve `matrix`·x = `rhs` (all ones by default) to the relative error `epsilon`.

    Both may be arrays or files. A run of more than `max_steps` steps or `max_memory` bytes is
    refused. `on_start` is told the cost before the first step. Ctrl-C raises `SolveInterrupted`.
    """
    backend = load_backend(backend)
    system = set_up(
        matrix,
        rhs,
        epsilon=epsilon,
        kappa=kappa,
        precision=precision_for(backend, word_length),
        max_steps=max_steps,
        max_memory=max_memory,
    )
    plan, total = system.plan, system.cost.steps
    length = float(np.linalg.norm(system.exact)) or 1.0
    series = Series(plan.qram, plan.coefficients(), system.start, system.exact / length)
    walker = None
    began = perf_counter()
    try:
        if on_start is not None:
            on_start(system.cost)
        if total:
            walker = Walker(backend, plan.qram, system.start)
            for done in range(1, total + 1, 2):
                walker.advance(min(done, 2))
                walker.read_into(series.next_term())
                series.accept()
                if progress is not None:
                    progress(done, total)
    except KeyboardInterrupt:
        raise SolveInterrupted(_result(system, series, backend, walker, began)) from None
    return _result(system, series, backend, walker, began)


def _result(
    system: System, series: Series, backend: Backend, walker: Walker | None, began: float
) -> SolveResult:
    y, simulated, theory, deviation = series.result()
    steps = max(0, 2 * series.terms - 1)
    return SolveResult(
        x=system.in_user_units(y),
        plan=system.plan,
        notes=system.notes,
        backend=backend.name,
        steps=steps,
        partial=steps < system.cost.steps,
        simulated=simulated,
        theory=theory,
        error=float(np.linalg.norm(y - system.exact) / (np.linalg.norm(system.exact) or 1)),
        residual=system.residual(y),
        attainable=system.attainable,
        deviation=deviation,
        tolerance=tolerance(backend.capabilities, system.plan.embedding.angle_length, steps),
        qubits=walker.simulation.peak_qubits if walker else 0,
        branches=walker.simulation.peak_branches if walker else 0,
        folded=walker is not None and walker.simulation.folded,
        seconds=perf_counter() - began,
    )
