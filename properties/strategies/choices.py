"""Values made from a source of whole numbers: Hypothesis, or a seeded generator.

The lowest number always gives the simplest value, which is what makes them shrink.
"""

import random
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np
from hypothesis import strategies as st

from qwref import Bool, Fixed, Int, Ket, Memory, Register, UInt
from qwref.state.registers import MAX_FIXED_WIDTH

from ..branches import distinct_amplitudes, normalised

_Item = TypeVar("_Item")

REGISTER_TYPES = (UInt, Bool, Int, Fixed)
WORD_WIDTHS = (7, 8, 9, 15, 16, 17, 24, 25, 31, 32, 33, 52, 53, 54, 63, 64)
ANGLES = (0.5, 0.25, 0.0, 0.75, 0.125, 0.1, -0.25, -0.5, 1.0, -0.3, 1.5, 2.7, 1e-4, 1e-9)


@lru_cache(64)
def edge_values(width: int) -> tuple[int, ...]:
    """The bit patterns at which arithmetic on `width` bits goes wrong, the most telling first."""
    size, half = 2**width, 2 ** (width - 1)
    values = [0, 1, size - 1, half, half - 1, size - 2, half + 1, 2, size // 3]
    for bits in (53, 32, 31, 24, 16, 8):
        values += [2**bits + 1, 2**bits, 2**bits - 1] if bits < width - 1 else []
    return tuple(dict.fromkeys(value for value in values if 0 <= value < size))


class Choices:
    def __init__(self, number: Callable[[int, int], int]) -> None:
        self.number = number
        """A whole number between two bounds, both included."""

    @classmethod
    def drawn(cls, draw: st.DrawFn) -> "Choices":
        return cls(lambda low, high: low if low == high else draw(st.integers(low, high)))

    @classmethod
    def seeded(cls, seed: int) -> "Choices":
        return cls(random.Random(seed).randint)

    def pick(self, options: Sequence[_Item]) -> _Item:
        return options[self.number(0, len(options) - 1)]

    def one_in(self, odds: int) -> bool:
        return self.number(1, odds) == odds

    def width(self, most: int) -> int:
        if most <= 4 or not self.one_in(2):
            return self.number(1, min(most, 4))
        words = [width for width in WORD_WIDTHS if width <= most]
        return self.number(1, most) if not words or self.one_in(3) else self.pick(words)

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

    def constant(self, most_width: int) -> int:
        bits = self.bits(self.width(most_width))
        return -min(bits, 2**63) if self.one_in(4) else bits

    def angle(self) -> float:
        return self.number(-2000, 2000) / 997 if self.one_in(3) else self.pick(ANGLES)

    def memory(self, width: int, most_words: int) -> Memory:
        return Memory([self.bits(width) for _ in range(self.number(0, most_words))], width)

    def ket(
        self,
        registers: Sequence[Register],
        most_branches: int,
        favoured: dict[Register, int] | None = None,
    ) -> Ket:
        """A unit ket. Branches are often near each other, so that they interfere."""
        favoured = favoured or {}
        first = [favoured[r] if r in favoured else self.bits(r.width) for r in registers]
        branches = [tuple(first)]
        for _ in range(self.number(0, most_branches - 1)):
            branch = list(self.pick(branches))
            for _ in range(self.number(1, min(3, len(registers)))):
                at = self.number(0, len(registers) - 1)
                branch[at] = (
                    branch[at] ^ 1 if not self.one_in(2) else self.bits(registers[at].width)
                )
            branches.append(tuple(branch))
        distinct = list(dict.fromkeys(branches))
        values = np.array(distinct, np.uint64).T.copy()
        return normalised(Ket(registers, values, self.amplitudes(len(distinct))))

    def amplitudes(self, count: int) -> Sequence[complex]:
        style = self.pick(["equal", "distinct", "distinct", "signs", "real", "decades"])
        if style == "equal":
            return [1] * count
        if style == "signs":
            return [self.pick([1, -1, 1j, -1j]) for _ in range(count)]
        amplitudes = distinct_amplitudes(count, self.number(0, 9))
        if style == "decades":
            amplitudes *= [10.0 ** -self.number(0, 11) for _ in range(count)]
        return list(amplitudes.real if style == "real" else amplitudes)
