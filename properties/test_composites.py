"""The generic composites, whether a backend takes them natively or has them expanded.

The cases aim at fast paths: cancelling, fusing, and recording a body to replay it.
"""

from qwref import Backend, Bool, Ket, Program, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator import size_sweeps as axes
from .generator.batches import along, histories, peepholes, programs
from .generator.swarm import NESTINGS

_IDLE = Ket([Bool("idle")], [[0, 1]], [0.6, 0.8])


@qwref_property(
    programs(100, about=(ops.Block,), length=3),
    along(axes.wrapped, 60, 2, 5, moves=("mirror", "again", "twin")),
    along(axes.nesting, 12, 2, 5),
    examples=[Program(_IDLE, (ops.Block("empty", []), ops.Block("scalar", [ops.Phase(0.25)])))],
)
def a_block_is_its_ops_in_order(backend: Backend, case: Case) -> None:
    """A block does what its ops do one by one, whatever its name, length or depth."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(100, about=(ops.Repeat,), length=3, wide=False),
    along(axes.rounds, 50, 2, 5),
    along(axes.rounds, 12, 6, 8, length=3, others=2),
    along(axes.rounds, 3, 10, 10, length=3, others=2),
    along(axes.rounds, 1, 16, 16, needs=ops.Repeat),
    peepholes(100, "loop"),
    examples=[Program(_IDLE, (ops.Repeat(ops.Phase(0.25), 0),))],
)
def a_repeat_runs_every_round(backend: Backend, case: Case) -> None:
    """A repeat equals its rounds one by one, also while branches spread or cancel by accident."""
    assert_matches_reference(backend, case)


@qwref_property(along(axes.late_dirt, 60, 1, 5))
def a_dirty_release_inside_a_repeat_is_refused(backend: Backend, case: Case) -> None:
    """A release that is dirty only in a later round raises then, and not before."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(90, about=(ops.ComputeUncompute, "scratch"), length=2),
    programs(50, about=("scratch",), length=1, careless=True),
    along(axes.nesting, 100, 1, 2),
    peepholes(200, "lone_use"),
)
def compute_uncompute_undoes_its_compute(backend: Backend, case: Case) -> None:
    """The inverse of compute really runs after the action, whatever the action changed."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(70, about=("reflection",), length=2, wide=False),
    along(axes.rounds, 20, 1, 3, about=("reflection",), length=3),
)
def a_conjugated_phase_flip_is_exact(backend: Backend, case: Case) -> None:
    """V·flip·V† is right for any flip, on states outside the range of V, and when repeated."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(40, about=("stack",), length=2),
    programs(30, about=("stack",), length=1, careless=True),
    programs(40, moves=("juggle",), may=(), length=4, depth=0),
    along(axes.stack, 8, 1, 6),
)
def push_and_pop_move_bits_to_the_stack_and_back(backend: Backend, case: Case) -> None:
    """Push leaves 0 and keeps the bits; Pop brings them back, and refuses a register in use."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(70, about=NESTINGS, length=1, controlled=True),
    along(axes.controls, 30, 0, 3, about=NESTINGS, length=1),
)
def composites_obey_their_controls(backend: Backend, case: Case) -> None:
    """A block, repeat, conjugation or push acts where all its controls hold, and nowhere else."""
    assert_matches_reference(backend, case)


@qwref_property(programs(70, about=NESTINGS, moves=("family",) * 3, may=(), length=2, others=2))
def near_twin_composites_are_told_apart(backend: Backend, case: Case) -> None:
    """Composites of one name that differ in one op, count or table word are not confused."""
    assert_matches_reference(backend, case)


@qwref_property(histories(70, "look", "look", states=1, moves=("again",), length=8))
def read_after_shows_the_op_and_keeps_the_state(backend: Backend, case: Case) -> None:
    """read_after gives the chosen branches of op·state, and leaves the state as it was."""
    assert_matches_reference(backend, case)
