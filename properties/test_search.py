"""The quantum binary search, against `bisect`."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace

from hypothesis import strategies as st

from qwref import Backend, Ket, Memory, UInt, ops
from qwref.claims import Claim, Program, Setting

from .assertions import assert_maps, assert_unitary
from .branches import superposition
from .limits import fitting, fitting_as_given, is_statevector
from .model import predict
from .pinned.claims import by_profile, model_claim
from .pinned.controls import TYPED_CONTROLS, failing_in_turn, qubit_controls
from .pinned.probes import beside, on_whole_space
from .strategies import sorted_lists


@dataclass(frozen=True)
class Lists:
    """Sorted lists of one length that lie one after another in a table, after `skipped` words."""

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
        """Every word of every list as a target, its neighbours and the extremes; outputs vary."""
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


def _finds_the_index(backend: Backend, case: Lists) -> None:
    op = case.search()
    for program in fitting([Program(case.start(), (op,))], backend.capabilities):
        # The ops before the search only load its inputs, from tables or constants.
        loaded = predict(replace(program, ops=program.ops[:-1])).ket
        expected = {}
        for branch, amplitude in loaded.branches().items():
            bits = dict(zip(loaded.registers, branch, strict=True))
            offset = op.offset if isinstance(op.offset, int) else bits[op.offset]
            words = op.memory.words[offset : offset + op.length].tolist()
            index = bisect_left(words, bits[op.target])
            bits[op.out] ^= index if words[index : index + 1] == [bits[op.target]] else 0
            expected[tuple(bits.values())] = amplitude
        assert_maps(
            backend, program.ket, *program.ops, to=Ket.from_branches(loaded.registers, expected)
        )


def _pinned_lists(setting: Setting) -> Iterator[Lists]:
    yield from (Lists(((1,),), 1), Lists(((0, 1),), 1), Lists(((2, 5, 8, 10),), 4))
    lengths = by_profile(
        setting, [3, 5, 8, 17], [*range(1, 10), 15, 16, 17, 33, 70], [*range(1, 35), 70, 300]
    )
    for length in lengths:
        width = (3 * length + 2).bit_length()
        lists = tuple(tuple(range(first, first + 3 * length, 3)) for first in (0, 2))
        yield Lists(lists[:1], width)
        yield Lists(lists, width, skipped=length % 3, offset_in_register=True)
        yield Lists(lists, width, skipped=1, spare_bits=2)
    yield Lists(((0, 1, 2, 3), (0, 1, 2, 3)), 2, offset_in_register=True)
    yield Lists(((1, 2, 4), (5, 6, 7)), 3, skipped=300, offset_in_register=True)
    for width in by_profile(setting, [33, 64], [9, 31, 32, 33, 54, 63, 64], range(8, 65)):
        half, size = 2 ** (width - 1), 2**width
        yield Lists(((0, half - 1, half, half + 1, size - 2, size - 1),), width)


@st.composite
def _drawn_lists(draw: st.DrawFn, widest: int) -> Lists:
    width = draw(st.integers(1, widest))
    first = draw(sorted_lists(max_size=9, width=width))
    more = draw(
        st.lists(sorted_lists(min_size=len(first), max_size=len(first), width=width), max_size=2)
    )
    lists = tuple(map(tuple, [first, *more]))
    return Lists(
        lists, width, draw(st.integers(0, 3)), draw(st.booleans()), draw(st.integers(0, 1))
    )


finds_the_index = Claim(
    name="search_xors_in_the_index_or_zero",
    statement="The search XORs in the target's index, or 0 if absent, and leaves no garbage.",
    check=_finds_the_index,
    pinned=_pinned_lists,
    drawn=lambda setting: _drawn_lists(6 if is_statevector(setting.capabilities) else 64),
    examples=8,
)


def _is_an_involution(backend: Backend, program: Program) -> None:
    [op] = program.ops
    assert_unitary(backend, op, on=program.ket)
    assert_maps(backend, program.ket, op, op, to=program.ket)


def _any_lists(setting: Setting) -> Iterator[Program]:
    """Unsorted and repeated words too, and offsets that run past the end of the table."""
    target, out = UInt("target", 2), UInt("out", 2)
    yield on_whole_space(ops.BinarySearch(Memory([1], 1), 0, 1, UInt("target", 1), UInt("out", 1)))
    for words in [0, 1, 2, 3], [1, 3, 0, 2], [2, 2, 1, 2, 3]:
        for length in by_profile(setting, [4], [3, 4], [1, 2, 3, 4]):
            for offset in 0, UInt("offset", 3):
                yield on_whole_space(
                    ops.BinarySearch(Memory(words, 2), offset, length, target, out), most=128
                )


is_an_involution = Claim(
    name="search_is_unitary_and_its_own_inverse",
    statement="On the whole space, and on any list, the search is a unitary that undoes itself.",
    check=_is_an_involution,
    pinned=lambda setting: fitting_as_given(_any_lists(setting), setting.capabilities),
)


def _in_context(setting: Setting) -> Iterator[Program]:
    case = Lists(((0, 2, 3), (1, 2, 3)), 2, offset_in_register=True)
    for op in case.search(), replace(case, offset_in_register=False).search():
        ket = superposition([op.target, op.out], [[3, 0], [2, 1]])
        if isinstance(op.offset, UInt):
            ket = beside(ket, [op.offset], [[3]])
        counts = by_profile(setting, [1, 4], range(1, 7), range(1, 7))
        for controls in [
            qubit_controls(1, 1),
            *(qubit_controls(n, 0b10110) for n in counts),
            TYPED_CONTROLS[0],
        ]:
            yield failing_in_turn(op, ket, controls)
        twin = replace(op, memory=Memory([0, 1, 3, 0, 1, 3], 2))
        yield Program(ket, (ops.Hadamard(op.target, 2), op, twin, ops.Hadamard(op.out, 1), op))
        yield Program(ket, (op, ops.AddInPlace(1, op.target), op, replace(op, length=2)))
        yield Program(ket, (replace(op, out=op.target, target=op.out),))


obeys_controls = model_claim(
    "search_obeys_controls_and_follows_its_table",
    "The search acts only where its controls hold, and tells near-twin tables apart.",
    _in_context,
)
