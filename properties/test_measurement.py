"""Measuring a register gives a possible outcome, as often as it should, and projects the state."""

from collections.abc import Iterator

from qwref import Bool, Int, Ket, UInt, ops
from qwref.claims import Program

from .claiming import Cases, born_claim, collapse_claim, programs
from .strategies.swarm import ECHOES


@collapse_claim
def a_measurement_projects_the_state() -> Iterator[Cases]:
    """The outcome is possible, the state is its projection with the norm kept, and it comes again.

    That holds for registers of every type and width, with the other registers and the phases.
    """
    yield programs(40, length=1, depth=0, may=(), wide=False)
    yield programs(40, length=1, depth=0, may=(), wide=True)


@collapse_claim
def a_measurement_comes_after_every_op() -> Iterator[Cases]:
    """In any program, a measurement sees all the ops before it, and later ops see its result."""
    yield programs(60, may=ECHOES)
    yield programs(20, about=("reflection", ops.Repeat), length=3, may=ECHOES)


_A, _B, _C = Int("a", 2), Bool("b"), UInt("c", 2)
# The outcomes have unequal numbers of branches, and only the right phases give the right weights.
_UNEVEN = Program(
    Ket([_A, _B, _C], [[0, 0, 0, 3, 2], [0, 1, 0, 1, 0], [0, 1, 2, 0, 3]], [1, 1j, -1, 1.5j, 0.9]),
    (),
)

outcomes_follow_the_born_rule = born_claim(
    "outcomes_follow_the_born_rule",
    "Over many seeds each outcome comes as often as its weight says, and a seed fixes it.",
    pinned=(_UNEVEN, _A),
    drawn=programs(3, length=2, depth=0, may=(), wide=False, branches=8),
)
