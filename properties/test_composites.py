"""Blocks, repeats, conjugations and the stack, whether a backend takes them natively or expanded.

The cases target fast paths: cancelling ops, fusing them, and recording a body to replay it.
"""

from qwref import Backend, Bool, Ket, Program, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator.batches import (
    flat_programs,
    near_size,
    programs,
    size_sweep,
    stateful_sequences,
)
from .generator.op_enumerations import (
    containers_in_containers,
    pairs_around_scratch,
    pairs_in_a_loop,
)
from .generator.size_sweeps import (
    block_length,
    control_count,
    late_dirty_release,
    nesting_depth,
    repeat_rounds,
    stack_depth,
)
from .generator.stateful_sequences import Step
from .generator.swarm import COMPOSITES, Idiom, Move

_IDLE = Ket([Bool("idle")], [[0, 1]], [0.6, 0.8])


@qwref_property(
    programs(count=100, focus=(ops.Block,), length=3),
    size_sweep(
        block_length, count=60, min_size=4, max_size=32, moves=(Move.UNDO, Move.REPEAT, Move.MUTATE)
    ),
    size_sweep(nesting_depth, count=12, min_size=4, max_size=32),
    examples=[Program(_IDLE, (ops.Block("empty", []), ops.Block("scalar", [ops.Phase(0.25)])))],
)
def a_block_is_its_ops_in_order(backend: Backend, case: Case) -> None:
    """A block does what its ops do one by one, whatever its name, length or depth."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(count=100, focus=(ops.Repeat,), length=3, wide=False),
    size_sweep(repeat_rounds, count=50, min_size=4, max_size=32),
    size_sweep(repeat_rounds, count=12, min_size=64, max_size=2**8, length=3, other_kinds=2),
    near_size(repeat_rounds, count=3, size=2**10, length=3, other_kinds=2),
    near_size(repeat_rounds, count=1, size=2**16, if_native=ops.Repeat),
    pairs_in_a_loop(),
    examples=[Program(_IDLE, (ops.Repeat(ops.Phase(0.25), 0),))],
)
def a_repeat_runs_every_round(backend: Backend, case: Case) -> None:
    """A repeat gives the same state as running its rounds one by one."""
    assert_matches_reference(backend, case)


@qwref_property(size_sweep(late_dirty_release, count=60, min_size=2, max_size=32))
def a_dirty_release_inside_a_repeat_is_refused(backend: Backend, case: Case) -> None:
    """A release inside a repeat raises if it is dirty in any round, and otherwise does not."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(count=90, focus=(ops.ComputeUncompute, Idiom.SCRATCH), length=2),
    programs(count=50, focus=(Idiom.SCRATCH,), length=1, dirty_releases=True),
    size_sweep(nesting_depth, count=100, min_size=2, max_size=4),
    pairs_around_scratch(),
)
def compute_uncompute_undoes_its_compute(backend: Backend, case: Case) -> None:
    """ComputeUncompute runs the inverse of compute after the action, whatever that changed."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(count=70, focus=(Idiom.REFLECTION,), length=2, wide=False),
    size_sweep(
        repeat_rounds, count=20, min_size=2, max_size=8, focus=(Idiom.REFLECTION,), length=3
    ),
)
def a_conjugated_phase_flip_is_exact(backend: Backend, case: Case) -> None:
    """V·flip·V† gives the reference state for any phase flip and any state, also when repeated."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(count=40, focus=(Idiom.STACK,), length=2),
    programs(count=30, focus=(Idiom.STACK,), length=1, dirty_releases=True),
    flat_programs(count=40, moves=(Move.PUSH_AND_POP,), length=4),
    size_sweep(stack_depth, count=8, min_size=2, max_size=64),
)
def push_and_pop_move_bits_to_the_stack_and_back(backend: Backend, case: Case) -> None:
    """Push saves a value and leaves 0. Pop restores it, and refuses a register that is not 0."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(count=70, focus=COMPOSITES, length=1, controlled=True),
    size_sweep(control_count, count=30, min_size=1, max_size=8, focus=COMPOSITES, length=1),
    containers_in_containers(),
)
def composites_obey_their_controls(backend: Backend, case: Case) -> None:
    """A block, repeat, conjugation or push acts where all its controls hold, and nowhere else."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(
        count=70,
        focus=COMPOSITES,
        moves=(Move.MUTATE_MANY,) * 3,
        optional_moves=(),
        length=2,
        other_kinds=2,
    )
)
def near_twin_composites_are_told_apart(backend: Backend, case: Case) -> None:
    """Composites with the same name that differ in one op, count or table word are not confused."""
    assert_matches_reference(backend, case)


@qwref_property(
    stateful_sequences(
        count=70,
        steps=[Step.READ_AFTER, Step.READ_AFTER],
        max_states=1,
        moves=(Move.REPEAT,),
        length=8,
    )
)
def read_after_shows_the_op_and_keeps_the_state(backend: Backend, case: Case) -> None:
    """read_after returns the chosen branches of op·state, and leaves the state unchanged."""
    assert_matches_reference(backend, case)
