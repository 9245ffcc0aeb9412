"""The quantum binary search."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated

from ...state.memory import Memory
from ...state.registers import MAX_WIDTH, Bool, Register, UInt
from ..base import Block, Composite, Op, operation
from ..composites import Push
from ..fields import UNSIGNED, Index, IntegerSpec, ListLength, Operand, OperandSpec
from ..primitives import Add, Allocate, Compare, Midpoint, QramLoad, Subtract, Swap, Xor


@operation
class BinarySearch(Composite):
    """out ^= the index of `target` in memory.words[offset : offset + length], or 0 if absent.

    Those words must be strictly increasing; on any others the op is still a permutation and its
    own inverse. This is the paper's QBS: ⌈log length⌉ + 1 rounds push their garbage on a stack,
    and are then undone, all but the step that writes the output.
    """

    memory: Memory
    offset: Annotated[
        Operand, OperandSpec(UNSIGNED, constant=IntegerSpec(0, lambda op: len(op.memory.words)))
    ]
    length: ListLength
    target: Index
    out: Annotated[Register, OperandSpec(UNSIGNED, "xor")]

    @property
    def label(self) -> str:
        return "search"

    def _address_width(self) -> int:
        """Wide enough for `right`, which points one past the end of the list."""
        last_offset = self.offset if isinstance(self.offset, int) else 2**self.offset.width - 1
        return min(MAX_WIDTH, (last_offset + self.length).bit_length())

    def _parts(self) -> Iterable[Op]:
        width = self._address_width()
        left, right, mid = (UInt(f"search.{name}", width) for name in ("left", "right", "mid"))
        value = UInt("search.value", self.memory.width)
        flag, less, equal = (Bool(f"search.{name}") for name in ("flag", "less", "equal"))
        searching = ((flag, 1),)
        set_up = Block(
            "set-up",
            [
                *map(Allocate, (left, right, mid, value, flag, less, equal)),
                Xor(self.offset, left),
                Add(left, self.length, right),
                Xor(1, flag),
            ],
        )
        probe = [
            Midpoint(left, right, mid, controls=searching),
            QramLoad(self.memory, mid, value, controls=searching),
            Compare(value, self.target, less, equal, controls=searching),
        ]
        output = Subtract(mid, self.offset, self.out, controls=((equal, 1), *self.controls))
        narrow = [
            Xor(1, flag, controls=((equal, 1),)),
            Swap(mid, left, controls=(*searching, (less, 1))),
            Xor(1, less, controls=searching),
            Swap(mid, right, controls=(*searching, (less, 1))),
        ]
        rounds, undone = [], []
        for number in range(1, (self.length - 1).bit_length() + 2):
            pushes = [
                Push(garbage, replace(garbage, name=f"{garbage.name}.{number}"))
                for garbage in (mid, value, less, equal)
            ]
            rounds.append(Block(f"round {number}", [*probe, output, *narrow, *pushes]))
            undone.append(Block(f"undo round {number}", [*probe, *narrow, *pushes]).inverse())
        return [set_up, *rounds, *reversed(undone), set_up.inverse()]
