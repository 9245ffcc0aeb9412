"""Single values made from a source of whole numbers. The lowest gives the simplest value."""

import random
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np
from hypothesis import strategies as st

from qwref import Bool, Fixed, Int, Memory, Register, UInt
from qwref.sources import HypothesisSource, SeededSource, Source
from qwref.state.registers import MAX_FIXED_WIDTH

_Item = TypeVar("_Item")

REGISTER_TYPES = (UInt, Bool, Int, Fixed)
WORD_WIDTHS = (7, 8, 9, 15, 16, 17, 24, 25, 31, 32, 33, 52, 53, 54, 63, 64)
# Simulators have shortcuts for the eighths of a turn, and above all for the quarters.
EIGHTHS = (0.5, 0.25, 0.75, 0.0, -0.25, -0.5, 1.0, 0.125, 0.5, 0.25, -0.125, 0.375, 1.5, -0.75, 2.0)


@lru_cache(64)
def edge_values(width: int) -> tuple[int, ...]:
    """The bit patterns at which arithmetic on `width` bits goes wrong, the most telling first."""
    size, half = 2**width, 2 ** (width - 1)
    values = [0, 1, size - 1, half, half - 1, size - 2, half + 1, 2, size // 3]
    for bits in (53, 32, 31, 24, 16, 8):
        values += [2**bits + 1, 2**bits, 2**bits - 1] if bits < width - 1 else []
    return tuple(dict.fromkeys(value for value in values if 0 <= value < size))


class Choices:
    def __init__(self, source: Source) -> None:
        self.number, self._dealt = source.number, source.without_replacement

    @classmethod
    def drawn(cls, draw: st.DrawFn) -> "Choices":
        return cls(HypothesisSource(draw))

    def in_bulk(self) -> "Choices":
        """Choices that all follow from one, for a case with more than Hypothesis could shrink."""
        return Choices(SeededSource(self.number(0, 2**24)))

    def generator(self) -> random.Random:
        return random.Random(self.number(0, 2**24))

    def pick(self, options: Sequence[_Item]) -> _Item:
        return options[self.number(0, len(options) - 1)]

    def deal(self, deck: Hashable, options: Sequence[_Item]) -> _Item:
        """As `pick`, but over many cases no option is left out."""
        return options[self._dealt(deck, len(options))]

    def one_in(self, odds: int) -> bool:
        """Never, for odds of 0."""
        return bool(odds) and self.number(1, odds) == odds

    def every(self, deck: Hashable, odds: int) -> bool:
        """As `one_in`, but dealt: even a few cases then have it both ways."""
        return bool(odds) and self._dealt(deck, odds) == odds - 1

    def width(self, most: int) -> int:
        if most <= 4 or not self.one_in(2):
            return self.number(1, min(most, 4))
        words = [width for width in WORD_WIDTHS if width <= most]
        return self.number(1, most) if not words or self.one_in(3) else self.pick(words)

    def size(self, low: int, high: int) -> int:
        """At or just past a power of two from 2**low to 2**high. The highest is always passed."""
        power = self.deal("power", range(low, high + 1))
        steps = [1, 3, 2**power // 16 - 1, 2**power // 8 + 5]
        steps += [0, 0, -1, 2**power // 2] if power < high else []
        return max(1, int(2**power) + self.deal(("step", power), steps))

    def register(self, name: str, kind: type[Register], width: int) -> Register:
        if kind is Fixed:
            width = min(width, MAX_FIXED_WIDTH)
            whole = self.number(0, width if self.one_in(4) else min(width, 2))
            return Fixed(name, width, width - whole)
        return Bool(name) if kind is Bool else kind(name, width)

    def bits(self, width: int) -> int:
        if width <= 4:
            return self.number(0, 2**width - 1)
        if not self.one_in(2):
            return self.pick(edge_values(width))
        # Hypothesis favours small integers, so the high bits are drawn apart.
        return self.number(0, 15) << (width - 4) | self.number(0, 2 ** (width - 4) - 1)

    def constant(self, width: int) -> int:
        """Most often one that suits a register of this width, but of any size and either sign."""
        style = self.deal("constant", ["small", "small", "fitting", "power", "any"])
        if style == "small":
            return self.deal(style, [1, 0, 1, 2, -1, 3, -2])
        if style == "power":
            bits = 2 ** self.number(0, min(width, 63)) - self.one_in(3)
        else:
            bits = self.bits(width if style == "fitting" else self.width(64))
        return -min(bits, 2**63) if self.one_in(4) else bits

    def angle(self) -> float:
        style = self.deal("angle", ["eighth", "any", "eighth", "eighth", "any", "near", "dyadic"])
        if style == "any":
            return self.number(-2000, 2000) / self.pick([997, 2000, 97])
        if style == "dyadic":
            return self.pick([1, -1, 3]) / self.pick([3, 2.0 ** self.number(4, 30)])
        eighth = self.deal(style, EIGHTHS)
        return eighth if style == "eighth" else self.pick([eighth, 0.0]) + self.tiny()

    def tiny(self) -> float:
        return self.pick([1, -1, 3]) * 10.0 ** -self.deal("decade", range(3, 12))

    def memory(self, width: int, length: int) -> Memory:
        generator, edges = self.generator(), edge_values(width)
        style = self.deal("table", ["any", "edges", "any", "small", "sparse", "equal", "counting"])
        start = generator.getrandbits(width)
        word = {
            "any": lambda at: generator.getrandbits(width),
            "edges": lambda at: generator.choice(edges),
            "small": lambda at: generator.getrandbits(min(width, 3)),
            "sparse": lambda at: generator.getrandbits(width) * (generator.random() < 0.3),
            "equal": lambda at: start,
            "counting": lambda at: (start % 2 + at) % 2**width,
        }[style if length < 64 else "any"]
        return Memory(np.array([*map(word, range(length))], np.uint64), width)

    def increasing(self, length: int, width: int) -> list[int]:
        floors = sorted(min(self.bits(width), 2**width - length) for _ in range(length))
        return [floor + position for position, floor in enumerate(floors)]
