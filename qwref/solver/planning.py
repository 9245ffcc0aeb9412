"""Planning a solve: the layout, kappa, and the length of the series."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..limits import ALLOWED_SLOTS, MOST_GROWTH, gigabytes, out_of_proportion, require_memory
from ..matrices import Embedding, embed
from ..matrices.arrays import warn
from ..matrices.embedding import LAYOUT_BYTES_A_SLOT
from ..matrices.reading import matrix_from
from ..ops.circuits.layout import DEFAULT_WORD_LENGTH, QramMatrix
from .inverses import Binomial, Inverse
from .methods import DEFAULT_METHOD, method_named
from .precision import Precision
from .scaling import require_resolved
from .spectrum import Iterated, Spectrum, spectrum_of

DEFAULT_EPSILON = 1e-3
_LARGEST_KAPPA = 1e100
# An iterative method takes up to about this many rounds for each unit of kappa.
_ROUNDS_A_KAPPA = 14
_MOST_ENTRIES_VISITED = 2e9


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


def outline_solve(
    matrix: Any,
    epsilon: float,
    kappa: float | None,
    word_length: int,
    angle_length: int,
    max_memory: float | None = None,
) -> tuple[Embedding, float | None]:
    """Return a solve's embedding, and its kappa unless that would take long to find."""
    matrix = matrix_from(matrix)
    embedding = embed_system(matrix, epsilon, kappa, Precision(word_length, angle_length))
    _check_layout(embedding, max_memory)
    if kappa is not None:
        return embedding, float(kappa)
    try:
        spectrum = checked_spectrum(matrix, embedding)
    except InputError as error:  # One step can still be counted.
        warn(str(error))
        return embedding, None
    if not isinstance(spectrum, Iterated):
        return embedding, kappa_of(embedding, spectrum)
    rounds = _MOST_ENTRIES_VISITED / (embedding.hermitian.nnz + 10 * embedding.dimension)
    enough = max(rounds / _ROUNDS_A_KAPPA, 1)
    try:
        kappa = kappa_of(embedding, spectrum, enough)
    except InputError:  # It did not settle.
        return embedding, None
    return embedding, kappa if kappa <= enough else None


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


def _check_layout(embedding: Embedding, max_memory: float | None) -> None:
    """One long row pads all the others, so a small file can ask for gigabytes."""
    slots = embedding.size * embedding.sparsity
    needed = slots * LAYOUT_BYTES_A_SLOT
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


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high
