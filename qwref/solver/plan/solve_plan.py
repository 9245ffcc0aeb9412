"""Planning a solve: the layout, kappa, and the length of the series."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...matrices import Embedding, embed
from ...matrices.arrays import warn
from ...matrices.reader import matrix_from
from ...ops.circuits.layout import DEFAULT_WORD_LENGTH, QramMatrix
from ..methods.inverses import Binomial, Inverse
from ..methods.registry import DEFAULT_METHOD, method_named
from .precision import Precision
from .scaling import require_resolved
from .spectrum import EPS, Spectrum, spectrum_of

DEFAULT_EPSILON = 1e-3
_LARGEST_KAPPA = 1e100


@dataclass(frozen=True, kw_only=True, eq=False)
class SolvePlan:
    """What a solve will do. `kappa` is 1 over the smallest non-zero |eigenvalue| of A/(s·scale)."""

    embedding: Embedding
    epsilon: float
    kappa: float
    method: str = DEFAULT_METHOD

    @property
    def b(self) -> int | None:
        """The paper's b, κ² ln(κ/ε) rounded up; None if the polynomial is not the paper's."""
        return self._inverse.b if isinstance(self._inverse, Binomial) else None

    @property
    def j0(self) -> int:
        """The index of the last term."""
        return self._inverse.j0

    @property
    def steps(self) -> int:
        """The polynomial's degree: the applications of W, or of the block encoding."""
        return 2 * self.j0 + 1

    @property
    def qram(self) -> QramMatrix:
        return self.embedding.qram

    def coefficients(self) -> NDArray[np.float64]:
        """Return a_0 to a_j0."""
        return self._inverse.coefficients()

    @cached_property
    def _inverse(self) -> Inverse:
        return method_named(self.method).polynomial(self.kappa, self.epsilon)


def plan_solve(
    matrix: Any,
    *,
    epsilon: float = DEFAULT_EPSILON,
    kappa: float | None = None,
    word_length: int = DEFAULT_WORD_LENGTH,
    method: str = DEFAULT_METHOD,
) -> SolvePlan:
    """Return what `solve` would do, however many steps that is, without running anything."""
    method_named(method)
    matrix = matrix_from(matrix)
    embedding = embed_system(matrix, epsilon, kappa, Precision(word_length))
    if kappa is None:
        kappa = kappa_of(embedding, checked_spectrum(matrix, embedding))
    return SolvePlan(embedding=embedding, epsilon=float(epsilon), kappa=float(kappa), method=method)


def embed_system(
    matrix: Any, epsilon: float, kappa: float | None, precision: Precision
) -> Embedding:
    """Check the options of a solve, and embed its matrix."""
    if not _within(epsilon, math.ulp(0), math.nextafter(1, 0)):
        raise InputError(f"Epsilon must lie strictly between 0 and 1, not {epsilon!r}.")
    if kappa is not None and not _within(kappa, 1, _LARGEST_KAPPA):
        raise InputError(f"Kappa must lie between 1 and {_LARGEST_KAPPA:g}, not {kappa!r}.")
    embedding = embed(matrix, precision.word_length, scale_up=True)
    if not embedding.hermitian.nnz:
        raise InputError("The matrix is empty: every entry is zero, so there is nothing to solve.")
    return replace(embedding, angle_length=precision.angle_length)


def checked_spectrum(matrix: Any, embedding: Embedding) -> Spectrum:
    spectrum = spectrum_of(embedding.hermitian)
    require_resolved(matrix, embedding, spectrum)
    return spectrum


def kappa_of(embedding: Embedding, spectrum: Spectrum, enough: float = math.inf) -> float:
    """Return kappa, or a lower bound on it that exceeds `enough`."""
    return max(1.0, embedding.sparsity / spectrum.smallest(embedding.sparsity / enough))


def kappa_suffices(plan: SolvePlan, actual: float) -> bool:
    """Whether the plan meets epsilon if the true kappa is `actual`. If not, it warns."""
    if plan.kappa >= actual or plan._inverse.covers(actual):
        return True
    warn(
        f"Kappa is given as {plan.kappa:.6g}, but 1 over the smallest non-zero |eigenvalue| of "
        f"A/(s·scale) is {actual:.6g}. The result may miss epsilon."
    )
    return False


def range_noise(embedding: Embedding, kappa: float) -> float:
    """The rounding error to expect when a unit vector is projected on the matrix's range."""
    return EPS * (embedding.dimension + 4 * kappa)


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high
