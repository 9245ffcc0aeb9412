"""Linear maps on the amplitudes of a fixed list of branches, and replaying them.

None of them is derived from an amplitude, so one recorded on any state holds for every state on
the same branches.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from .columns import Column, Indices
from .fused import Kernel, compiled_reflect
from .interference import Amplitudes

# Entries to go through before Numba is tried: about the work that it takes to load and compile.
_WORTH_COMPILING = 6 * 10**8


@dataclass(frozen=True, eq=False)
class Vectors:
    """Unit vectors that share no branch, as the rows of a compressed sparse matrix."""

    entries: Amplitudes
    branches: Column
    starts: Column
    branch_count: int
    _matrices: dict[tuple[Any, bool], Any] = field(default_factory=dict, init=False)

    def overlaps(self, amplitudes: Amplitudes) -> Amplitudes:
        result: Amplitudes = self._matrix(amplitudes.dtype, adjoint=True) @ amplitudes
        return result

    def combination(self, weights: Amplitudes) -> Amplitudes:
        result: Amplitudes = self._matrix(weights.dtype, adjoint=False) @ weights
        return result

    @cached_property
    def unsigned_indices(self) -> tuple[Column, Column]:
        """`branches` and `starts` in a type for which Numba need not check for negatives."""
        unsigned = f"u{self.branches.itemsize}"
        return self.branches.view(unsigned), self.starts.view(unsigned)

    def _matrix(self, dtype: np.dtype[Any], *, adjoint: bool) -> Any:
        # Kept for each type of amplitude, since SciPy would convert the entries on every product.
        if (dtype, adjoint) not in self._matrices:
            entries = self.entries.astype(np.result_type(self.entries, dtype), copy=False)
            shape = len(self.starts) - 1, self.branch_count
            self._matrices[dtype, adjoint] = (
                sp.csr_array((entries.conj(), self.branches, self.starts), shape)
                if adjoint
                else sp.csc_array((entries, self.branches, self.starts), shape[::-1])
            )
        return self._matrices[dtype, adjoint]


@dataclass(frozen=True, eq=False)
class Reflection:
    """Multiplies the span of some vectors by `factor`, and leaves the rest."""

    vectors: Vectors
    factor: complex

    def apply(self, amplitudes: Amplitudes, kernel: Kernel | None = None) -> Amplitudes:
        """Return the new amplitudes, in the same array if its type allows."""
        vectors, weight = self.vectors, self.factor - 1
        if kernel and np.result_type(amplitudes, vectors.entries, weight) == amplitudes.dtype:
            kernel(amplitudes, vectors.entries, *vectors.unsigned_indices, weight)
            return amplitudes
        change = vectors.combination(vectors.overlaps(amplitudes) * weight)
        if change.dtype != amplitudes.dtype:
            return amplitudes + change
        amplitudes += change
        return amplitudes


@dataclass(eq=False)
class Recording:
    """Reflections, then a factor on each branch, then `new = old[order]`. None does nothing."""

    reflections: tuple[Reflection, ...] = ()
    factors: Amplitudes | None = None
    order: Indices | None = None
    _work: int = field(default=0, init=False)

    def then(self, later: "Recording") -> "Recording":
        """Both in one, with the later reflections moved ahead of this one's factors and order."""
        reflections = self.reflections + tuple(map(self._moved_ahead, later.reflections))
        factors, order = later.factors, later.order
        if self.order is not None:
            if factors is not None and len(factors) > 1:
                factors = np.empty_like(factors)
                factors[self.order] = later.factors
            order = self.order if order is None else self.order[order]
        if self.factors is not None:
            factors = self.factors if factors is None else self.factors * factors
        if factors is not None and (factors == factors[:1]).all():
            factors = None if (factors[:1] == 1).all() else factors[:1].copy()
        if order is not None and (order[1:] > order[:-1]).all():
            order = None
        return Recording(reflections, factors, order)

    def replay(self, amplitudes: Amplitudes, times: int) -> Amplitudes:
        """Return the amplitudes after `times` runs, overwriting the ones given."""
        if times > 1 and self._twice is not None:
            amplitudes = self._twice.replay(amplitudes, times // 2)
            times %= 2
        self._work += times * sum(len(each.vectors.entries) for each in self.reflections)
        kernel = compiled_reflect() if self._work > _WORTH_COMPILING else None
        for _ in range(times):
            for reflection in self.reflections:
                amplitudes = reflection.apply(amplitudes, kernel)
            if self.factors is not None:
                amplitudes = amplitudes * self.factors
            if self.order is not None:
                amplitudes = amplitudes.take(self.order)
        return amplitudes

    @cached_property
    def _twice(self) -> "Recording | None":
        """Two runs as one, if that brings every amplitude home so that none need be moved."""
        if self.order is None:
            return None
        twice = self.then(self)
        return twice if twice.order is None else None

    def _moved_ahead(self, reflection: Reflection) -> Reflection:
        vectors = reflection.vectors
        branches, entries = vectors.branches, vectors.entries
        if self.order is not None:
            branches = self.order[branches].astype(branches.dtype)
        if self.factors is not None and len(self.factors) > 1:
            entries = entries * self.factors[branches].conj()
        return replace(reflection, vectors=replace(vectors, entries=entries, branches=branches))
