"""Sequences of ops, with no read between them that would flush a queue or mend a cache."""

from collections.abc import Iterator
from typing import Any

from qwref import ops

from .claiming import Cases, along, follows_the_model, peepholes, programs
from .strategies import large
from .strategies.kinds import KINDS, MIXING
from .strategies.swarm import CORE, ECHOES

_REVISITS: dict[str, Any] = {"moves": ("revisit",) * 9, "may": (), "length": 4, "depth": 0}


@follows_the_model
def ops_take_effect_in_order() -> Iterator[Cases]:
    """An op and its inverse do not cancel, merge or change places across an op between them."""
    yield programs(126, about=KINDS, straddled=True, may=(), depth=0)
    yield programs(168, about=KINDS, straddled=True, may=(), depth=0, controlled=True, controls=1)
    yield programs(
        280,
        about=KINDS + CORE,
        moves=("mirror", "mirror", "again"),
        may=("twin", "riff"),
        length=12,
        wide=False,
        depth=0,
    )
    yield peepholes(60, "pile")


@follows_the_model
def near_twin_ops_are_told_apart() -> Iterator[Cases]:
    """Ops that differ in one operand, control, angle or table word are not taken for each other."""
    yield programs(
        360,
        about=KINDS + CORE + (ops.QramLoad, ops.Rotate),
        others=0,
        moves=("family",) * 3,
        may=(),
        length=4,
        depth=0,
    )
    yield peepholes(70, "ladder")


@follows_the_model
def random_programs_agree_with_model() -> Iterator[Cases]:
    """Programs of nested blocks, controls, inverses, scratch and repeats give the model's state."""
    yield programs(200, wide=False, length=16)
    yield programs(120, **_REVISITS, wide=False)
    yield along(
        large.full_space, 48, 8, 9, about=MIXING, may=ECHOES, moves=("riff", "mirror"), length=16
    )
    yield along(large.full_space, 3, 8, 10, tour=True, moves=("riff",))


@follows_the_model
def wide_random_programs_agree_with_model() -> Iterator[Cases]:
    """Random programs on registers of up to 64 bits give the model's state."""
    yield programs(120, wide=True)
    yield programs(160, **_REVISITS, wide=True)
    yield programs(60, wide=True, moves=("allocate", "follow", "follow"), may=(), depth=0, length=8)
