"""Linear maps on the amplitudes of a fixed list of branches, and replaying them.

None of them is derived from an amplitude, so one recorded on any state holds for every state on
the same branches.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..columns import Indices
from ..interference import Amplitudes
from .caches import Recent
from .vectors import Vectors

_REMEMBERED = 2


class Reflection(NamedTuple):
    """Multiplies each vector by one more than its weight, and leaves the rest of the space."""

    vectors: Vectors
    weights: Amplitudes


@dataclass(eq=False)
class Recording:
    """Reflections, then a factor on each branch, then `new = old[order]`. None does nothing."""

    reflections: tuple[Reflection, ...] = ()
    factors: Amplitudes | None = None
    order: Indices | None = None

    def then(self, later: "Recording") -> "Recording":
        """Both in one, with the later reflections moved ahead of this one's factors and order."""
        moved = (Reflection(self.moved_ahead(each), weights) for each, weights in later.reflections)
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
        return Recording(reflections, factors, order)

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
    def _twice(self) -> "Recording | None":
        """Two runs as one, if that brings every amplitude home so that none need be moved."""
        if self.order is None:
            return None
        twice = self.then(self)
        return twice if twice.order is None else None

    @cached_property
    def deferred(self) -> "Deferred":
        return Deferred(self)

    def moved_ahead(self, vectors: Vectors) -> Vectors:
        branches, entries = vectors.branches, vectors.entries
        if self.order is not None:
            branches = self.order[branches].astype(branches.dtype)
        if self.factors is not None and len(self.factors) > 1:
            entries = entries * self.factors[branches].conj()
        if branches is vectors.branches and entries is vectors.entries:
            return vectors
        return Vectors(entries, branches, vectors.starts)


class Deferred:
    """The factors and the order of a recording, not yet applied. Moving amplitudes costs as much as
    a reflection, and a later recording often brings them home."""

    def __init__(self, recording: Recording) -> None:
        self.before = Recording(recording.reflections)
        self.rest = Recording((), recording.factors, recording.order)
        self._recordings: Recent[Recording, Recording] = Recent(_REMEMBERED)
        self._vectors: Recent[Vectors, Vectors] = Recent(_REMEMBERED)

    def then(self, later: Recording) -> Recording:
        if (both := self._recordings.get(later)) is None:
            both = self._recordings[later] = self.rest.then(later)
        return both

    def ahead(self, vectors: Vectors) -> Vectors:
        """The vectors, as they lie among the amplitudes that have not moved yet."""
        if (moved := self._vectors.get(vectors)) is None:
            moved = self._vectors[vectors] = self.rest.moved_ahead(vectors)
        return moved
