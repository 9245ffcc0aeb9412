"""Set-up functions for walk and solve benchmarks, checked against the Chebyshev recurrence."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qwref import Backend, Ket, QramMatrix, Simulation, SolveResult, ops, solve
from qwref.reference.discrepancy import Discrepancy
from qwref.solver import chebyshev, tolerance

from ..published import PAPER_MATRICES
from ..timing import TimedRound

Layout = Callable[[], QramMatrix]
SetUp = Callable[[Backend], TimedRound]


def paper_layout(name: str) -> Layout:
    published = PAPER_MATRICES[name]
    return lambda: QramMatrix.from_matrix(published.build(), published.word_length)


def uniform(size: int) -> NDArray[np.float64]:
    return np.full(size, size**-0.5)


def checked_distance(got: NDArray[Any], expected: NDArray[Any], allowed: float) -> float:
    error = float(np.linalg.norm(got - expected))
    if not error <= allowed:
        raise Discrepancy(f"The result is {error:.3g} from theory; the tolerance is {allowed:.3g}.")
    return error


def checked_error(backend: Backend, got: Any, expected: Any, angle_bits: int, steps: int) -> float:
    """The distance from theory, checked against the backend's tolerance for `steps` steps."""
    if not backend.capabilities.global_phase:
        got = got * np.exp(1j * np.angle(np.vdot(got, expected)))
    return checked_distance(got, expected, tolerance(backend.capabilities, angle_bits, steps))


def walking(layout: Layout, steps: int, *, after: int | None = None) -> SetUp:
    """Time `steps` walk steps and a read.

    By default the time includes state preparation and T~. With `after`, those and the first `after`
    steps run before the timing starts.
    """

    def set_up(backend: Backend) -> TimedRound:
        matrix = layout()
        start, step = uniform(matrix.size), ops.WalkStep(matrix)
        unprepare, in_block = ops.StatePreparation(matrix, True), matrix.registers.in_block

        def begin() -> Simulation:
            simulation = Simulation(backend, matrix.embed(start))
            simulation.apply(ops.StatePreparation(matrix))
            if after:
                simulation.apply(ops.Repeat(step, after))
                simulation.read_after(unprepare, in_block)
            elif after is not None:
                simulation.read()  # A lazy backend would otherwise run T~ while timed.
            return simulation

        ready = None if after is None else begin()

        def run() -> tuple[Ket, int]:
            simulation = ready or begin()
            simulation.apply(ops.Repeat(step, steps))
            return simulation.read_after(unprepare, in_block), simulation.peak_branches

        def check(result: tuple[Ket, int]) -> dict[str, Any]:
            ket, branches = result
            order, block = steps + (after or 0), np.zeros(matrix.size, complex)
            block[ket.column(matrix.registers.j)] = ket.amplitudes
            expected = chebyshev(matrix.stored(), matrix.sparsity, start, order)
            error = checked_error(backend, block, expected, matrix.angle_length, order)
            return {"steps": steps, "branches": branches, "error": error}

        return TimedRound(run, check)

    return set_up


def solving(build: Callable[[], Any], word_length: int, epsilon: float) -> SetUp:
    """Time a whole solve: kappa, the layout, the walk, and p_j and F_j at every j."""

    def set_up(backend: Backend) -> TimedRound:
        matrix = build()

        def check(result: SolveResult) -> dict[str, Any]:
            exact = np.linalg.solve(matrix.toarray(), np.ones(matrix.shape[0]))
            checked_distance(result.x, exact, epsilon * float(np.linalg.norm(exact)))
            if not result.matches_theory:
                raise Discrepancy(f"A term of the series is {result.deviation:.3g} from theory.")
            return {"steps": result.steps, "branches": result.branches, "error": result.deviation}

        options: dict[str, Any] = {"epsilon": epsilon, "word_length": word_length}
        return TimedRound(lambda: solve(matrix, backend=backend, **options), check)

    return set_up
