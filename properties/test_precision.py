"""Nothing above the declared `atol` is lost, and error does not build up."""

from typing import Any

from qwref import Backend, ops, qwref_property

from .checks.reference import Case, assert_matches_reference
from .generator.batches import near_size, programs, size_sweep
from .generator.kinds import KINDS, MIXING
from .generator.size_sweeps import distinct_values, large_angles, program_length, tiny_angles

_ONLY_ANGLES: dict[str, Any] = {"focus": (ops.Rotate, ops.Phase), "other_kinds": 0}
_WITH_VALUES = ops.AddInPlace, ops.Xor, ops.Phase, ops.Rotate, ops.QramLoad


@qwref_property(
    programs(count=160, focus=KINDS, tiny_amplitudes=True, length=2, depth=0, max_branches=48),
    programs(count=120, focus=MIXING, tiny_amplitudes=True, length=3),
)
def small_amplitudes_survive_every_op(backend: Backend, case: Case) -> None:
    """Amplitudes and imaginary parts that are only a few times the tolerance are preserved."""
    assert_matches_reference(backend, case)


@qwref_property(
    size_sweep(tiny_angles, count=20, min_size=32, max_size=64, **_ONLY_ANGLES, length=1),
    size_sweep(large_angles, count=40, min_size=32, max_size=2**33, **_ONLY_ANGLES, length=2),
)
def tiny_rotations_add_up(backend: Backend, case: Case) -> None:
    """Rotations and phases are accurate for very large angles, and many tiny ones add up."""
    assert_matches_reference(backend, case)


@qwref_property(
    size_sweep(program_length, count=4, min_size=64, max_size=2**8),
    near_size(program_length, count=16, size=2**9, focus=KINDS, other_kinds=0),
    near_size(distinct_values, count=5, size=2**8, focus=_WITH_VALUES),
    near_size(distinct_values, count=1, size=2**10, focus=_WITH_VALUES),
    near_size(program_length, count=1, size=2**11, focus=(ops.QramLoad,), other_kinds=1),
    near_size(program_length, count=1, size=2**12, every_kind=True),
    near_size(program_length, count=1, size=2**12, excluded=MIXING),
)
def long_programs_do_not_drift(backend: Backend, case: Case) -> None:
    """In a long program, the error stays within atol per op."""
    assert_matches_reference(backend, case)
