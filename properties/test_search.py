"""The quantum binary search, against `bisect`."""

import math
from bisect import bisect_left
from dataclasses import replace
from itertools import combinations, product
from typing import Any

from qwref import Backend, Ket, Program, ops, qwref_property
from qwref.protocol.fitting import fit_programs, split_to_fit
from qwref.reference.prediction import predict
from qwref.state.branches import superposition
from qwref.verification import note_size

from .assertions import assert_maps, assert_unitary
from .cases.tables import Lists as Lists  # Repro scripts import it from here.
from .checks.reference import Case, assert_matches_reference
from .generator.batches import programs, size_sweep
from .generator.case_counts import core_cases, is_slow
from .generator.size_sweeps import control_count
from .generator.swarm import Move
from .strategies.tables import lists_in_tables, searches_of_any_list

_LONG = tuple(range(2, 900, 3))
_BOUNDARIES = [
    Lists(((1,),), 1),
    Lists(((2, 5, 8, 10),), 4),  # The paper's example.
    Lists(((0, 2**63 - 1, 2**63, 2**63 + 1, 2**64 - 2, 2**64 - 1),), 64),
    Lists(((1, 2, 4), (5, 6, 7)), 3, skipped=300, offset_in_register=True),
    Lists((_LONG,), 10),
]


def _assert_searches(backend: Backend, op: ops.BinarySearch, start: Ket) -> None:
    for program in fit_programs([Program(start, (op,))], backend.capabilities):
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


@qwref_property(case=lists_in_tables(), examples=_BOUNDARIES, count=core_cases)
def search_xors_in_the_index_or_zero(backend: Backend, case: Lists) -> None:
    """The search XORs in the target's index, or 0 if absent, and leaves no garbage."""
    note_size("list length", len(case.lists[0]))
    _assert_searches(backend, case.search(), case.start())


@qwref_property(examples=lambda setting: [2 if is_slow(setting.capabilities) else 3])
def search_is_right_on_every_short_list(backend: Backend, width: int) -> None:
    """The search is right for every strictly increasing list of short words, on every input."""
    note_size("bits of the enumerated words", width)
    most_branches = backend.capabilities.max_branches or math.inf
    for length in range(1, 2**width + 1):
        # The offset is in superposition, so one run searches many lists.
        lists = tuple(combinations(range(2**width), length))
        per_run = int(max(1, min(len(lists), most_branches / 4**width)))
        for first in range(0, len(lists), per_run):
            op = Lists(lists[first : first + per_run], width, offset_in_register=True).search()
            offsets = range(0, len(op.memory.words), length)
            inputs = product(range(2**width), range(2**op.out.width), offsets)
            registers: list[Any] = [op.target, op.out, op.offset]
            _assert_searches(backend, op, superposition(registers, inputs))


@qwref_property(whole=searches_of_any_list(), count=core_cases)
def search_is_unitary_and_its_own_inverse(backend: Backend, whole: Program) -> None:
    """The search is unitary and its own inverse, on the whole space and even for unsorted lists."""
    [search] = whole.ops
    for program in split_to_fit([whole], backend.capabilities):
        assert_unitary(backend, search, on=program.ket)
        assert_maps(backend, program.ket, search, search, to=program.ket)


@qwref_property(
    programs(
        count=25,
        focus=(ops.BinarySearch,),
        moves=(Move.MUTATE, Move.MUTATE_MANY),
        length=3,
        depth=1,
    ),
    size_sweep(control_count, count=6, min_size=1, max_size=8, focus=(ops.BinarySearch,), length=1),
)
def search_obeys_controls_and_follows_its_table(backend: Backend, case: Case) -> None:
    """The search acts only where its controls hold, and does not confuse similar tables."""
    assert_matches_reference(backend, case)
