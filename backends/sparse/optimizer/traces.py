"""Traces: what a pipeline does to the amplitudes of a fixed list of branches, as a linear map.

A trace is never derived from amplitudes, so one recorded on any state is valid for every state with
the same branches.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..columns import Indices
from ..interference import Amplitudes
from .caches import FifoCache
from .vectors import Vectors

_CACHE_SIZE = 2


class TracedReflection(NamedTuple):
    """Multiplies each vector by 1 + its weight, and leaves the orthogonal complement unchanged."""

    vectors: Vectors
    weights: Amplitudes


@dataclass(eq=False)
class Trace:
    """Reflections, then a factor on each branch, then the permutation `new = old[order]`.

    A field that is None stands for the identity.
    """

    reflections: tuple[TracedReflection, ...] = ()
    factors: Amplitudes | None = None
    order: Indices | None = None

    def then(self, later: "Trace") -> "Trace":
        """Compose two traces, commuting the later reflections before these factors and order."""
        moved = (TracedReflection(self.pull_back(v), w) for v, w in later.reflections)
        reflections = (*self.reflections, *moved)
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
        return Trace(reflections, factors, order)

    def replay(self, amplitudes: Amplitudes, times: int) -> Amplitudes:
        """Return the amplitudes after `times` runs, overwriting the ones given."""
        if times > 1 and self._twice is not None:
            amplitudes = self._twice.replay(amplitudes, times // 2)
            times %= 2
        for left in range(times, 0, -1):
            for vectors, weights in self.reflections:
                amplitudes = vectors.reflect(amplitudes, weights, left)
            if self.factors is not None:
                amplitudes = amplitudes * self.factors
            if self.order is not None:
                amplitudes = amplitudes.take(self.order)
        return amplitudes

    @cached_property
    def _twice(self) -> "Trace | None":
        """Two runs as one trace, if their permutations cancel so that no amplitude has to move."""
        if self.order is None:
            return None
        twice = self.then(self)
        return twice if twice.order is None else None

    @cached_property
    def deferred(self) -> "DeferredPermutation":
        return DeferredPermutation(self)

    def pull_back(self, vectors: Vectors) -> Vectors:
        """The vectors to reflect about before this trace's factors and order, instead of after."""
        branches, entries = vectors.branches, vectors.entries
        if self.order is not None:
            branches = self.order[branches].astype(branches.dtype)
        if self.factors is not None and len(self.factors) > 1:
            entries = entries * self.factors[branches].conj()
        if branches is vectors.branches and entries is vectors.entries:
            return vectors
        return Vectors(entries, branches, vectors.starts)


class DeferredPermutation:
    """A trace split into its reflections, applied now, and its factors and order, left pending.

    Permuting the amplitudes costs as much as a reflection, and the next trace often undoes the
    permutation.
    """

    def __init__(self, trace: Trace) -> None:
        self.reflections = Trace(trace.reflections)
        self.pending = Trace((), trace.factors, trace.order)
        self._traces: FifoCache[Trace, Trace] = FifoCache(_CACHE_SIZE)
        self._vectors: FifoCache[Vectors, Vectors] = FifoCache(_CACHE_SIZE)

    def then(self, later: Trace) -> Trace:
        if (both := self._traces.get(later)) is None:
            both = self._traces[later] = self.pending.then(later)
        return both

    def pull_back(self, vectors: Vectors) -> Vectors:
        """The vectors, adjusted for amplitudes that have not been permuted yet."""
        if (moved := self._vectors.get(vectors)) is None:
            moved = self._vectors[vectors] = self.pending.pull_back(vectors)
        return moved
