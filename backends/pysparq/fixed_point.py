"""Square roots and arccosines. PySparQ takes them of integers, and of ratios of integers."""

from functools import partial

import pysparq as ps

from qwref import ops

from .workspace import RATIONAL, SIGNED, UNSIGNED, Operator, Workspace


def radicand_width(op: ops.Sqrt) -> int:
    """The bits of the integer whose root is the result."""
    return op.source.width + 2 * op.out.fraction - op.source.fraction


def sqrt(space: Workspace, op: ops.Sqrt) -> None:
    radicand, shift = space.bits(op.source), radicand_width(op) - op.source.width
    if shift:
        source, radicand = radicand, space.scratch(UNSIGNED, max(1, radicand_width(op)))
        scale = ps.Mul_UInt_UInt if shift > 0 else ps.Div_UInt_UInt
        space.compute(scale(source, space.bits(2 ** abs(shift)), radicand))
    space.write(op.out, partial(ps.Sqrt_UInt, radicand))


def arccos(space: Workspace, op: ops.Arccos) -> None:
    source = space.bits(op.source, SIGNED, op.source.width + 1)
    one_squared = space.bits(4**op.source.fraction)
    _write_angle(space, op, partial(ps.Sqrt_Div_Arccos_Int_UInt, source, one_squared))


def arccos_sqrt(space: Workspace, op: ops.ArccosSqrt) -> None:
    source, one = space.bits(op.source), space.bits(2**op.source.fraction)
    _write_angle(space, op, partial(ps.Div_Sqrt_Arccos_UInt_UInt, source, one))


def _write_angle(space: Workspace, op: ops.Arccos | ops.ArccosSqrt, writer: Operator) -> None:
    if not op.out.fraction:
        return  # At most a quarter turn, rounded down to whole turns.
    when = []
    if op.source.width > op.source.fraction:
        # Both operators require a ratio within 1. From there on the angle is 0.
        when = [(space.below(space.bits(op.source), space.bits(2**op.source.fraction)), 1)]
    space.write(op.out, writer, RATIONAL, op.out.fraction, when=when)
