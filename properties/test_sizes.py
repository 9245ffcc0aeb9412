"""Nothing changes past some number of branches, qubits or table words."""

from qwref import Backend, Op, ops, qwref_property
from qwref.verification import Property

from .cases.large import LongTables as LongTables  # Repro scripts import it from here.
from .checks.reference import Case, assert_matches_reference
from .generator import large_states as large
from .generator import size_sweeps as axes
from .generator.batches import along
from .generator.kinds import KINDS, snake_name
from .generator.swarm import LIFE, NESTINGS


def _property_of(kind: type[Op]) -> Property[Case]:
    alone = {"about": (kind,), "others": 0, "depth": 0, "may": (), "controls": 1}
    declare = qwref_property(
        along(large.crowd, 3, 7, 11, **alone),
        along(large.branches, 6, 9, 13, **alone, length=4),
        along(large.branches, 2, 17, 17, **alone, length=6),
        name=f"{snake_name(kind)}_holds_on_large_states",
        statement=f"{kind.__name__} is right on large states.",
    )
    return declare(assert_matches_reference)


hold_on_large_states = [_property_of(kind) for kind in KINDS]


@qwref_property(
    along(large.branches, 8, 9, 13, moves=LIFE, length=8),
    along(large.branches, 1, 17, 17, about=("scratch",), length=2),
    along(large.one_dirty_branch, 6, 9, 13),
    along(large.one_dirty_branch, 3, 17, 17),
)
def scratch_holds_on_large_states(backend: Backend, case: Case) -> None:
    """Allocate and Release are right on states of over 2**17 branches, and on the way there."""
    assert_matches_reference(backend, case)


@qwref_property(along(large.growing, 6, 9, 14), along(large.growing, 2, 17, 17))
def states_grow_large_and_shrink_back(backend: Backend, case: Case) -> None:
    """Interference is right on states of over 2**17 branches, and of sizes on the way there."""
    assert_matches_reference(backend, case)


@qwref_property(
    along(large.branches, 8, 9, 13, about=NESTINGS, length=2),
    along(large.branches, 2, 17, 17, about=(ops.Repeat,), length=4, others=2, wide=False),
    along(large.branches, 1, 15, 15, about=(ops.BinarySearch,), length=1, others=0),
)
def composites_hold_on_large_states(backend: Backend, case: Case) -> None:
    """Loops and the search are right on states of over 2**17 branches, and on the way there."""
    assert_matches_reference(backend, case)


@qwref_property(
    along(axes.mixed_qubits, 40, 5, 9),
    along(axes.mixed_qubits, 18, 10, 12),
    along(axes.mixed_qubits, 4, 13, 14),
    along(axes.mixed_qubits, 2, 17, 17),
)
def interference_holds_on_wide_registers(backend: Backend, case: Case) -> None:
    """Hadamard and Fourier are right on up to 17 qubits at once, and on part of a register."""
    assert_matches_reference(backend, case)


@qwref_property(
    along(large.shared, 4, 10, 13),
    along(large.shared, 2, 17, 17, about=(ops.Phase, ops.AddInPlace), others=0),
)
def large_states_share_nothing(backend: Backend, case: Case) -> None:
    """A large state, too, shares no storage with its input or with what read returns."""
    assert_matches_reference(backend, case)


@qwref_property(
    along(axes.idle_qubits, 32, 5, 8, about=KINDS), along(axes.idle_qubits, 12, 10, 12, tour=True)
)
def ops_hold_on_many_qubits(backend: Backend, case: Case) -> None:
    """Every op is right beside hundreds of idle qubits, or as many as are declared."""
    assert_matches_reference(backend, case)


loads = {
    "about": (ops.QramLoad,),
    "others": 0,
    "moves": ("family",) * 3,
    "may": (),
    "length": 3,
}


@qwref_property(
    along(axes.table_words, 30, 5, 12, **loads), along(axes.table_words, 2, 16, 16, **loads)
)
def long_tables_load_every_word(backend: Backend, case: Case) -> None:
    """Tables of thousands of words are read to their end, and told apart by one word."""
    assert_matches_reference(backend, case)
