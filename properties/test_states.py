"""States share storage with nothing, and remember nothing but their own ops."""

from collections.abc import Iterator

from qwref import ops

from .claiming import Cases, along, follows_the_model, histories
from .strategies import axes
from .strategies.kinds import KINDS


@follows_the_model
def a_state_shares_nothing_with_its_input() -> Iterator[Cases]:
    """The ket given to prepare is never changed, and changing it later does not reach the state."""
    yield histories(64, "overwrite", "again", about=KINDS, length=2, depth=0)


@follows_the_model
def a_result_shares_nothing_with_its_state() -> Iterator[Cases]:
    """A ket that read returned never changes, and changing it does not reach the state."""
    yield histories(64, "read", "read", "overwrite", "fork", about=KINDS, depth=0)


@follows_the_model
def arrays_of_any_layout_are_prepared() -> Iterator[Cases]:
    """A ket's arrays may be column-major, reversed, strided or read-only."""
    yield histories(30, "layout", length=2, depth=0)


@follows_the_model
def live_states_are_independent() -> Iterator[Cases]:
    """Preparing, changing or dropping one state does nothing to another."""
    yield histories(60, "prepare", "again", "drop", together=True)
    yield along(axes.live_states, 5, 2, 6)
    yield along(axes.live_states, 1, 8, 8)


@follows_the_model
def a_new_state_owes_nothing_to_earlier_ones() -> Iterator[Cases]:
    """Nothing is left over from a state that was dropped, read or spoilt by a dirty release."""
    yield histories(64, "drop", about=KINDS, length=2, states=1)
    yield histories(40, "drop", moves=("allocate", "release", "soil"), careless=True, length=4)


@follows_the_model
def ops_and_tables_are_known_by_content() -> Iterator[Cases]:
    """An op or a table that takes the place of a freed one in memory is not taken for it."""
    kinds = ops.QramLoad, ops.QramLoad, ops.Rotate, ops.Block, ops.Repeat
    yield histories(40, about=kinds, others=0, moves=("family",) * 3, may=(), depth=1, states=1)


@follows_the_model
def reading_leaves_the_state_as_it_was() -> Iterator[Cases]:
    """A read after every op gives the model's state each time."""
    yield along(axes.reads, 40, 1, 3, others=6)
    yield along(axes.reads, 12, 1, 2, faint=True)
    yield along(axes.reads, 1, 8, 8)
    yield along(axes.gap, 5, 6, 10)


@follows_the_model
def interleaved_histories_agree_with_model() -> Iterator[Cases]:
    """Any interleaving of prepare, apply and read over several states follows the model."""
    yield histories(100, "read", length=8)
