"""Nothing changes past some number of branches, qubits or table words."""

from collections.abc import Iterator
from functools import partial

from qwref import Op, ops

from .cases.large import LongTables as LongTables  # Repro scripts import it from here.
from .claiming import Cases, along, follows_the_model, model_claim
from .strategies import axes, large
from .strategies.kinds import KINDS, snake_name
from .strategies.swarm import LIFE, NESTINGS


def _cases(kind: type[Op]) -> Iterator[Cases]:
    alone = {"about": (kind,), "others": 0, "depth": 0, "may": (), "controls": 1}
    yield along(large.crowd, 3, 7, 11, **alone)
    yield along(large.branches, 6, 9, 13, **alone, length=4)
    yield along(large.branches, 2, 17, 17, **alone, length=6)


hold_on_large_states = tuple(
    model_claim(
        f"{snake_name(kind)}_holds_on_large_states",
        f"{kind.__name__} is right on states of over 2**17 branches, and on the way there.",
        partial(_cases, kind),
    )
    for kind in KINDS
)


@follows_the_model
def scratch_holds_on_large_states() -> Iterator[Cases]:
    """Allocate and Release are right on states of over 2**17 branches, and on the way there."""
    yield along(large.branches, 8, 9, 13, moves=LIFE, length=8)
    yield along(large.branches, 1, 17, 17, about=("scratch",), length=2)
    yield along(large.one_dirty_branch, 6, 9, 13)
    yield along(large.one_dirty_branch, 3, 17, 17)


@follows_the_model
def states_grow_large_and_shrink_back() -> Iterator[Cases]:
    """Interference is right on states of over 2**17 branches, and of sizes on the way there."""
    yield along(large.growing, 6, 9, 14)
    yield along(large.growing, 2, 17, 17)


@follows_the_model
def composites_hold_on_large_states() -> Iterator[Cases]:
    """Loops and the search are right on states of over 2**17 branches, and on the way there."""
    yield along(large.branches, 8, 9, 13, about=NESTINGS, length=2)
    yield along(large.branches, 2, 17, 17, about=(ops.Repeat,), length=4, others=2, wide=False)
    yield along(large.branches, 1, 15, 15, about=(ops.BinarySearch,), length=1, others=0)


@follows_the_model
def interference_holds_on_wide_registers() -> Iterator[Cases]:
    """Hadamard and Fourier are right on up to 17 qubits at once, and on part of a register."""
    yield along(axes.mixed_qubits, 40, 5, 9)
    yield along(axes.mixed_qubits, 18, 10, 12)
    yield along(axes.mixed_qubits, 4, 13, 14)
    yield along(axes.mixed_qubits, 2, 17, 17)


@follows_the_model
def large_states_share_nothing() -> Iterator[Cases]:
    """A large state, too, shares no storage with its input or with what read returns."""
    yield along(large.shared, 4, 10, 13)
    yield along(large.shared, 2, 17, 17, about=(ops.Phase, ops.AddInPlace), others=0)


@follows_the_model
def ops_hold_on_many_qubits() -> Iterator[Cases]:
    """Every op is right beside hundreds of idle qubits, or as many as are declared."""
    yield along(axes.idle_qubits, 32, 5, 8, about=KINDS)
    yield along(axes.idle_qubits, 12, 10, 12, tour=True)


@follows_the_model
def long_tables_load_every_word() -> Iterator[Cases]:
    """Tables of thousands of words are read to their end, and told apart by one word."""
    loads = {
        "about": (ops.QramLoad,),
        "others": 0,
        "moves": ("family",) * 3,
        "may": (),
        "length": 3,
    }
    yield along(axes.table_words, 30, 5, 12, **loads)
    yield along(axes.table_words, 2, 16, 16, **loads)
