"""The classical (in the paper, semi-quantum) ops, as functions of whole columns.

A column of length 1 stands for that value on every branch. No function changes its arguments.
"""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np

from qwref import Int, Register, ops

from .columns import Column, column_type

Term = Callable[..., Column]
"""Takes the columns of an op's operands, and gives the bits to XOR into one output."""

Arithmetic = ops.Add | ops.Subtract | ops.Multiply
XorOp = ops.Xor | Arithmetic | ops.Midpoint | ops.Compare | ops.Sqrt | ops.Arccos | ops.QramLoad
Classical = XorOp | ops.Swap | ops.AddInPlace

_Value = TypeVar("_Value")
_WRAPPING = {ops.Add: np.add, ops.Subtract: np.subtract, ops.Multiply: np.multiply}


def changes(
    op: Classical,
    values: Mapping[Register, _Value],
    xor: Callable[[_Value, _Value], _Value],
    atom: Callable[..., _Value],
) -> list[tuple[Register, _Value]]:
    """The bits that flip in each register that the op writes, as columns or as expressions.

    `atom(meaning, width, function, *inputs)` applies a function of columns to values, either at
    once or symbolically. Equal `meaning`s identify the same function.
    """
    if isinstance(op, ops.Swap):
        difference = xor(values[op.a], values[op.b])
        return [(op.a, difference), (op.b, difference)]
    inputs = [
        atom(source, 64, partial(_constant, source)) if isinstance(source, int) else values[source]
        for source in _sources(op)
    ]
    if isinstance(op, ops.AddInPlace):
        old = values[op.out]
        return [(op.out, xor(old, atom(op, op.out.width, partial(_add, op), old, *inputs)))]
    return [(out, atom((op, out), out.width, term, *inputs)) for out, term in _terms(op)]


def _sources(op: XorOp | ops.AddInPlace) -> tuple[ops.Operand, ...]:
    if isinstance(op, ops.QramLoad):
        return (op.address,)
    if isinstance(op, Arithmetic | ops.Midpoint | ops.Compare):
        return op.a, op.b
    return (op.source,)


def _constant(value: int) -> Column:
    """An integer operand as a column: its low 64 bits."""
    return np.array([value % 2**64], np.uint64)


def _terms(op: XorOp) -> list[tuple[Register, Term]]:
    """Each register that `op` XORs into, with the function that gives the bits."""
    match op:
        case ops.Xor():
            return [(op.out, lambda bits: _cut(bits, op.out.width))]
        case ops.Add() | ops.Subtract() | ops.Multiply():
            function = _WRAPPING[type(op)]
            return [(op.out, lambda a, b: _wrapping(function, op.a, a, op.b, b, op.out.width))]
        case ops.Midpoint():
            return [(op.out, lambda a, b: _midpoint(*_exact(op, a, b), op.out.width))]
        case ops.Compare():
            return [
                (op.less, lambda a, b: np.less(*_exact(op, a, b)).view(np.uint8)),
                (op.equal, lambda a, b: np.equal(*_exact(op, a, b)).view(np.uint8)),
            ]
        case ops.Sqrt():
            return [(op.out, lambda bits: _cut(_sqrt(op, bits), op.out.width))]
        case ops.Arccos():
            return [(op.out, lambda bits: _arccos(op, bits))]
        case ops.QramLoad():
            return [(op.out, lambda address: _load(op, address))]


def _add(op: ops.AddInPlace, out: Column, source: Column) -> Column:
    function = np.subtract if op.adjoint else np.add
    return _wrapping(function, op.out, out, op.source, source, op.out.width)


def _cut(bits: Column, width: int) -> Column:
    dtype = column_type(width)
    narrow = bits.astype(dtype, copy=False)
    return narrow if width == 8 * dtype.itemsize else narrow & (2**width - 1)


def _signed(operand: ops.Operand, bits: Column) -> Column:
    """The bits of an `Int` as signed numbers of the same size; any other column as it is."""
    if not isinstance(operand, Int):
        return bits
    spare = 8 * bits.itemsize - operand.width
    signed: Column = (bits << spare).view(f"i{bits.itemsize}") >> spare
    return signed


def _wrapping(
    function: np.ufunc, a: ops.Operand, a_bits: Column, b: ops.Operand, b_bits: Column, width: int
) -> Column:
    """Sums and products commute with truncation, so they are computed in the output's dtype."""
    dtype = column_type(width)
    left, right = _signed(a, a_bits), _signed(b, b_bits)
    return _cut(function(left.astype(dtype, copy=False), right.astype(dtype, copy=False)), width)


def _exact(op: ops.Midpoint | ops.Compare, a: Column, b: Column) -> tuple[Column, Column]:
    """Both operands in one type that holds all their values."""
    dtype = _common_type(op.a, op.b)
    left, right = (
        np.array([operand], dtype)
        if isinstance(operand, int)
        else _signed(operand, bits).astype(dtype, copy=False)
        for operand, bits in ((op.a, a), (op.b, b))
    )
    return left, right


@lru_cache(1024)
def _common_type(*operands: ops.Operand) -> np.dtype[Any]:
    bounds = []
    for operand in operands:
        if isinstance(operand, int):
            bounds.append(operand)
        elif isinstance(operand, Int):
            bounds += [-(2 ** (operand.width - 1)), 2 ** (operand.width - 1) - 1]
        else:
            bounds.append(2**operand.width - 1)
    low, high = min(bounds), max(bounds)
    return np.min_scalar_type(high if low >= 0 else min(low, -high - 1))


def _midpoint(a: Column, b: Column, width: int) -> Column:
    half = (a & b) + ((a ^ b) >> 1)
    return _cut(half & (2**width - 1) if half.dtype == object else half, width)


def _sqrt(op: ops.Sqrt, bits: Column) -> Column:
    shift = 2 * op.out.fraction - op.source.fraction
    if int(bits.max(initial=0)).bit_length() + shift > 2 * 52:
        roots = [math.isqrt(x << shift) % 2**64 for x in bits.tolist()]
        return np.array(roots, np.uint64)
    scaled = bits.astype(np.uint64) >> max(0, -shift)
    root = np.sqrt(scaled * 2.0 ** max(0, shift)).astype(np.uint64)
    # A correctly rounded root can only be one too high. The remainder is small, so the low 64
    # bits of both squares are enough to find its sign.
    remainder = ((scaled << max(0, shift)) - root * root).view(np.int64)
    exact: Column = root - (remainder < 0)
    return exact


def _arccos(op: ops.Arccos, bits: Column) -> Column:
    cosines = np.minimum(bits * 2.0**-op.source.fraction, 1.0)
    turns: Column = np.rint(np.arccos(cosines) / (2 * np.pi) * 2.0**op.out.fraction)
    return turns.astype(column_type(op.out.width))


def _load(op: ops.QramLoad, address: Column) -> Column:
    words = op.memory.words
    if not len(words):
        return np.zeros(1, column_type(op.out.width))
    loaded = _cut(words.take(address.astype(np.intp), mode="clip"), op.out.width)
    if int(address.max(initial=0)) >= len(words):
        loaded = loaded * (address < len(words))
    return loaded
