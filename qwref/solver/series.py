"""Adding up the Chebyshev terms, and following p_j and F_j on the way, beside theory's."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..matrices.arrays import Vector
from ..ops.circuits.layout import QramMatrix
from .polynomials import recurrence_operator

Curve = NDArray[np.float64]

# Sums are measured a batch at a time, since NumPy's cost for each call would dominate otherwise.
_ENTRIES_A_BATCH = 2**15


@dataclass(frozen=True, eq=False)
class Curves:
    """p_j and F_j for j = 0, 1, …, with y_j = Σ_{k≤j} a_k T_{2k+1}(A/s) b."""

    success_probability: Curve
    """‖y_j‖² / (Σ_{k≤j} |a_k|)²."""
    fidelity: Curve
    """|<x, y_j>|² / ‖y_j‖² for the exact unit solution x; NaN where y_j is 0."""


class _Settled(NamedTuple):
    """Replaced in one assignment, so that Ctrl-C finds it consistent wherever it lands."""

    terms: int
    total: Vector
    theory_total: Vector
    even: Vector
    odd: Vector
    """Theory's T_{2·terms} b and T_{2·terms+1} b."""
    deviation: float


class Series:
    """The sum of the terms read from a backend. Fill `next_term()`, then call `accept()`."""

    def __init__(self, matrix: QramMatrix, weights: Curve, start: Vector, target: Vector) -> None:
        self._weights, self._norms = weights, np.abs(weights).cumsum()
        self._doubled = recurrence_operator(matrix.stored(), matrix.sparsity, start)
        self._target = target.conj()
        shape = min(max(1, _ENTRIES_A_BATCH // matrix.size), len(weights)), matrix.size
        self._batch = np.zeros(shape, np.complex128)
        self._measures = np.zeros((2, 2, len(weights)))
        first = self._doubled @ start / 2
        self._settled = _Settled(0, np.zeros(matrix.size, complex), 0 * first, start, first, 0.0)
        self.terms = 0

    def next_term(self) -> NDArray[np.complex128]:
        row: NDArray[np.complex128] = self._batch[self.terms - self._settled.terms]
        return row

    def accept(self) -> None:
        self.terms += 1
        if self.terms - self._settled.terms == len(self._batch):
            self._settle()

    def result(self) -> tuple[Vector, Curves, Curves, float]:
        """The sum, its curves, theory's curves, and the farthest that a term lay from theory."""
        self._settle()
        simulated, theory = (Curves(*each) for each in self._measures[:, :, : self.terms])
        return self._settled.total, simulated, theory, self._settled.deviation

    def _settle(self) -> None:
        before, doubled = self._settled, self._doubled
        span = slice(before.terms, self.terms)
        read = self._batch[: self.terms - before.terms]
        if not len(read):
            return
        expected = np.empty(read.shape, before.odd.dtype)
        even, odd = before.even, before.odd
        for row in expected:
            row[:] = odd
            even = doubled @ odd - even
            odd = doubled @ even - odd
        self._settled = _Settled(
            self.terms,
            self._add(read, before.total, span, self._measures[0]),
            self._add(expected, before.theory_total, span, self._measures[1]),
            even,
            odd,
            float(np.maximum(before.deviation, _squared_norms(read - expected).max() ** 0.5)),
        )

    def _add(self, terms: NDArray[Any], total: Vector, span: slice, measures: Curve) -> Vector:
        sums = terms * self._weights[span, None]
        for row in sums:  # Several times quicker than cumsum along this axis.
            row += total
            total = row
        squares = _squared_norms(sums)
        overlaps = np.einsum("ij,j->i", sums, self._target)  # Unlike BLAS, it starts no threads.
        measures[0, span] = squares / self._norms[span] ** 2
        with np.errstate(invalid="ignore", divide="ignore"):
            measures[1, span] = np.abs(overlaps) ** 2 / squares
        return total


def _squared_norms(rows: NDArray[Any]) -> Curve:
    parts = rows.view(np.float64)
    squares: Curve = np.einsum("ij,ij->i", parts, parts)
    return squares
