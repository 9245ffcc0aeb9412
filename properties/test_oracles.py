"""The oracles O_A' and O_s', and the appendix's O_s, against the paper's mappings."""

from collections.abc import Callable, Sequence
from itertools import product

from qwref import Backend, Ket, Memory, Op, Program, Register, UInt, ops, qwref_property
from qwref.protocol.fitting import split_to_fit
from qwref.state.branches import superposition

from .assertions import assert_maps, assert_unitary
from .cases.tables import Pattern as Pattern  # Repro scripts import it from here.
from .checks.reference import Case, assert_matches_reference
from .examples.boundaries import on_whole_space
from .examples.patterns import every_symmetric_pattern
from .generator.batches import programs, size_sweep
from .generator.case_counts import circuit_cases, core_cases
from .generator.kinds import ORACLES
from .generator.size_sweeps import control_count
from .generator.swarm import Move
from .strategies.tables import patterns

Branch = tuple[int, ...]

_EXAMPLES = [
    Pattern(((1,), (0,)), 1),
    Pattern(((2, 5, 8, 10), (0, 1, 14, 15)), 4),  # The paper's example is the first row.
    Pattern(((0, 1, 2, 3),) * 4, 2),
]


def _assert_permutes(
    backend: Backend,
    registers: tuple[Register, ...],
    inputs: Sequence[Branch],
    steps: tuple[Op, ...],
    mapping: Callable[..., Branch],
) -> None:
    whole = Program(superposition(registers, inputs), steps)
    for program in split_to_fit([whole], backend.capabilities):
        images = {mapping(*branch): value for branch, value in program.ket.branches().items()}
        assert_maps(backend, program.ket, *steps, to=Ket.from_branches(registers, images))


@qwref_property(pattern=patterns(), examples=_EXAMPLES, count=circuit_cases(25))
def element_oracle_loads_the_entry(backend: Backend, pattern: Pattern) -> None:
    """O_A' takes |j, l, z> to |j, l, z ^ a[j, l]>."""
    (j, slot, _), s = pattern.registers, pattern.s
    words = [(at**2 // 2 + at) % 7 + 1 for at in range(len(pattern.rows) * s)]
    out, elements = UInt("a", 3), Memory(words, 3)
    inputs = [(*place, start) for place in pattern.valid for start in (0, 5)]
    oracle = ops.ElementOracle(elements, s, j, slot, out)
    _assert_permutes(
        backend, (j, slot, out), inputs, (oracle,), lambda j, at, z: (j, at, z ^ words[j * s + at])
    )


@qwref_property(pattern=patterns(), examples=_EXAMPLES, count=core_cases)
def sparsity_oracle_finds_the_column(backend: Backend, pattern: Pattern) -> None:
    """O_s' takes |j, l, 0> to |j, k[j, l], 0>, and its adjoint takes that back."""
    oracle, registers, rows = pattern.with_spare(), pattern.registers, pattern.rows
    slots = [(j, at, 0) for j, at in pattern.valid]
    _assert_permutes(backend, registers, slots, (oracle,), lambda j, at, z: (j, rows[j][at], 0))
    columns = [(j, rows[j][at], 0) for j, at in pattern.valid]
    _assert_permutes(
        backend, registers, columns, (oracle.inverse(),), lambda j, k, z: (j, rows[j].index(k), 0)
    )


@qwref_property(pattern=patterns(), examples=_EXAMPLES, count=core_cases)
def sparsity_oracle_is_a_bijection(backend: Backend, pattern: Pattern) -> None:
    """O_s' permutes all (j, l, z), invalid ones included, by the paper's three steps."""
    _assert_is_bijection(backend, pattern, most_branches=256)


@qwref_property(examples=[4])
def sparsity_oracle_is_right_on_every_small_pattern(backend: Backend, size: int) -> None:
    """O_s' permutes all (j, l, z) as it should, for every symmetric 4×4 sparsity pattern."""
    most_branches = backend.capabilities.max_branches or 2**16
    for pattern in every_symmetric_pattern(size, most_rows=most_branches // size**2):
        _assert_is_bijection(backend, pattern, most_branches=len(pattern.rows) * size**2)


def _assert_is_bijection(backend: Backend, pattern: Pattern, *, most_branches: int) -> None:
    oracle, words = pattern.with_spare(), pattern.columns().words.tolist()

    def by_the_paper(j: int, slot: int, z: int) -> Branch:
        address = j * pattern.s + slot
        z ^= words[address] if address < len(words) else 0
        return j, z, slot ^ (pattern.rows[j].index(z) if z in pattern.rows[j] else 0)

    space = on_whole_space(oracle, most=most_branches).ket
    inputs = list(space.branches(pattern.registers))
    _assert_permutes(backend, pattern.registers, inputs, (oracle,), by_the_paper)
    for program in list(split_to_fit([Program(space, (oracle,))], backend.capabilities))[:1]:
        assert_unitary(backend, oracle, on=program.ket)


@qwref_property(pattern=patterns(), examples=_EXAMPLES, count=circuit_cases(25))
def in_place_oracle_fills_with_unused_columns(backend: Backend, pattern: Pattern) -> None:
    """O_s sends the first s slots to the row's columns, and the rest to the others in order."""
    oracle, every = pattern.in_place(), range(2**pattern.width)
    orders = [[*row, *(k for k in every if k not in row)] for row in pattern.rows]
    registers, inputs = pattern.registers[:2], list(product(range(len(orders)), every))
    _assert_permutes(backend, registers, inputs, (oracle,), lambda j, at: (j, orders[j][at]))
    _assert_permutes(
        backend, registers, inputs, (oracle.inverse(),), lambda j, k: (j, orders[j].index(k))
    )


@qwref_property(pattern=patterns(), examples=_EXAMPLES, count=circuit_cases(25))
def both_sparsity_oracles_agree(backend: Backend, pattern: Pattern) -> None:
    """On valid input, the adjoint of the in-place O_s undoes O_s'."""
    steps = pattern.with_spare(), pattern.in_place().inverse()
    inputs = [(j, at, 0) for j, at in pattern.valid]
    _assert_permutes(backend, pattern.registers, inputs, steps, lambda *branch: branch)


@qwref_property(
    programs(count=25, focus=ORACLES, moves=(Move.MUTATE, Move.MUTATE_MANY), length=3, depth=1),
    size_sweep(control_count, count=6, min_size=1, max_size=8, focus=ORACLES, length=1),
)
def oracles_obey_controls_and_follow_their_tables(backend: Backend, case: Case) -> None:
    """Oracles and their adjoints obey their controls, and do not confuse similar tables."""
    assert_matches_reference(backend, case)
