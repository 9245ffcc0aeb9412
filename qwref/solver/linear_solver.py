"""The linear solver: `solve` runs a method on a backend and compares the result with theory."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from ..matrices.arrays import Vector
from ..protocol.contract import Backend
from ..protocol.discovery import load_backend
from .methods.evaluation import Curves, Evaluation
from .methods.registry import DEFAULT_METHOD, METHODS
from .plan.forecast import Forecast
from .plan.precision import precision_for, tolerance
from .plan.solve_plan import DEFAULT_EPSILON, SolvePlan
from .plan.system import System, set_up
from .quantum_walk import Progress

DEFAULT_MAX_STEPS = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class SolveResult:
    """What `solve` read from the backend, and how it compares with theory."""

    x: Vector
    """The solution of A x = b, or the least-squares one of least norm, in the user's units."""
    plan: SolvePlan
    notes: tuple[str, ...]
    """Short descriptions of how the system was preprocessed, such as scaling and padding."""
    backend: str
    steps: int
    """The number of walk steps from which `x` was computed."""
    partial: bool
    """Whether the run was interrupted before j0."""
    simulated: Curves
    theory: Curves
    """The same curves, computed by a classical recurrence on the rounded matrix."""
    error: float
    """The distance of x from the classical solution, relative to that solution's norm."""
    attainable: bool
    """False if the word length or a given kappa may keep x from meeting epsilon. That also warns.
    """
    deviation: float
    """The largest distance, in norm, between a vector read from the backend and theory."""
    tolerance: float
    """The largest `deviation` that the backend's declared precision explains."""
    qubits: int
    branches: int
    seconds: float
    residual: float = math.nan
    """‖A x − b‖ / ‖b‖. It stays large if b is not in the range of A."""
    folded: bool = False
    """Whether a gate backend used ancilla elimination, so that its simulator ran no search."""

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
    """Ctrl-C during a solve. `result` holds what had been read until then."""

    def __init__(self, result: SolveResult) -> None:
        super().__init__(f"Interrupted after {result.steps} of {result.plan.steps} steps.")
        self.result = result


def solve(
    matrix: Any,
    rhs: Any = None,
    *,
    method: str = DEFAULT_METHOD,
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

    Both may be arrays or files. `method` is "cks", "optimal" or "qsvt". A run of more than
    `max_steps` steps or `max_memory` bytes is refused. `on_start` receives the estimated cost
    before the first step. Ctrl-C raises `SolveInterrupted`.
    """
    backend = load_backend(backend)
    system = set_up(
        matrix,
        rhs,
        method=method,
        epsilon=epsilon,
        kappa=kappa,
        precision=precision_for(backend, word_length),
        max_steps=max_steps,
        max_memory=max_memory,
    )
    plan, total = system.plan, system.cost.steps
    length = float(np.linalg.norm(system.exact)) or 1.0
    evaluation = METHODS[method].evaluation(
        plan.qram, plan.coefficients(), system.start, system.exact / length
    )
    began = perf_counter()
    try:
        if on_start is not None:
            on_start(system.cost)
        for done in evaluation.run(backend) if total else ():
            if progress is not None:
                progress(done, total)
    except KeyboardInterrupt:
        raise SolveInterrupted(_result(system, evaluation, backend, began)) from None
    return _result(system, evaluation, backend, began)


def _result(system: System, evaluation: Evaluation, backend: Backend, began: float) -> SolveResult:
    y, simulated, theory, deviation = evaluation.outcome()
    steps = int((2 * simulated.indices + 1).max(initial=0))
    simulation = evaluation.simulation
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
        qubits=simulation.peak_qubits if simulation else 0,
        branches=simulation.peak_branches if simulation else 0,
        folded=simulation is not None and simulation.folded,
        seconds=perf_counter() - began,
    )
