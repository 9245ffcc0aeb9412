"""The facts about a solve that can be found without running it, as input to cost estimates."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...limits import ALLOWED_SLOTS, MOST_GROWTH, gigabytes, out_of_proportion, require_memory
from ...matrices import Embedding
from ...matrices.arrays import Vector, warn
from ...matrices.embedding import LAYOUT_BYTES_PER_SLOT
from ...matrices.reader import matrix_and_vector
from ...ops.circuits.layout import QramMatrix
from ..methods.evaluation import Sketch
from ..methods.registry import METHODS, method_named
from ..vectors import padded, unit_vector
from .precision import Precision
from .solve_plan import (
    SolvePlan,
    checked_spectrum,
    embed_system,
    kappa_of,
    kappa_suffices,
    range_noise,
)
from .spectrum import Diagonalised, Iterated, Spectrum

# An iterative method needs up to about this many iterations per unit of kappa.
_ROUNDS_PER_KAPPA = 14
_MOST_ENTRIES_VISITED = 2e9
# The scale of a longer polynomial is extrapolated from a similar one with this many terms.
_MOST_TERMS = 2**15


class Outline(NamedTuple):
    """A solve's embedding, with its plan and success probability where they are quick to find."""

    embedding: Embedding
    plan: SolvePlan | None
    """None if kappa was not given, and would take long to find."""
    success_probability: float | None
    """The success probability of the solve as one circuit. None if it would take long to find."""

    @property
    def margin(self) -> float | None:
        """How far rounding may move H/s, in norm, before x misses epsilon."""
        return None if self.plan is None else self.plan._inverse.margin / self.plan.kappa

    def sketch(self, matrix: QramMatrix) -> Sketch | None:
        """Return a circuit with the gate counts of the whole solve on this layout, if planned."""
        if self.plan is None:
            return None
        return METHODS[self.plan.method].evaluation.sketch(matrix, self.plan.j0 + 1)


def outline_solve(
    matrix: Any,
    rhs: Any,
    *,
    method: str,
    epsilon: float,
    kappa: float | None,
    word_length: int,
    angle_length: int,
    max_memory: float | None,
) -> Outline:
    """Return the `Outline` of a solve, without running it."""
    method_named(method)
    matrix, rhs = matrix_and_vector(matrix, rhs, "right-hand side")
    embedding = embed_system(matrix, epsilon, kappa, Precision(word_length, angle_length))
    given = unit_vector(rhs, embedding.shape[0], "right-hand side", "one for each row")
    _check_layout(embedding, max_memory)
    spectrum, actual = _quick_spectrum(matrix, embedding) or (None, None)
    if (kappa := kappa or actual) is None:
        return Outline(embedding, None, None)
    plan = SolvePlan(embedding=embedding, epsilon=float(epsilon), kappa=float(kappa), method=method)
    if spectrum is None or actual is None:
        return Outline(embedding, plan, None)
    start = padded(given.direction, embedding.dimension)
    return Outline(embedding, plan, _success_probability(plan, spectrum, actual, start))


def _quick_spectrum(matrix: Any, embedding: Embedding) -> tuple[Spectrum, float] | None:
    """Return the spectrum and the true kappa, or None if they cannot be found quickly."""
    try:
        spectrum = checked_spectrum(matrix, embedding)
    except InputError as error:  # One step can still be counted.
        warn(str(error))
        return None
    if not isinstance(spectrum, Iterated):
        return spectrum, kappa_of(embedding, spectrum)
    rounds = _MOST_ENTRIES_VISITED / (embedding.hermitian.nnz + 10 * embedding.dimension)
    enough = max(rounds / _ROUNDS_PER_KAPPA, 1)
    try:
        kappa = kappa_of(embedding, spectrum, enough)
    except InputError:  # It did not converge.
        return None
    return (spectrum, kappa) if kappa <= enough else None


def _success_probability(
    plan: SolvePlan, spectrum: Spectrum, actual: float, start: Vector
) -> float | None:
    """‖P(H/s) start‖² over the squared scale. Without eigenvectors, 1/x stands in for P."""
    embedding, inverse, s = plan.embedding, plan._inverse, plan.embedding.sparsity
    y = spectrum.solve(start) * s
    if np.linalg.norm(embedding.hermitian @ y / s) <= min(range_noise(embedding, actual), 1e-6):
        return 0.0
    enough = kappa_suffices(plan, actual)
    if isinstance(spectrum, Diagonalised):
        y = spectrum.apply(lambda values: inverse(np.minimum(np.abs(values) / s, 1)), start)
    elif not enough:
        return None
    factor = max(1, (plan.j0 + 1) / _MOST_TERMS)
    scale = METHODS[plan.method].evaluation.scale(inverse.shrunk(factor).coefficients()) * factor
    return min(1.0, math.pow(np.linalg.norm(y) / scale, 2))


def _check_layout(embedding: Embedding, max_memory: float | None) -> None:
    """Refuse an oversized layout. One long row pads all others, even in a small file."""
    slots = embedding.size * embedding.sparsity
    needed = slots * LAYOUT_BYTES_PER_SLOT
    if max_memory is None and out_of_proportion(slots, embedding.hermitian.nnz, ALLOWED_SLOTS):
        excess = f"that is over {MOST_GROWTH} times its entries"
    elif max_memory is not None and not needed <= max_memory:
        excess = f"{gigabytes(max_memory)} is allowed"
    else:
        require_memory(needed, f"The QRAM layout of {slots:,} words")
        return
    raise InputError(
        f"The QRAM layout is too large: it needs about {gigabytes(needed)} of memory, for "
        f"{embedding.size:,} rows padded to {embedding.sparsity:,} entries each, and {excess}. To "
        "count it anyway, raise --max-memory (max_memory in Python)."
    )
