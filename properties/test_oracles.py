"""The oracles O_A' and O_s', and the appendix's O_s, against the paper's mappings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

from hypothesis import strategies as st

from qwref import Backend, Ket, Memory, Op, Register, UInt, ops
from qwref.claims import Claim, Program, Setting

from .assertions import assert_maps, assert_unitary
from .branches import superposition
from .cases.shapes import table
from .limits import fitting_as_given
from .pinned.claims import by_profile, model_claim
from .pinned.controls import failing_in_turn, qubit_controls
from .pinned.probes import on_whole_space
from .strategies import sorted_lists

Branch = tuple[int, ...]


@dataclass(frozen=True)
class Pattern:
    """The sorted columns of each row. There are 2**n rows, and columns have `width` bits."""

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
    def valid(self) -> list[Branch]:
        return list(product(range(len(self.rows)), range(self.s)))

    def columns(self) -> Memory:
        return Memory([column for row in self.rows for column in row], self.width)

    def with_spare(self) -> ops.SparsityOracle:
        return ops.SparsityOracle(self.columns(), self.s, *self.registers)

    def in_place(self) -> ops.InPlaceSparsityOracle:
        return ops.InPlaceSparsityOracle(self.columns(), self.s, *self.registers[:2])


def _assert_permutes(
    backend: Backend,
    registers: tuple[Register, ...],
    inputs: Sequence[Branch],
    steps: tuple[Op, ...],
    mapping: Callable[..., Branch],
) -> None:
    whole = Program(superposition(registers, inputs), steps)
    for program in fitting_as_given([whole], backend.capabilities):
        images = {mapping(*branch): value for branch, value in program.ket.branches().items()}
        assert_maps(backend, program.ket, *steps, to=Ket.from_branches(registers, images))


def _loads_elements(backend: Backend, pattern: Pattern) -> None:
    (j, slot, _), s = pattern.registers, pattern.s
    out, elements = UInt("a", 3), table(len(pattern.rows) * s, 3)
    words = elements.words.tolist()
    inputs = [(*place, start) for place in pattern.valid for start in (0, 5)]
    oracle = ops.ElementOracle(elements, s, j, slot, out)
    _assert_permutes(
        backend, (j, slot, out), inputs, (oracle,), lambda j, at, z: (j, at, z ^ words[j * s + at])
    )


def _finds_columns(backend: Backend, pattern: Pattern) -> None:
    oracle, registers, rows = pattern.with_spare(), pattern.registers, pattern.rows
    slots = [(j, at, 0) for j, at in pattern.valid]
    _assert_permutes(backend, registers, slots, (oracle,), lambda j, at, z: (j, rows[j][at], 0))
    columns = [(j, rows[j][at], 0) for j, at in pattern.valid]
    _assert_permutes(
        backend, registers, columns, (oracle.inverse(),), lambda j, k, z: (j, rows[j].index(k), 0)
    )


def _is_a_bijection(backend: Backend, pattern: Pattern) -> None:
    oracle, words = pattern.with_spare(), pattern.columns().words.tolist()

    def by_the_paper(j: int, slot: int, z: int) -> Branch:
        address = j * pattern.s + slot
        z ^= words[address] if address < len(words) else 0
        return j, z, slot ^ (pattern.rows[j].index(z) if z in pattern.rows[j] else 0)

    space = on_whole_space(oracle, most=512).ket
    inputs = list(space.branches(pattern.registers))
    _assert_permutes(backend, pattern.registers, inputs, (oracle,), by_the_paper)
    for program in list(fitting_as_given([Program(space, (oracle,))], backend.capabilities))[:1]:
        assert_unitary(backend, oracle, on=program.ket)


def _fills_in_place(backend: Backend, pattern: Pattern) -> None:
    oracle, every = pattern.in_place(), range(2**pattern.width)
    orders = [[*row, *(k for k in every if k not in row)] for row in pattern.rows]
    registers, inputs = pattern.registers[:2], list(product(range(len(orders)), every))
    _assert_permutes(backend, registers, inputs, (oracle,), lambda j, at: (j, orders[j][at]))
    _assert_permutes(
        backend, registers, inputs, (oracle.inverse(),), lambda j, k: (j, orders[j].index(k))
    )


def _forms_agree(backend: Backend, pattern: Pattern) -> None:
    steps = pattern.with_spare(), pattern.in_place().inverse()
    inputs = [(j, at, 0) for j, at in pattern.valid]
    _assert_permutes(backend, pattern.registers, inputs, steps, lambda *branch: branch)


def _pinned(setting: Setting) -> Iterator[Pattern]:
    yield from (Pattern(((1,), (0,)), 1), Pattern(((0, 1), (0, 1)), 1))
    yield Pattern(((2, 5, 8, 10), (0, 1, 14, 15)), 4)  # The paper's example is the first row.
    yield Pattern(((0, 1), (2, 3), (0, 3), (1, 2)), 2)
    yield Pattern(tuple(combinations(range(8), 3))[::7], 3)
    if setting.profile != "quick":
        yield from (Pattern(((3,), (0,), (3,), (1,)), 2), Pattern(((0, 1, 2, 3),) * 4, 2))
        yield from (
            Pattern(tuple(combinations(range(8), 7)), 3),
            Pattern((tuple(range(8)),) * 2, 3),
        )


@st.composite
def _drawn(draw: st.DrawFn) -> Pattern:
    width = draw(st.integers(1, 3))
    s, count = draw(st.integers(1, min(5, 2**width))), 2 ** draw(st.integers(1, width))
    rows = [draw(sorted_lists(min_size=s, max_size=s, width=width)) for _ in range(count)]
    return Pattern(tuple(map(tuple, rows)), width)


def _claim(name: str, statement: str, check: Callable[[Backend, Pattern], None]) -> Claim[Pattern]:
    return Claim(
        name=name,
        statement=statement,
        check=check,
        pinned=_pinned,
        drawn=lambda _: _drawn(),
        examples=2,
    )


give_the_papers_mappings = (
    _claim(
        "element_oracle_loads_the_entry",
        "O_A' takes |j, l, z> to |j, l, z ^ a[j, l]>.",
        _loads_elements,
    ),
    _claim(
        "sparsity_oracle_finds_the_column",
        "O_s' takes |j, l, 0> to |j, k[j, l], 0>, and its adjoint takes that back.",
        _finds_columns,
    ),
    _claim(
        "sparsity_oracle_is_a_bijection",
        "O_s' permutes all (j, l, z), invalid ones included, by the paper's three steps.",
        _is_a_bijection,
    ),
    _claim(
        "in_place_oracle_fills_with_unused_columns",
        "O_s sends the first s slots to the row's columns, and the rest to the others in order.",
        _fills_in_place,
    ),
    _claim(
        "both_sparsity_oracles_agree",
        "On valid input, the adjoint of the in-place O_s undoes O_s'.",
        _forms_agree,
    ),
)


def _controlled(setting: Setting) -> Iterator[Program]:
    pattern = Pattern(((1, 2), (0, 3)), 2)
    j, slot, spare = pattern.registers
    element = ops.ElementOracle(table(4, 2), 2, j, slot, spare)
    ket = superposition(pattern.registers, [[0, 1, 0], [1, 1, 0], [1, 3, 2]])
    for oracle in element, pattern.with_spare(), pattern.in_place():
        for op in dict.fromkeys([oracle, oracle.inverse()]):
            for count in by_profile(setting, [2], [1, 2, 5], range(1, 7)):
                yield failing_in_turn(op, ket, qubit_controls(count, 0b011001))
        twin = replace(oracle, memory=Memory([1, 3, 0, 2], 2))
        yield on_whole_space(oracle, twin.inverse(), also=pattern.registers)
    wide = ops.ElementOracle(table(4, 64), 2, j, slot, UInt("a", 64))
    yield on_whole_space(wide, most=16)


obey_controls = model_claim(
    "oracles_obey_controls_and_follow_their_tables",
    "Each oracle and its adjoint act only where the controls hold, and tell twin tables apart.",
    _controlled,
)
