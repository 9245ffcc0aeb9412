"""States share no storage with the caller or with each other, and depend only on their own ops."""

from qwref import Backend, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator.batches import near_size, size_sweep, stateful_sequences
from .generator.kinds import KINDS
from .generator.size_sweeps import live_states, ops_between_reads, read_count
from .generator.stateful_sequences import Step
from .generator.swarm import Move


@qwref_property(
    stateful_sequences(
        count=64, steps=[Step.OVERWRITE, Step.PREPARE_AGAIN], focus=KINDS, length=2, depth=0
    )
)
def a_state_shares_nothing_with_its_input(backend: Backend, case: Case) -> None:
    """The ket given to prepare is never modified, and modifying it does not affect the state."""
    assert_matches_reference(backend, case)


@qwref_property(
    stateful_sequences(
        count=64, steps=[Step.READ, Step.READ, Step.OVERWRITE, Step.FORK], focus=KINDS, depth=0
    )
)
def a_result_shares_nothing_with_its_state(backend: Backend, case: Case) -> None:
    """A ket returned by read never changes, and modifying it does not affect the state."""
    assert_matches_reference(backend, case)


@qwref_property(stateful_sequences(count=30, steps=[Step.ODD_LAYOUT], length=2, depth=0))
def arrays_of_any_layout_are_prepared(backend: Backend, case: Case) -> None:
    """prepare accepts arrays that are column-major, reversed, strided or read-only."""
    assert_matches_reference(backend, case)


@qwref_property(
    stateful_sequences(
        count=60, steps=[Step.PREPARE, Step.PREPARE_AGAIN, Step.DROP], concurrent=True
    ),
    size_sweep(live_states, count=5, min_size=4, max_size=64),
    near_size(live_states, count=1, size=2**8),
)
def live_states_are_independent(backend: Backend, case: Case) -> None:
    """Preparing, changing or dropping one state does not affect another."""
    assert_matches_reference(backend, case)


@qwref_property(
    stateful_sequences(count=64, steps=[Step.DROP], focus=KINDS, length=2, max_states=1),
    stateful_sequences(
        count=40,
        steps=[Step.DROP],
        moves=(Move.ALLOCATE, Move.RELEASE, Move.DIRTY_ANCILLA),
        dirty_releases=True,
        length=4,
    ),
)
def a_new_state_owes_nothing_to_earlier_ones(backend: Backend, case: Case) -> None:
    """A new state is not affected by earlier ones, even by one that ended in a dirty release."""
    assert_matches_reference(backend, case)


_LIKELY_CACHED = ops.QramLoad, ops.QramLoad, ops.Rotate, ops.Block, ops.Repeat


@qwref_property(
    stateful_sequences(
        count=40,
        focus=_LIKELY_CACHED,
        other_kinds=0,
        moves=(Move.MUTATE_MANY,) * 3,
        optional_moves=(),
        depth=1,
        max_states=1,
    )
)
def ops_and_tables_are_known_by_content(backend: Backend, case: Case) -> None:
    """An op or a table that reuses the memory address of a freed one is not confused with it."""
    assert_matches_reference(backend, case)


@qwref_property(
    size_sweep(read_count, count=40, min_size=2, max_size=8, other_kinds=6),
    size_sweep(read_count, count=12, min_size=2, max_size=4, tiny_amplitudes=True),
    near_size(read_count, count=1, size=2**8),
    size_sweep(ops_between_reads, count=5, min_size=64, max_size=2**10),
)
def reading_leaves_the_state_as_it_was(backend: Backend, case: Case) -> None:
    """Reading does not change the state, and every read gives the reference state."""
    assert_matches_reference(backend, case)


@qwref_property(stateful_sequences(count=100, steps=[Step.READ], length=8))
def interleaved_histories_agree_with_model(backend: Backend, case: Case) -> None:
    """Any interleaving of prepare, apply and read on several states agrees with the reference."""
    assert_matches_reference(backend, case)
