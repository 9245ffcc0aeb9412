"""Where the program generator gets its random numbers: from Hypothesis, or from a seed."""

import random
from collections.abc import Hashable, Sequence
from typing import TypeVar

from hypothesis import strategies as st

_Item = TypeVar("_Item")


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
        if not (remaining := self._remaining.get((key, count))):
            remaining = self._remaining[key, count] = sample(self._random, range(count), count)
        return remaining.pop()


def sample(rng: random.Random, items: Sequence[_Item], count: int) -> list[_Item]:
    """`rng.sample(items, count)`, in under half the time if that takes much of a short list."""
    if 3 * count < len(items):
        return rng.sample(items, count)
    pool, taken, bits = list(items), [], rng.getrandbits
    for left in range(len(pool), len(pool) - count, -1):
        while (at := bits(left.bit_length())) >= left:
            pass
        taken.append(pool[at])
        pool[at] = pool[left - 1]
    return taken
