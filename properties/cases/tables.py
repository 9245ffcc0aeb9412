"""Sorted lists and sparsity patterns as plain data, and the ops that read them."""

from dataclasses import dataclass
from itertools import product

from qwref import Ket, Memory, UInt, ops
from qwref.state.branches import superposition


@dataclass(frozen=True)
class Lists:
    """Sorted lists of equal length, stored one after another in a table after `skipped` words."""

    lists: tuple[tuple[int, ...], ...]
    width: int
    skipped: int = 0
    offset_in_register: bool = False
    spare_bits: int = 0
    """How much wider the target and the output are than they need to be."""

    def search(self) -> ops.BinarySearch:
        words = [2**self.width - 1] * self.skipped + [word for each in self.lists for word in each]
        length = len(self.lists[0])
        last = len(words) - length
        offset = UInt("offset", max(1, last.bit_length())) if self.offset_in_register else last
        target = UInt("target", min(64, self.width + self.spare_bits))
        out = UInt("out", max(1, (length - 1).bit_length()) + self.spare_bits)
        return ops.BinarySearch(Memory(words, self.width), offset, length, target, out)

    def start(self) -> Ket:
        """A state whose targets are all words, some neighbours and the extremes. Outputs vary."""
        op = self.search()
        size, words = 2**op.target.width, sorted({word for each in self.lists for word in each})
        near = [
            (word + step) % size for word in words[:8] + words[-8:] for step in (1, -1, size // 2)
        ]
        targets = list(dict.fromkeys([*words, 0, size - 1, *near]))
        rows = [(target, 3 * number % 2**op.out.width) for number, target in enumerate(targets)]
        rows += [(words[0], 1), (words[-1], 0), (words[-1], 2**op.out.width - 1)]
        if isinstance(op.offset, int):
            return superposition([op.target, op.out], rows)
        offsets = range(self.skipped, len(op.memory.words), op.length)
        registers = [op.target, op.out, op.offset]
        return superposition(registers, [(*row, offset) for offset in offsets for row in rows])


@dataclass(frozen=True)
class Pattern:
    """A sparsity pattern: the sorted columns, of `width` bits, of each of 2**n rows."""

    rows: tuple[tuple[int, ...], ...]
    width: int

    @property
    def s(self) -> int:
        return len(self.rows[0])

    @property
    def registers(self) -> tuple[UInt, UInt, UInt]:
        j = UInt("j", (len(self.rows) - 1).bit_length())
        return j, UInt("l", self.width), UInt("z", self.width)

    @property
    def valid(self) -> list[tuple[int, ...]]:
        return list(product(range(len(self.rows)), range(self.s)))

    def columns(self) -> Memory:
        return Memory([column for row in self.rows for column in row], self.width)

    def with_spare(self) -> ops.SparsityOracle:
        return ops.SparsityOracle(self.columns(), self.s, *self.registers)

    def in_place(self) -> ops.InPlaceSparsityOracle:
        return ops.InPlaceSparsityOracle(self.columns(), self.s, *self.registers[:2])
