"""Sequences of ops, with no read between them that would flush a queue or mend a cache."""

from typing import Any

from qwref import Backend, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator import large_states as large
from .generator.batches import along, peepholes, programs
from .generator.kinds import KINDS, MIXING
from .generator.swarm import CORE, ECHOES

_REVISITS: dict[str, Any] = {"moves": ("revisit",) * 9, "may": (), "length": 4, "depth": 0}


@qwref_property(
    programs(126, about=KINDS, straddled=True, may=(), depth=0),
    programs(168, about=KINDS, straddled=True, may=(), depth=0, controlled=True, controls=1),
    programs(
        280,
        about=KINDS + CORE,
        moves=("mirror", "mirror", "again"),
        may=("twin", "riff"),
        length=12,
        wide=False,
        depth=0,
    ),
    peepholes(60, "pile"),
)
def ops_take_effect_in_order(backend: Backend, case: Case) -> None:
    """An op and its inverse do not cancel, merge or change places across an op between them."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(
        360,
        about=KINDS + CORE + (ops.QramLoad, ops.Rotate),
        others=0,
        moves=("family",) * 3,
        may=(),
        length=4,
        depth=0,
    ),
    peepholes(70, "ladder"),
)
def near_twin_ops_are_told_apart(backend: Backend, case: Case) -> None:
    """Ops that differ in one operand, control, angle or table word are not taken for each other."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(200, wide=False, length=16),
    programs(120, **_REVISITS, wide=False),
    along(
        large.full_space, 48, 8, 9, about=MIXING, may=ECHOES, moves=("riff", "mirror"), length=16
    ),
    along(large.full_space, 3, 8, 10, tour=True, moves=("riff",)),
)
def random_programs_agree_with_model(backend: Backend, case: Case) -> None:
    """Programs of nested blocks, controls, inverses, scratch and repeats give the model's state."""
    assert_matches_reference(backend, case)


@qwref_property(
    programs(120, wide=True),
    programs(160, **_REVISITS, wide=True),
    programs(60, wide=True, moves=("allocate", "follow", "follow"), may=(), depth=0, length=8),
)
def wide_random_programs_agree_with_model(backend: Backend, case: Case) -> None:
    """Random programs on registers of up to 64 bits give the model's state."""
    assert_matches_reference(backend, case)
