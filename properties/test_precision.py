"""Nothing above the declared `atol` is lost, and error does not build up."""

from collections.abc import Iterator

from qwref import ops

from .claiming import Cases, along, follows_the_model, programs
from .strategies import axes
from .strategies.kinds import KINDS, MIXING

_WITH_VALUES = ops.AddInPlace, ops.Xor, ops.Phase, ops.Rotate, ops.QramLoad


@follows_the_model
def small_amplitudes_survive_every_op() -> Iterator[Cases]:
    """Amplitudes down to a few times the tolerance are kept, and so are small imaginary parts."""
    yield programs(160, about=KINDS, faint=True, length=2, depth=0, branches=48)
    yield programs(120, about=MIXING, faint=True, length=3)


@follows_the_model
def tiny_rotations_add_up() -> Iterator[Cases]:
    """Many rotations or phases, each barely above the tolerance, come to their sum."""
    yield along(axes.faint_turns, 20, 5, 6, about=(ops.Rotate, ops.Phase), others=0, length=1)
    yield along(axes.turns, 40, 5, 33, about=(ops.Rotate, ops.Phase), others=0, length=2)


@follows_the_model
def long_programs_do_not_drift() -> Iterator[Cases]:
    """After thousands of ops the error is still within atol for each."""
    yield along(axes.length, 4, 6, 8)
    yield along(axes.length, 16, 9, 9, about=KINDS, others=0)
    yield along(axes.variety, 5, 8, 8, about=_WITH_VALUES)
    yield along(axes.variety, 1, 10, 10, about=_WITH_VALUES)
    yield along(axes.length, 1, 11, 11, about=(ops.QramLoad,), others=1)
    yield along(axes.length, 1, 12, 12, tour=True)
    yield along(axes.length, 1, 12, 12, without=MIXING)
