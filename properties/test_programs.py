"""Sequences of ops, with no read between them that could flush a queue or refresh a cache."""

from qwref import Backend, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator.batches import flat_programs, programs, size_sweep
from .generator.kinds import CORE, KINDS, MIXING
from .generator.large_states import dense_state
from .generator.op_enumerations import (
    one_kind_on_each_register,
    sequences_of_kinds,
    triples_on_one_register,
)
from .generator.swarm import REPETITIONS, Move

_REREADS = (Move.REREAD,) * 9


@qwref_property(
    flat_programs(count=126, focus=KINDS, interleaved=True),
    flat_programs(count=168, focus=KINDS, interleaved=True, controlled=True, max_controls=1),
    programs(
        count=280,
        focus=KINDS + CORE,
        moves=(Move.UNDO, Move.UNDO, Move.REPEAT),
        optional_moves=(Move.MUTATE, Move.SHUFFLE),
        length=12,
        wide=False,
        depth=0,
    ),
)
def ops_take_effect_in_order(backend: Backend, case: Case) -> None:
    """Ops are not cancelled, merged or reordered across an op that they do not commute with."""
    assert_matches_reference(backend, case)


@qwref_property(
    flat_programs(
        count=360,
        focus=KINDS + CORE + (ops.QramLoad, ops.Rotate),
        other_kinds=0,
        moves=(Move.MUTATE_MANY,) * 3,
        length=4,
    ),
    one_kind_on_each_register(),
)
def near_twin_ops_are_told_apart(backend: Backend, case: Case) -> None:
    """Ops that differ in one operand, control, angle or table word are not confused."""
    assert_matches_reference(backend, case)


@qwref_property(
    triples_on_one_register(),
    sequences_of_kinds(length=2),
    sequences_of_kinds(length=3, count=16),
)
def short_sequences_agree_with_model(backend: Backend, case: Case) -> None:
    """Short sequences of ops on shared registers, controlled or not, give the reference state."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(count=200, wide=False, length=16),
    flat_programs(count=120, moves=_REREADS, length=4, wide=False),
    size_sweep(
        dense_state,
        count=48,
        min_size=2**8,
        max_size=2**9,
        focus=MIXING,
        optional_moves=REPETITIONS,
        moves=(Move.SHUFFLE, Move.UNDO),
        length=16,
    ),
    size_sweep(
        dense_state, count=3, min_size=2**8, max_size=2**10, every_kind=True, moves=(Move.SHUFFLE,)
    ),
)
def random_programs_agree_with_model(backend: Backend, case: Case) -> None:
    """Random programs with composites, controls, inverses and scratch give the reference state."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(count=120, wide=True),
    flat_programs(count=160, moves=_REREADS, length=4, wide=True),
    flat_programs(count=60, wide=True, moves=(Move.ALLOCATE, Move.CHAIN, Move.CHAIN), length=8),
)
def wide_random_programs_agree_with_model(backend: Backend, case: Case) -> None:
    """Random programs on wide registers give the reference state."""
    assert_matches_reference(backend, case)
