"""The oracles that read a matrix from QRAM. A table holds `sparsity` words for each row."""

from collections.abc import Iterable
from typing import Annotated

from ...state.memory import Memory
from ...state.registers import Bool, Register, UInt
from ..base import Block, Composite, Op, operation
from ..composites import ComputeUncompute
from ..fields import UNSIGNED, Adjoint, BitsOut, Index, ListLength, OperandSpec, bad_field
from ..primitives import (
    Add,
    AddInPlace,
    Allocate,
    Compare,
    Multiply,
    QramLoad,
    Release,
    Subtract,
    Swap,
    Xor,
)
from .search import BinarySearch


@operation
class _Oracle(Composite):
    memory: Memory
    sparsity: ListLength
    row: Index
    slot: Index

    def _row_start(self) -> tuple[UInt, Block]:
        """A scratch register, and the ops that make it hold the row's first address."""
        last = (2**self.row.width - 1) * self.sparsity
        start = UInt("oracle.start", last.bit_length())
        return start, Block("row", [Allocate(start), Multiply(self.row, self.sparsity, start)])

    def _load(self, start: Register, slot: Register | int, out: Register) -> Op:
        """out ^= the word in one slot of the row."""
        slot_width = slot.bit_length() if isinstance(slot, int) else slot.width
        address = UInt("oracle.address", max(start.width, slot_width) + 1)
        locate = Block("address", [Allocate(address), Add(start, slot, address)])
        return ComputeUncompute(locate, QramLoad(self.memory, address, out))


@operation
class ElementOracle(_Oracle):
    """O_A: out ^= memory.words[row·sparsity + slot]. Controlled on j_c = k_c = 0, it is O_A'."""

    out: BitsOut

    @property
    def label(self) -> str:
        return "O_A'"

    def _body(self) -> Iterable[Op]:
        start, find_row = self._row_start()
        return [ComputeUncompute(find_row, self._load(start, self.slot, self.out))]


@operation
class _ColumnOracle(_Oracle):
    slot: Annotated[Register, OperandSpec(UNSIGNED, "change")]

    def _check(self) -> None:
        if self.memory.width > self.slot.width or self.sparsity > 2**self.slot.width:
            raise bad_field(
                self,
                f"slot must hold {self.memory.width}-bit columns and {self.sparsity} positions, "
                f"unlike {self.slot}",
            )


@operation
class SparsityOracle(_ColumnOracle):
    """O_s': |j, l, 0> goes to |j, k[j, l], 0>, and the rest of the space is permuted.

    The column is loaded into `spare`. A search for it finds its index, which clears `slot`. Then
    the two registers are swapped.
    """

    spare: Annotated[Register, OperandSpec(UNSIGNED, "change", as_wide_as="slot")]
    adjoint: Adjoint = False

    @property
    def label(self) -> str:
        return "O_s'"

    def _body(self) -> Iterable[Op]:
        start, find_row = self._row_start()
        return [
            find_row,
            self._load(start, self.slot, self.spare),
            BinarySearch(self.memory, start, self.sparsity, self.spare, self.slot),
            find_row.inverse(),
            Swap(self.slot, self.spare),
        ]


@operation
class InPlaceSparsityOracle(_ColumnOracle):
    """The appendix's O_s: |j, l> goes to |j, k[j, l]>, in O(s) time and space.

    Slots from `sparsity` up go to the row's unused columns in order, so no spare is needed.
    """

    adjoint: Adjoint = False

    @property
    def label(self) -> str:
        return "O_s"

    def _body(self) -> Iterable[Op]:
        start, find_row = self._row_start()
        column = UInt("oracle.column", self.slot.width)
        entries = [UInt(f"oracle.entry.{i}", self.memory.width) for i in range(self.sparsity)]
        load_row: list[Op] = [find_row]
        for position, entry in enumerate(entries):
            load_row += [Allocate(entry), self._load(start, position, entry)]
        exchange = [
            Allocate(column),
            Block("column from slot", [self._find_column(start, entries, column)]),
            Block("slot from column", [self._find_slot(entries, column)]),
            Swap(self.slot, column),
            Release(column),
        ]
        return [ComputeUncompute(Block("load row", load_row), Block("exchange", exchange))]

    def _find_column(self, start: Register, entries: list[UInt], column: Register) -> Op:
        """column ^= k(j, slot)."""
        filler = UInt("oracle.filler", self.slot.width)
        stored, _, classify = _comparison("stored", self.slot, self.sparsity)
        steps = [*classify, Allocate(filler), Subtract(self.slot, self.sparsity, filler)]
        for position, entry in enumerate(entries):
            free, _, compare = _comparison(str(position), filler, entry)
            steps += [*compare, AddInPlace(1, filler, controls=((free, 0),))]
        output = [
            self._load(start, self.slot, column).controlled(((stored, 1),)),
            Xor(filler, column, controls=((stored, 0),)),
        ]
        return ComputeUncompute(Block("skip used columns", steps), Block("output", output))

    def _find_slot(self, entries: list[UInt], column: Register) -> Op:
        """slot ^= l(j, column)."""
        below, unused = (UInt(f"oracle.{name}", self.slot.width) for name in ("below", "unused"))
        stored = Bool("oracle.stored")
        steps: list[Op] = [Allocate(below), Allocate(unused), Allocate(stored)]
        for position, entry in enumerate(entries):
            less, equal, compare = _comparison(str(position), entry, column)
            steps += [*compare, AddInPlace(less, below), Xor(equal, stored)]
        steps.append(Subtract(column, below, unused))
        output = [
            Xor(below, self.slot, controls=((stored, 1),)),
            Add(unused, self.sparsity, self.slot, controls=((stored, 0),)),
        ]
        return ComputeUncompute(Block("count used columns", steps), Block("output", output))


def _comparison(tag: str, a: Register, b: Register | int) -> tuple[Bool, Bool, list[Op]]:
    less, equal = Bool(f"oracle.less.{tag}"), Bool(f"oracle.equal.{tag}")
    return less, equal, [Allocate(less), Allocate(equal), Compare(a, b, less, equal)]
