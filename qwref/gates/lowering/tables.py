"""Table look-ups: QRAM, and the fixed-point functions of short words.

A look-up walks the binary tree of addresses, with one ancilla a level that is 1 while the address
lies in the current subtree. Subtrees that hold only zeros are left out.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...errors import UnsupportedError
from ...ops import Arccos, ArccosSqrt, Op, QramLoad, Sqrt
from ...state.memory import Memory
from ..record import Control, Gate
from .logic import Bit, GateBuilder

Function = Sqrt | Arccos | ArccosSqrt
LookUp = QramLoad | Function

MAX_TABLE_BITS = 17
"""The widest source of a tabulated function: a 16-bit word and its integer bit."""


class TreeSize(NamedTuple):
    """The cost of a look-up's address tree. Every gate in it is an X with at most two controls."""

    gates: int
    toffolis: int
    ancillas: int


@dataclass(frozen=True)
class TableLimit:
    """Whether an op is small enough to lower. It serves as a backend's `supports`."""

    bits: int = MAX_TABLE_BITS

    def __call__(self, op: Op) -> bool:
        return not isinstance(op, Function) or op.source.width <= self.bits

    @property
    def note(self) -> str:
        return (
            f"At gate level Sqrt, Arccos and ArccosSqrt are tables over a source of at most "
            f"{self.bits} bits, so a matrix needs a word length of {self.bits - 1} or less."
        )

    def require(self, op: Op) -> None:
        if not self(op):
            raise UnsupportedError(f"{op!r} has too wide a source. {self.note}")


class LookUpTable:
    """The non-zero words that a look-up can reach, cut to the width of its output."""

    def __init__(self, memory: Memory, address_width: int, out_width: int) -> None:
        words = memory.words[: 2**address_width] & np.uint64(2**out_width - 1)
        self.addresses = np.flatnonzero(words)
        self.words = words[self.addresses]
        self.depth = int(self.addresses.max(initial=0)).bit_length()
        """The address bits that tell words apart. The higher ones must be 0."""
        self._nodes = [
            1 + int(np.count_nonzero(np.diff(self.addresses >> height)))
            for height in range(self.depth + 1)
        ]
        self._ones = int(np.count_nonzero(np.unpackbits(self.words.view(np.uint8))))

    def size(self, root: Bit) -> TreeSize:
        """The cost of `write`, computed from the number of nodes on each level."""
        if root is False:
            return TreeSize(0, 0, 0)
        levels = self.depth - (root is True and self.depth > 0)
        inner = sum(self._nodes[1 : levels + 1])
        forks = self._nodes[0] - self._nodes[levels]
        return TreeSize(2 * inner + forks + self._ones, 2 * inner, levels)

    def root(
        self, builder: GateBuilder, address: Sequence[int], controls: Sequence[Control]
    ) -> Bit:
        """The condition under which the look-up writes anything."""
        if not self.words.size:
            return False
        root = builder.all_of([*controls, *((qubit, False) for qubit in address[self.depth :])])
        shared = not isinstance(root, bool) and root[0] in address[: self.depth]
        return builder.copy_of(root) if shared else root

    def write(
        self, builder: GateBuilder, address: Sequence[int], out: Sequence[int], root: Bit
    ) -> None:
        addresses, words = self.addresses.tolist(), self.words.tolist()

        @lru_cache(None)
        def fan_out(inside: Bit) -> list[Gate]:
            return [Gate("x", (q,), () if isinstance(inside, bool) else (inside,)) for q in out]

        def visit(low: int, high: int, height: int, inside: Bit) -> None:
            if not height:
                word = words[low]
                builder.gates += [g for bit, g in enumerate(fan_out(inside)) if word >> bit & 1]
                return
            height -= 1
            qubit = address[height]
            middle = bisect_left(addresses, (addresses[low] >> height | 1) << height, low, high)
            halves = [(False, low, middle), (True, middle, high)]
            halves = [(side, start, stop) for side, start, stop in halves if start < stop]
            if inside is True:
                for side, start, stop in halves:
                    visit(start, stop, height, (qubit, side))
                return
            with builder.scratch():
                below = builder.copy_of(inside, (qubit, halves[0][0]))
                for number, (_, start, stop) in enumerate(halves):
                    if number:
                        builder.flip(below[0], inside)
                    visit(start, stop, height, below)
                builder.flip(below[0], inside, (qubit, halves[-1][0]))

        if root is not False:
            visit(0, len(addresses), self.depth, root)


def table_of(op: LookUp) -> LookUpTable:
    if isinstance(op, QramLoad):
        return _table(op.memory, op.address.width, op.out.width)
    TableLimit().require(op)
    values = _values(op.label, op.source.width, op.source.fraction, op.out.fraction)
    return _table(values, op.source.width, op.out.width)


_table = lru_cache(16)(LookUpTable)


@lru_cache(16)
def _values(kind: str, width: int, fraction: int, out_fraction: int) -> Memory:
    if kind == "Sqrt":
        roots = [math.isqrt(x << 2 * out_fraction >> fraction) for x in range(2**width)]
        return Memory([root % 2**64 for root in roots], 64)
    # From 1 upwards the angle is 0. The arctangent stays accurate where the cosine is near 1.
    x = np.arange(2**fraction) / 2**fraction
    sine, cosine = (np.sqrt(1 - x * x), x) if kind == "Arccos" else (np.sqrt(1 - x), np.sqrt(x))
    turns = np.arctan2(sine, cosine) / math.tau
    return Memory(np.rint(turns * 2.0**out_fraction).astype(np.uint64), 64)
