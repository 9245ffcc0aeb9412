"""PySparQ translations of the integer primitives."""

from functools import partial

import pysparq as ps

from qwref import Bool, Register, UInt, ops

from .workspace import SIGNED, Operator, Workspace, is_signed, width_of


def xor(space: Workspace, op: ops.Xor) -> None:
    if isinstance(op.source, Register):
        space.act(ps.Assign(op.source.name, op.out.name))
    elif not isinstance(op.out, Bool):
        space.act(ps.Assign(space.bits(op.source, width=op.out.width), op.out.name))
    elif op.source % 2:
        space.act(ps.X_Bool(op.out.name, 0))


def swap(space: Workspace, op: ops.Swap) -> None:
    space.act(ps.Swap_General_General(op.a.name, op.b.name))


def add(space: Workspace, op: ops.Add) -> None:
    _commutative(space, op, ps.Add_UInt_UInt, ps.Add_UInt_ConstUInt)


def multiply(space: Workspace, op: ops.Multiply) -> None:
    _commutative(space, op, ps.Mul_UInt_UInt, ps.Mult_UInt_ConstUInt)


def _commutative(
    space: Workspace, op: ops.Add | ops.Multiply, of_registers: Operator, with_constant: Operator
) -> None:
    a, b = (op.b, op.a) if isinstance(op.a, int) else (op.a, op.b)
    width = op.out.width
    if isinstance(b, int):
        space.write(op.out, partial(with_constant, space.value(a, width), b % 2**width))
    else:
        space.write(op.out, partial(of_registers, space.value(a, width), space.value(b, width)))


def subtract(space: Workspace, op: ops.Subtract) -> None:
    a, b = (space.value(operand, op.out.width) for operand in (op.a, op.b))
    space.write(op.out, partial(ps.Sub_UInt_UInt, a, b))


def midpoint(space: Workspace, op: ops.Midpoint) -> None:
    width = max(map(width_of, (op.a, op.b, op.out)))  # GetMid needs three equal widths.
    a, b = (space.bits(operand, width=width) for operand in (op.a, op.b))
    space.write(op.out, partial(ps.GetMid_UInt_UInt, a, b), width=width)


def compare(space: Workspace, op: ops.Compare) -> None:
    less, equal = op.less.name, op.equal.name
    if not (is_signed(op.a) or is_signed(op.b)):
        space.act(ps.Compare_UInt_UInt(space.bits(op.a), space.bits(op.b), less, equal))
        return
    a, b = (space.bits(operand, SIGNED, signed_width(operand)) for operand in (op.a, op.b))
    space.act(ps.Less_SInt_SInt(a, b, less))
    # There is no signed test of equality: they are equal unless one of them is the lesser.
    space.act(ps.X_Bool(equal, 0))
    space.act(ps.Less_SInt_SInt(a, b, equal))
    space.act(ps.Less_SInt_SInt(b, a, equal))


def signed_width(operand: Register | int) -> int:
    return width_of(operand) + (not is_signed(operand))


def add_in_place(space: Workspace, op: ops.AddInPlace) -> None:
    source, out = op.source, space.as_integer(op.out)
    operator: Operator
    if isinstance(source, int):
        operator = ps.Add_ConstUInt_InPlace(out, source % 2**op.out.width)
    elif isinstance(source, UInt) and isinstance(op.out, UInt):
        operator = ps.Add_UInt_UInt_InPlace(source.name, out)
    else:
        added = source.name if is_signed(source) else space.bits(source)
        operator = ps.Add_AnyInt_AnyInt_InPlace(out, added)  # Its output comes first.
    space.act(operator, adjoint=op.adjoint)
