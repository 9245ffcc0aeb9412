"""Nothing above the declared `atol` is lost, and error does not build up."""

from qwref import Backend, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator import size_sweeps as axes
from .generator.batches import along, programs
from .generator.kinds import KINDS, MIXING

_WITH_VALUES = ops.AddInPlace, ops.Xor, ops.Phase, ops.Rotate, ops.QramLoad


@qwref_property(
    programs(160, about=KINDS, faint=True, length=2, depth=0, branches=48),
    programs(120, about=MIXING, faint=True, length=3),
)
def small_amplitudes_survive_every_op(backend: Backend, case: Case) -> None:
    """Amplitudes down to a few times the tolerance are kept, and so are small imaginary parts."""
    assert_matches_reference(backend, case)


@qwref_property(
    along(axes.faint_turns, 20, 5, 6, about=(ops.Rotate, ops.Phase), others=0, length=1),
    along(axes.turns, 40, 5, 33, about=(ops.Rotate, ops.Phase), others=0, length=2),
)
def tiny_rotations_add_up(backend: Backend, case: Case) -> None:
    """Many rotations or phases, each barely above the tolerance, come to their sum."""
    assert_matches_reference(backend, case)


@qwref_property(
    along(axes.length, 4, 6, 8),
    along(axes.length, 16, 9, 9, about=KINDS, others=0),
    along(axes.variety, 5, 8, 8, about=_WITH_VALUES),
    along(axes.variety, 1, 10, 10, about=_WITH_VALUES),
    along(axes.length, 1, 11, 11, about=(ops.QramLoad,), others=1),
    along(axes.length, 1, 12, 12, tour=True),
    along(axes.length, 1, 12, 12, without=MIXING),
)
def long_programs_do_not_drift(backend: Backend, case: Case) -> None:
    """After thousands of ops the error is still within atol for each."""
    assert_matches_reference(backend, case)
