"""States share storage with nothing, and remember nothing but their own ops."""

from qwref import Backend, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator import size_sweeps as axes
from .generator.batches import along, histories
from .generator.kinds import KINDS


@qwref_property(histories(64, "overwrite", "again", about=KINDS, length=2, depth=0))
def a_state_shares_nothing_with_its_input(backend: Backend, case: Case) -> None:
    """The ket given to prepare is never changed, and changing it later does not reach the state."""
    assert_matches_reference(backend, case)


@qwref_property(histories(64, "read", "read", "overwrite", "fork", about=KINDS, depth=0))
def a_result_shares_nothing_with_its_state(backend: Backend, case: Case) -> None:
    """A ket that read returned never changes, and changing it does not reach the state."""
    assert_matches_reference(backend, case)


@qwref_property(histories(30, "layout", length=2, depth=0))
def arrays_of_any_layout_are_prepared(backend: Backend, case: Case) -> None:
    """A ket's arrays may be column-major, reversed, strided or read-only."""
    assert_matches_reference(backend, case)


@qwref_property(
    histories(60, "prepare", "again", "drop", together=True),
    along(axes.live_states, 5, 2, 6),
    along(axes.live_states, 1, 8, 8),
)
def live_states_are_independent(backend: Backend, case: Case) -> None:
    """Preparing, changing or dropping one state does nothing to another."""
    assert_matches_reference(backend, case)


@qwref_property(
    histories(64, "drop", about=KINDS, length=2, states=1),
    histories(40, "drop", moves=("allocate", "release", "soil"), careless=True, length=4),
)
def a_new_state_owes_nothing_to_earlier_ones(backend: Backend, case: Case) -> None:
    """Nothing is left over from a state that was dropped, read or spoilt by a dirty release."""
    assert_matches_reference(backend, case)


kinds = ops.QramLoad, ops.QramLoad, ops.Rotate, ops.Block, ops.Repeat


@qwref_property(
    histories(40, about=kinds, others=0, moves=("family",) * 3, may=(), depth=1, states=1)
)
def ops_and_tables_are_known_by_content(backend: Backend, case: Case) -> None:
    """An op or a table that takes the place of a freed one in memory is not taken for it."""
    assert_matches_reference(backend, case)


@qwref_property(
    along(axes.reads, 40, 1, 3, others=6),
    along(axes.reads, 12, 1, 2, faint=True),
    along(axes.reads, 1, 8, 8),
    along(axes.gap, 5, 6, 10),
)
def reading_leaves_the_state_as_it_was(backend: Backend, case: Case) -> None:
    """A read after every op gives the model's state each time."""
    assert_matches_reference(backend, case)


@qwref_property(histories(100, "read", length=8))
def interleaved_histories_agree_with_model(backend: Backend, case: Case) -> None:
    """Any interleaving of prepare, apply and read over several states follows the model."""
    assert_matches_reference(backend, case)
