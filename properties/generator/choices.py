"""Random widths, constants, angles, registers and tables, biased towards edge cases."""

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
# Simulators have fast paths for multiples of an eighth of a turn, and especially of a quarter.
EIGHTHS = (0.5, 0.25, 0.75, 0.0, -0.25, -0.5, 1.0, 0.125, 0.5, 0.25, -0.125, 0.375, 1.5, -0.75, 2.0)


@lru_cache(64)
def edge_values(width: int) -> tuple[int, ...]:
    """The bit patterns on which `width`-bit arithmetic tends to fail, the likeliest first."""
    size, half = 2**width, 2 ** (width - 1)
    values = [0, 1, size - 1, half, half - 1, size - 2, half + 1, 2, size // 3]
    for bits in (53, 32, 31, 24, 16, 8):
        values += [2**bits + 1, 2**bits, 2**bits - 1] if bits < width - 1 else []
    return tuple(dict.fromkeys(value for value in values if 0 <= value < size))


class Choices:
    """Draws values from a `Source` of integers. Lower integers give simpler values."""

    def __init__(self, source: Source) -> None:
        self.number, self._without_replacement = source.number, source.without_replacement

    @classmethod
    def from_hypothesis(cls, draw: st.DrawFn) -> "Choices":
        return cls(HypothesisSource(draw))

    def seeded(self) -> "Choices":
        """Choices that follow from one drawn seed, for more values than Hypothesis could shrink."""
        return Choices(SeededSource(self.number(0, 2**24)))

    def rng(self) -> random.Random:
        return random.Random(self.number(0, 2**24))

    def pick(self, options: Sequence[_Item]) -> _Item:
        return options[self.number(0, len(options) - 1)]

    def sample(self, key: Hashable, options: Sequence[_Item]) -> _Item:
        """Sample without replacement: over the cases of a batch, each `key` gets every option."""
        return options[self._without_replacement(key, len(options))]

    def one_in(self, odds: int) -> bool:
        """True with probability 1/odds, and never for odds of 0."""
        return bool(odds) and self.number(1, odds) == odds

    def once_every(self, key: Hashable, odds: int) -> bool:
        """Like `one_in`, but without replacement, so that a few cases see both outcomes."""
        return bool(odds) and self._without_replacement(key, odds) == odds - 1

    def width(self, most: int) -> int:
        if most <= 4 or not self.one_in(2):
            return self.number(1, min(most, 4))
        words = [width for width in WORD_WIDTHS if width <= most]
        return self.number(1, most) if not words or self.one_in(3) else self.pick(words)

    def size(self, low: int, high: int) -> int:
        """A size near a power of two from 2**low to 2**high. It may exceed 2**high a little."""
        power = self.sample("power", range(low, high + 1))
        steps = [1, 3, 2**power // 16 - 1, 2**power // 8 + 5]
        steps += [0, 0, -1, 2**power // 2] if power < high else []
        return max(1, int(2**power) + self.sample(("step", power), steps))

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
        # Hypothesis favours small integers, so the high bits are drawn separately.
        return self.number(0, 15) << (width - 4) | self.number(0, 2 ** (width - 4) - 1)

    def constant(self, width: int) -> int:
        """An integer of any size and sign, but most often one that fits `width` bits."""
        style = self.sample("constant", ["small", "small", "fitting", "power", "any"])
        if style == "small":
            return self.sample(style, [1, 0, 1, 2, -1, 3, -2])
        if style == "power":
            bits = 2 ** self.number(0, min(width, 63)) - self.one_in(3)
        else:
            bits = self.bits(width if style == "fitting" else self.width(64))
        return -min(bits, 2**63) if self.one_in(4) else bits

    def angle(self) -> float:
        """An angle in turns."""
        style = self.sample("angle", ["eighth", "any", "eighth", "eighth", "any", "near", "dyadic"])
        if style == "any":
            return self.number(-2000, 2000) / self.pick([997, 2000, 97])
        if style == "dyadic":
            return self.pick([1, -1, 3]) / self.pick([3, 2.0 ** self.number(4, 30)])
        eighth = self.sample(style, EIGHTHS)
        return eighth if style == "eighth" else self.pick([eighth, 0.0]) + self.tiny()

    def tiny(self) -> float:
        return self.pick([1, -1, 3]) * 10.0 ** -self.sample("decade", range(3, 12))

    def memory(self, width: int, length: int) -> Memory:
        rng, edges = self.rng(), edge_values(width)
        style = self.sample(
            "table", ["any", "edges", "any", "small", "sparse", "equal", "counting"]
        )
        start = rng.getrandbits(width)
        word = {
            "any": lambda at: rng.getrandbits(width),
            "edges": lambda at: rng.choice(edges),
            "small": lambda at: rng.getrandbits(min(width, 3)),
            "sparse": lambda at: rng.getrandbits(width) * (rng.random() < 0.3),
            "equal": lambda at: start,
            "counting": lambda at: (start % 2 + at) % 2**width,
        }[style if length < 64 else "any"]
        return Memory(np.array([*map(word, range(length))], np.uint64), width)

    def increasing(self, length: int, width: int) -> list[int]:
        """A strictly increasing list of `width`-bit words."""
        floors = sorted(min(self.bits(width), 2**width - length) for _ in range(length))
        return [floor + position for position, floor in enumerate(floors)]
