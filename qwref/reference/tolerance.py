"""The tolerance that every comparison of amplitudes uses."""

from collections.abc import Iterable
from functools import lru_cache
from math import isqrt, tau

from .. import ops
from ..ops import Op
from ..ops.mixing import Mixing, mixed_qubits
from ..protocol.contract import Capabilities
from ..state.registers import Fixed

# The error that each op adds to the expected value, which is in double precision too.
_ROUNDING = 1e-15
# A looser comparison would say little, so depth cannot raise the tolerance above this.
_LOOSEST = 0.01
_FEW_TURNS = 32


def tolerance(capabilities: Capabilities, *program: Op) -> float:
    """The error allowed in one amplitude of a unit state after these ops: atol · (depth + 1)."""
    return tolerance_after(capabilities, depth(program), sum(map(_angle_error, program)))


def tolerance_after(capabilities: Capabilities, steps: float, more: float = 0.0) -> float:
    allowed = (capabilities.atol + _ROUNDING) * (steps + 1) + more
    return min(allowed, max(_LOOSEST, 10 * capabilities.atol))


def _angle_error(op: Op) -> float:
    """The error from rounding an angle of many turns to a double in radians."""
    if isinstance(op, ops.Repeat):
        return op.times * _angle_error(op.op)
    if isinstance(op, ops.Block | ops.ComputeUncompute):
        return sum(map(_angle_error, op.decompose()))
    angle = getattr(op, "angle", 0)
    turns = 2.0 ** (angle.width - angle.fraction) if isinstance(angle, Fixed) else abs(angle)
    return tau * turns * 2.0**-51 if turns > _FEW_TURNS else 0


def depth(program: Iterable[Op]) -> int:
    """The number of primitives in a program, weighted by how much error each can add.

    One that mixes n amplitudes counts as √n, since it can sum their errors into one.
    """
    total = 0
    for op in program:
        if isinstance(op, ops.Composite):
            total += _depth_inside(op)
        else:
            times = max(1, abs(getattr(op, "power", 1)))
            total += isqrt(2 ** mixed_qubits(op)[1]) if isinstance(op, Mixing) else times
    return total


@lru_cache(1024)
def _depth_inside(op: ops.Composite) -> int:
    return op.times * depth([op.op]) if isinstance(op, ops.Repeat) else depth(op.decompose())
