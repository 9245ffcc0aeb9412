"""PySparQ translations of the primitives that change amplitudes."""

import cmath
import math

import pysparq as ps

from qwref import Bool, Fixed, ops

from .workspace import RATIONAL, Workspace


def hadamard(space: Workspace, op: ops.Hadamard) -> None:
    if isinstance(op.register, Bool):
        space.act(ps.Hadamard_Bool(op.register.name))
    elif op.bits == op.register.width:
        space.act(ps.Hadamard_Int_Full(space.as_integer(op.register)))
    else:
        space.act(ps.Hadamard_Int(space.as_integer(op.register), op.bits))


def fourier(space: Workspace, op: ops.Fourier) -> None:
    transform = ps.InverseQFT if op.adjoint else ps.QFT
    space.act(transform(space.as_integer(op.register)))


def rotate(space: Workspace, op: ops.Rotate) -> None:
    if not isinstance(op.angle, Fixed):
        space.act(ps.RY_Bool(op.target.name, 2 * _radians(op.angle)), adjoint=op.adjoint)
    elif op.angle.fraction:  # Whole turns do nothing.
        angle = space.bits(op.angle, RATIONAL, op.angle.fraction)
        operator = ps.CondRot_Fixed_Bool(angle, op.target.name)
        if space.controls:
            # It takes no controls, so the branches that fail them are set aside meanwhile.
            wanted = [(ps.System.get_id(name), bits) for name, bits in space.controls]
            others = ps.split_systems(space.state, [], [], [], wanted)
            space.callback(ps.combine_systems, space.state, others)
        (operator.dag if op.adjoint else operator)(space.state)


def phase(space: Workspace, op: ops.Phase) -> None:
    if not isinstance(op.angle, Fixed):
        space.act(ps.GlobalPhase(cmath.rect(1, _radians(op.angle))), adjoint=op.adjoint)
        return
    for bit in range(op.angle.fraction):
        radians = _radians(2.0 ** (bit - op.angle.fraction))
        space.act(ps.Phase_Bool(op.angle.name, bit, radians), adjoint=op.adjoint)


def _radians(turns: float) -> float:
    return math.tau * math.remainder(turns, 1)
