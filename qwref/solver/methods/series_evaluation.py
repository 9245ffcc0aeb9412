"""Evaluates the polynomial by summing Chebyshev terms, and tracks p_j and F_j against theory."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...matrices.arrays import Vector
from ...ops.circuits.layout import QramMatrix
from ...protocol.contract import Backend
from ..walker import Walker
from .evaluation import Curve, Curves, Evaluation, Outcome, squared_norms
from .lcu import lcu_sketch
from .polynomials import recurrence_operator

# Sums are measured a batch at a time, since NumPy's cost for each call would dominate otherwise.
_ENTRIES_PER_BATCH = 2**15


class _Totals(NamedTuple):
    """The running totals. They are replaced in one assignment, so Ctrl-C leaves them consistent."""

    terms: int
    total: Vector
    theory_total: Vector
    even: Vector
    odd: Vector
    """Theory's T_{2·terms} b and T_{2·terms+1} b."""
    deviation: float


class SeriesEvaluation(Evaluation):
    """The paper's method: read each term from a single walk, and add the terms up classically."""

    ancillas = 0
    sketch = staticmethod(lcu_sketch)
    unfinished = "the partial sum"

    def __init__(self, matrix: QramMatrix, weights: Curve, start: Vector, target: Vector) -> None:
        super().__init__(matrix, weights, start, target)
        self._norms = np.abs(weights).cumsum()
        self._doubled = recurrence_operator(matrix.stored(), matrix.sparsity, start)
        shape = min(max(1, _ENTRIES_PER_BATCH // matrix.size), len(weights)), matrix.size
        self._batch = np.zeros(shape, np.complex128)
        self._measures = np.zeros((2, 2, len(weights)))
        first = self._doubled @ start / 2
        self._totals = _Totals(0, np.zeros(matrix.size, complex), 0 * first, start, first, 0.0)
        self._terms = 0

    @staticmethod
    def scale(weights: Curve) -> float:
        return float(np.abs(weights).sum())

    def run(self, backend: Backend) -> Iterator[int]:
        walker = Walker(backend, self._matrix, self._start)
        self.simulation = walker.simulation
        for done in range(1, 2 * len(self._weights), 2):
            walker.advance(min(done, 2))
            walker.read_term(self._batch[self._terms - self._totals.terms])
            self._terms += 1
            if self._terms - self._totals.terms == len(self._batch):
                self._flush_batch()
            yield done

    def outcome(self) -> Outcome:
        self._flush_batch()
        simulated, theory = (Curves(*each) for each in self._measures[:, :, : self._terms])
        return Outcome(self._totals.total, simulated, theory, self._totals.deviation)

    def _flush_batch(self) -> None:
        before, doubled = self._totals, self._doubled
        span = slice(before.terms, self._terms)
        read = self._batch[: self._terms - before.terms]
        if not len(read):
            return
        expected = np.empty(read.shape, before.odd.dtype)
        even, odd = before.even, before.odd
        for row in expected:
            row[:] = odd
            even = doubled @ odd - even
            odd = doubled @ even - odd
        self._totals = _Totals(
            self._terms,
            self._add(read, before.total, span, self._measures[0]),
            self._add(expected, before.theory_total, span, self._measures[1]),
            even,
            odd,
            float(np.maximum(before.deviation, squared_norms(read - expected).max() ** 0.5)),
        )

    def _add(self, terms: NDArray[Any], total: Vector, span: slice, measures: Curve) -> Vector:
        sums = terms * self._weights[span, None]
        for row in sums:  # Several times quicker than cumsum along this axis.
            row += total
            total = row
        squares, measures[1, span] = self._measure(sums)
        measures[0, span] = squares / self._norms[span] ** 2
        return total
