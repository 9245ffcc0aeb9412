"""Ops stay correct with many branches, many qubits and long tables."""

from typing import Any

from qwref import Backend, Op, ops, qwref_property
from qwref.verification import Property

from .cases.large import LongTables as LongTables  # Repro scripts import it from here.
from .checks.reference import Case, assert_matches_reference
from .generator.batches import near_size, only, size_sweep
from .generator.kinds import KINDS, snake_name
from .generator.large_states import (
    growing_state,
    labelled_copies,
    nearly_in_order,
    one_dirty_branch,
    random_branches,
    shared_arrays,
)
from .generator.size_sweeps import idle_qubits, mixed_amplitudes, table_length
from .generator.swarm import ALLOCATIONS, COMPOSITES, Idiom, Move


def _property_of(kind: type[Op]) -> Property[Case]:
    options = {**only(kind), "optional_moves": (), "max_controls": 1}
    plain = {**options, "max_controls": 0}
    declare = qwref_property(
        size_sweep(random_branches, count=3, min_size=2**7, max_size=2**11, **options),
        size_sweep(labelled_copies, count=6, min_size=2**9, max_size=2**13, **options, length=4),
        near_size(labelled_copies, count=2, size=2**17, **options, length=6),
        size_sweep(nearly_in_order, count=6, min_size=2**5, max_size=2**7, **plain, length=2),
        name=f"{snake_name(kind)}_holds_on_large_states",
        statement=f"{kind.__name__} is correct on large states.",
    )
    return declare(assert_matches_reference)


hold_on_large_states = [_property_of(kind) for kind in KINDS]


@qwref_property(
    size_sweep(
        labelled_copies, count=8, min_size=2**9, max_size=2**13, moves=ALLOCATIONS, length=8
    ),
    near_size(labelled_copies, count=1, size=2**17, focus=(Idiom.SCRATCH,), length=2),
    size_sweep(one_dirty_branch, count=6, min_size=2**9, max_size=2**13),
    near_size(one_dirty_branch, count=3, size=2**17),
)
def scratch_holds_on_large_states(backend: Backend, case: Case) -> None:
    """Allocate and Release are correct on large states."""
    assert_matches_reference(backend, case)


@qwref_property(
    size_sweep(growing_state, count=6, min_size=2**9, max_size=2**14),
    near_size(growing_state, count=2, size=2**17),
)
def states_grow_large_and_shrink_back(backend: Backend, case: Case) -> None:
    """Interference is correct when it makes a state large, and when it makes it small again."""
    assert_matches_reference(backend, case)


@qwref_property(
    size_sweep(labelled_copies, count=8, min_size=2**9, max_size=2**13, focus=COMPOSITES, length=2),
    near_size(
        labelled_copies,
        count=2,
        size=2**17,
        focus=(ops.Repeat,),
        length=4,
        other_kinds=2,
        wide=False,
    ),
    near_size(
        labelled_copies, count=1, size=2**15, focus=(ops.BinarySearch,), length=1, other_kinds=0
    ),
)
def composites_hold_on_large_states(backend: Backend, case: Case) -> None:
    """Composites, including repeats and the search, are correct on large states."""
    assert_matches_reference(backend, case)


@qwref_property(
    size_sweep(mixed_amplitudes, count=40, min_size=32, max_size=2**9),
    size_sweep(mixed_amplitudes, count=18, min_size=2**10, max_size=2**12),
    size_sweep(mixed_amplitudes, count=4, min_size=2**13, max_size=2**14),
    near_size(mixed_amplitudes, count=2, size=2**17),
)
def interference_holds_on_wide_registers(backend: Backend, case: Case) -> None:
    """Hadamard and Fourier are correct on many qubits at once, and on part of a register."""
    assert_matches_reference(backend, case)


@qwref_property(
    size_sweep(shared_arrays, count=4, min_size=2**10, max_size=2**13),
    near_size(shared_arrays, count=2, size=2**17, focus=(ops.Phase, ops.AddInPlace), other_kinds=0),
)
def large_states_share_nothing(backend: Backend, case: Case) -> None:
    """A large state shares no storage with its input or with what read returns."""
    assert_matches_reference(backend, case)


@qwref_property(
    size_sweep(idle_qubits, count=32, min_size=32, max_size=2**8, focus=KINDS),
    size_sweep(idle_qubits, count=12, min_size=2**10, max_size=2**12, every_kind=True),
)
def ops_hold_on_many_qubits(backend: Backend, case: Case) -> None:
    """Every op is correct when the state also has many idle qubits."""
    assert_matches_reference(backend, case)


_MUTATED_LOADS: dict[str, Any] = {
    "focus": (ops.QramLoad,),
    "other_kinds": 0,
    "moves": (Move.MUTATE_MANY,) * 3,
    "optional_moves": (),
    "length": 3,
}


@qwref_property(
    size_sweep(table_length, count=30, min_size=32, max_size=2**12, **_MUTATED_LOADS),
    near_size(table_length, count=2, size=2**16, **_MUTATED_LOADS),
)
def long_tables_load_every_word(backend: Backend, case: Case) -> None:
    """QramLoad reads long tables correctly, and distinguishes tables that differ in one word."""
    assert_matches_reference(backend, case)
