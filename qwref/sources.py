"""Where a builder of cases gets its numbers: from Hypothesis, or from a plain seeded generator."""

import random
from collections.abc import Hashable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hypothesis.strategies import DrawFn


class Source:
    """The lowest number must give the simplest case, which is what makes cases shrink."""

    def number(self, low: int, high: int) -> int:
        """A whole number between two bounds, both included."""
        raise NotImplementedError

    def dealt(self, deck: Hashable, count: int) -> int:
        """A number below `count`. Where it can, a source gives each once before any comes again."""
        return self.number(0, count - 1)


class Drawn(Source):
    def __init__(self, draw: "DrawFn") -> None:
        from hypothesis.strategies import integers  # Slow to import, and only this source needs it.

        self._draw, self._integers = draw, integers

    def number(self, low: int, high: int) -> int:
        return low if low == high else low + self._draw(self._integers(0, high - low))


class Seeded(Source):
    """Several times quicker than Hypothesis, and it deals from decks that outlast a case."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._decks: dict[Hashable, list[int]] = {}
        self.tape: list[tuple[int, int]] = []
        """Each number given, and the largest that it could have been, both less the lowest."""

    def number(self, low: int, high: int) -> int:
        span = high - low
        if span < 2**20:
            offset = int(self._random.random() * (span + 1))
        else:
            offset = self._random.randint(0, span)
        self.tape.append((offset, span))
        return low + offset

    def dealt(self, deck: Hashable, count: int) -> int:
        cards = self._decks.setdefault((deck, count), [])
        if not cards:
            cards += self._random.sample(range(count), count)
        self.tape.append((cards[-1], count - 1))
        return cards.pop()
