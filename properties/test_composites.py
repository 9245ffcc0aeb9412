"""The generic composites, whether a backend takes them natively or has them expanded.

The cases aim at fast paths: cancelling, fusing, and recording a body to replay it.
"""

from collections.abc import Iterator
from typing import Any

from qwref import Bool, Ket, ops
from qwref.claims import Program

from .claiming import Cases, along, follows_the_model, histories, peepholes, programs
from .strategies import axes
from .strategies.swarm import NESTINGS

_IDLE = Ket([Bool("idle")], [[0, 1]], [0.6, 0.8])


@follows_the_model
def a_block_is_its_ops_in_order() -> Iterator[Any]:
    """A block does what its ops do one by one, whatever its name, length or depth."""
    yield Program(_IDLE, (ops.Block("empty", []), ops.Block("scalar", [ops.Phase(0.25)])))
    yield programs(100, about=(ops.Block,), length=3)
    yield along(axes.wrapped, 60, 2, 5, moves=("mirror", "again", "twin"))
    yield along(axes.nesting, 12, 2, 5)


@follows_the_model
def a_repeat_runs_every_round() -> Iterator[Any]:
    """A repeat equals its rounds one by one, also while branches spread or cancel by accident."""
    yield Program(_IDLE, (ops.Repeat(ops.Phase(0.25), 0),))
    yield programs(100, about=(ops.Repeat,), length=3, wide=False)
    yield along(axes.rounds, 50, 2, 5)
    yield along(axes.rounds, 12, 6, 8, length=3, others=2)
    yield along(axes.rounds, 3, 10, 10, length=3, others=2)
    yield along(axes.rounds, 1, 16, 16, needs=ops.Repeat)
    yield peepholes(100, "loop")


@follows_the_model
def a_dirty_release_inside_a_repeat_is_refused() -> Iterator[Cases]:
    """A release that is dirty only in a later round raises then, and not before."""
    yield along(axes.late_dirt, 60, 1, 5)


@follows_the_model
def compute_uncompute_undoes_its_compute() -> Iterator[Cases]:
    """The inverse of compute really runs after the action, whatever the action changed."""
    yield programs(90, about=(ops.ComputeUncompute, "scratch"), length=2)
    yield programs(50, about=("scratch",), length=1, careless=True)
    yield along(axes.nesting, 100, 1, 2)
    yield peepholes(200, "lone_use")


@follows_the_model
def a_conjugated_phase_flip_is_exact() -> Iterator[Cases]:
    """V·flip·V† is right for any flip, on states outside the range of V, and when repeated."""
    yield programs(70, about=("reflection",), length=2, wide=False)
    yield along(axes.rounds, 20, 1, 3, about=("reflection",), length=3)


@follows_the_model
def push_and_pop_move_bits_to_the_stack_and_back() -> Iterator[Cases]:
    """Push leaves 0 and keeps the bits; Pop brings them back, and refuses a register in use."""
    yield programs(40, about=("stack",), length=2)
    yield programs(30, about=("stack",), length=1, careless=True)
    yield programs(40, moves=("juggle",), may=(), length=4, depth=0)
    yield along(axes.stack, 8, 1, 6)


@follows_the_model
def composites_obey_their_controls() -> Iterator[Cases]:
    """A block, repeat, conjugation or push acts where all its controls hold, and nowhere else."""
    yield programs(70, about=NESTINGS, length=1, controlled=True)
    yield along(axes.controls, 30, 0, 3, about=NESTINGS, length=1)


@follows_the_model
def near_twin_composites_are_told_apart() -> Iterator[Cases]:
    """Composites of one name that differ in one op, count or table word are not confused."""
    yield programs(70, about=NESTINGS, moves=("family",) * 3, may=(), length=2, others=2)


@follows_the_model
def read_after_shows_the_op_and_keeps_the_state() -> Iterator[Cases]:
    """read_after gives the chosen branches of op·state, and leaves the state as it was."""
    yield histories(70, "look", "look", states=1, moves=("again",), length=8)
