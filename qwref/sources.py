"""Where the program generator gets its random numbers: from Hypothesis, or from a seed."""

import random
from collections.abc import Hashable

from hypothesis import strategies as st


class Source:
    """A source of whole numbers. For shrinking, lower numbers must give simpler cases."""

    def number(self, low: int, high: int) -> int:
        """A whole number between two bounds, both included."""
        raise NotImplementedError

    def without_replacement(self, key: Hashable, count: int) -> int:
        """A number below `count`. For one key, a seeded source gives each before it repeats any."""
        return self.number(0, count - 1)


class HypothesisSource(Source):
    def __init__(self, draw: st.DrawFn) -> None:
        self._draw = draw

    def number(self, low: int, high: int) -> int:
        return low if low == high else low + self._draw(st.integers(0, high - low))


class SeededSource(Source):
    """Several times quicker than Hypothesis. It samples without replacement across cases."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._remaining: dict[Hashable, list[int]] = {}

    def number(self, low: int, high: int) -> int:
        span = high - low
        if span < 2**20:
            return low + int(self._random.random() * (span + 1))
        return low + self._random.randint(0, span)

    def without_replacement(self, key: Hashable, count: int) -> int:
        remaining = self._remaining.setdefault((key, count), [])
        if not remaining:
            remaining += self._random.sample(range(count), count)
        return remaining.pop()
