"""The smallest non-zero |eigenvalue| and the pseudo-inverse of a Hermitian matrix, classically.

Small matrices are diagonalised. Large ones are factorised where that is cheap, and otherwise only
multiplied by vectors.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.csgraph import reverse_cuthill_mckee, structural_rank
from scipy.sparse.linalg import LinearOperator, eigsh, lsqr, splu

from ...errors import InputError
from ...limits import require_memory
from ...matrices.arrays import Vector

EPS = float(np.finfo(float).eps)

_LARGEST_DENSE = 1500
_MOST_FACTORISATION_WORK = 5e9
_MOST_ITERATIONS = 2**16
_SHIFT = 1e-7
# SuperLU's work space and the Lanczos vectors.
_BYTES_PER_ROW = 700
_BYTES_PER_ENTRY = 60


class Spectrum(Protocol):
    singular: bool | None
    """None if the method cannot tell."""

    def smallest(self, floor: float = 0) -> float:
        """The smallest non-zero |eigenvalue|, or an upper bound on it that is below `floor`."""

    def solve(self, vector: Vector) -> Vector:
        """The pseudo-inverse times a vector."""


def spectrum_of(hermitian: Any) -> Spectrum:
    if hermitian.shape[0] <= _LARGEST_DENSE:
        return Diagonalised(hermitian)
    needed = hermitian.shape[0] * _BYTES_PER_ROW + hermitian.nnz * _BYTES_PER_ENTRY
    require_memory(needed, "Finding the smallest eigenvalue of this matrix")
    if _factorisation_work(hermitian) <= _MOST_FACTORISATION_WORK:
        return Factorised(hermitian)
    return Iterated(hermitian)


def norm_bound(matrix: Any) -> float:
    """The largest absolute row sum, which no |eigenvalue| exceeds."""
    return float(abs(matrix).sum(axis=1).max())


def zero_below(dimension: int, norm: float) -> float:
    """The threshold below which an eigenvalue counts as zero."""
    return max(dimension, 16) * EPS * norm


class Diagonalised:
    """A dense eigendecomposition."""

    def __init__(self, hermitian: Any) -> None:
        values, vectors = scipy.linalg.eigh(hermitian.toarray(), driver="evd")
        kept = np.abs(values) > zero_below(len(values), np.abs(values).max())
        self._values, self._vectors = values[kept], vectors[:, kept]
        self.rank = int(kept.sum())
        self.singular: bool | None = not kept.all()

    def smallest(self, floor: float = 0) -> float:
        return float(np.abs(self._values).min())

    def solve(self, vector: Vector) -> Vector:
        solution: Vector = self._vectors @ (self._vectors.conj().T @ vector / self._values)
        return solution

    def apply(self, function: Callable[[Any], Any], vector: Vector) -> Vector:
        """A function of the non-zero eigenvalues, times a vector."""
        result: Vector = self._vectors * function(self._values) @ (self._vectors.conj().T @ vector)
        return result


class Factorised:
    """Lanczos on the inverse. For a singular H it is H / (H² + δ²), which keeps 0 at 0."""

    def __init__(self, hermitian: Any) -> None:
        self._matrix = hermitian
        self._shift = 0.0
        size, norm = hermitian.shape[0], norm_bound(hermitian)
        try:
            self._factors = _factors(hermitian) if _has_full_structural_rank(hermitian) else None
        except RuntimeError:
            self._factors = None
        if self._factors is None or not self._probe() > zero_below(size, norm):
            self._shift = _SHIFT * norm
            identity: Any = sp.eye_array(size)
            self._factors = _factors(hermitian - 1j * self._shift * identity)
        self.singular: bool | None = bool(self._shift)

    def smallest(self, floor: float = 0) -> float:
        return self._smallest

    def solve(self, vector: Vector) -> Vector:
        matrix = self._matrix
        if np.iscomplexobj(vector) and not np.iscomplexobj(matrix):
            return self.solve(vector.real) + 1j * self.solve(vector.imag)
        solution = np.zeros(len(vector), matrix.dtype)
        for _ in range(4):  # Refinement removes the bias of the shift.
            residual = vector - matrix @ solution
            solution += self._invert(self._invert(matrix @ residual) if self._shift else residual)
        return solution

    @cached_property
    def _smallest(self) -> float:
        matrix = self._matrix
        inverse = LinearOperator(matrix.shape, matvec=self._invert, dtype=matrix.dtype)
        values, vectors = eigsh(inverse, k=1, v0=matrix @ _random_vector(matrix), tol=1e-4)
        # An eigenvalue below the shift is overestimated, but ‖H v‖ of its eigenvector is accurate.
        return float(min(1 / abs(values[0]), np.linalg.norm(matrix @ vectors[:, 0])))

    def _probe(self) -> float:
        """A rough smallest |eigenvalue|, by inverse iteration."""
        vector = _random_vector(self._matrix)
        with np.errstate(all="ignore"):
            for _ in range(3):
                vector = self._invert(vector / np.linalg.norm(vector))
            return float(1 / np.linalg.norm(vector))

    def _invert(self, vector: Vector) -> Vector:
        factors: Any = self._factors
        result: Vector = factors.solve(vector)
        if not self._shift:
            return result
        if not np.iscomplexobj(self._matrix):
            return result.real
        result += factors.solve(vector, "H")
        result /= 2
        return result


class Iterated:
    """Golub–Kahan bidiagonalisation, from a random vector in the range."""

    def __init__(self, hermitian: Any) -> None:
        self._matrix = hermitian
        self.singular: bool | None = None

    def smallest(self, floor: float = 0) -> float:
        # Iterate until LSQR would have converged on that vector, by when the whole spectrum is
        # covered.
        matrix = self._matrix
        left = matrix @ _random_vector(matrix)
        left /= np.linalg.norm(left)
        right, beta, cosine, residual = np.zeros_like(left), 0.0, 1.0, 1.0
        couplings: list[float] = []
        for iteration in range(1, _MOST_ITERATIONS + 1):
            right = matrix @ left - beta * right
            alpha = float(np.linalg.norm(right))
            right /= alpha
            left = matrix @ right - alpha * left
            beta = float(np.linalg.norm(left))
            couplings += [alpha, beta]
            rho = math.hypot(cosine * alpha, beta)
            cosine, residual = cosine * alpha / rho, residual * beta / rho
            if residual < 1e-12 or (iteration % 256 == 0 and _least_singular(couplings) < floor):
                return _least_singular(couplings)
            left /= beta
        raise InputError(
            f"The smallest eigenvalue did not converge in {_MOST_ITERATIONS:,} iterations; it is "
            f"below {_least_singular(couplings):.3g}. Give kappa with --kappa (kappa in Python)."
        )

    def solve(self, vector: Vector) -> Vector:
        matrix = self._matrix.astype(np.result_type(self._matrix.dtype, vector.dtype))
        found = lsqr(matrix, vector, atol=1e-14, btol=1e-14, conlim=0, iter_lim=_MOST_ITERATIONS)
        solution: Vector = found[0]
        return solution


def _least_singular(couplings: list[float]) -> float:
    """The least singular value of the bidiagonal matrix with these entries.

    The eigenvalues of its dilation are ± each singular value, and one zero.
    """
    place = len(couplings) // 2 + 1
    values = scipy.linalg.eigvalsh_tridiagonal(
        np.zeros(len(couplings) + 1), couplings, select="i", select_range=(place, place)
    )
    return float(values[0])


def _random_vector(matrix: Any) -> Vector:
    vector: Vector = np.random.default_rng(0).standard_normal(matrix.shape[0]).astype(matrix.dtype)
    return vector


def _factors(matrix: Any) -> Any:
    """SuperLU raises one kind of error both for a singular matrix and for want of memory."""
    try:
        return splu(matrix.tocsc())
    except (RuntimeError, MemoryError) as error:
        if isinstance(error, RuntimeError) and "alloc" not in str(error).lower():
            raise
        raise InputError("The matrix is too large to factorise in the memory available.") from None


def _has_full_structural_rank(hermitian: Any) -> bool:
    """SuperLU is not safe on a pattern that is singular whatever its values."""
    return bool(structural_rank(hermitian) == hermitian.shape[0])


def _factorisation_work(hermitian: Any) -> float:
    """The operations of an envelope factorisation, which SuperLU's ordering seldom exceeds."""
    order = reverse_cuthill_mckee(hermitian, symmetric_mode=True)
    place = np.argsort(order)
    filled = np.flatnonzero(np.diff(hermitian.indptr))
    leftmost = np.minimum.reduceat(place[hermitian.indices], hermitian.indptr[filled])
    return float(np.square(np.maximum(place[filled] - leftmost, 0), dtype=float).sum())
