"""Planning a solve: the layout, kappa, and the length of the series."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..layout import DEFAULT_WORD_LENGTH, QramMatrix
from ..matrices import Embedding, embed
from .chebyshev import coefficients, series_orders
from .precision import Precision
from .spectrum import Spectrum, spectrum_of

DEFAULT_EPSILON = 1e-3
_LARGEST_KAPPA = 1e100


@dataclass(frozen=True, kw_only=True, eq=False)
class SolvePlan:
    """What a solve will do. `kappa` is 1 over the smallest non-zero |eigenvalue| of A/(s·scale)."""

    embedding: Embedding
    epsilon: float
    kappa: float

    @property
    def b(self) -> int:
        """The paper's b, κ² ln(κ/ε) rounded up."""
        return series_orders(self.kappa, self.epsilon)[0]

    @property
    def j0(self) -> int:
        """The index of the last term, √(b ln(4b/ε)) rounded down."""
        return series_orders(self.kappa, self.epsilon)[1]

    @property
    def steps(self) -> int:
        """The applications of W."""
        return 2 * self.j0 + 1

    @property
    def qram(self) -> QramMatrix:
        return self.embedding.qram

    def coefficients(self) -> NDArray[np.float64]:
        """Return a_0 to a_j0."""
        return coefficients(self.b, self.j0)


def plan_solve(
    matrix: Any,
    *,
    epsilon: float = DEFAULT_EPSILON,
    kappa: float | None = None,
    word_length: int = DEFAULT_WORD_LENGTH,
) -> SolvePlan:
    """Return what `solve` would do, however many steps that is, without running anything."""
    embedding = embed_system(matrix, epsilon, kappa, Precision(word_length))
    if kappa is None:
        kappa = kappa_of(embedding, spectrum_of(embedding.hermitian))
    return SolvePlan(embedding=embedding, epsilon=float(epsilon), kappa=float(kappa))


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


def kappa_of(embedding: Embedding, spectrum: Spectrum, enough: float = math.inf) -> float:
    """Return kappa, or a lower bound on it that exceeds `enough`."""
    return max(1.0, embedding.sparsity / spectrum.smallest(embedding.sparsity / enough))


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high
