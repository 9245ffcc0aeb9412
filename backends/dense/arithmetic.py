"""The classical ops on tables of register values, computed with exact integers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qwref import Int, Register, ops

Table = NDArray[np.uint64]

# Sums and products of two such numbers fit an int64; wider ones use Python's integers.
_MACHINE_BITS = 31


def new_tables(op: ops.Op, tables: Mapping[Register, Table]) -> dict[Register, Table]:
    """Return the new table of each register that `op` writes, ignoring its controls."""

    def exact(*operands: ops.Operand) -> list[NDArray[Any]]:
        widths = [x.bit_length() if isinstance(x, int) else x.width for x in operands]
        dtype = np.int64 if max(widths) <= _MACHINE_BITS else object
        return [_number(operand, tables, dtype) for operand in operands]

    def xor_into(out: Register, number: NDArray[Any]) -> dict[Register, Table]:
        return {out: tables[out] ^ _wrap(number, out.width)}

    match op:
        case ops.Swap():
            return {op.a: tables[op.b], op.b: tables[op.a]}
        case ops.Xor():
            bits = tables[op.source] if isinstance(op.source, Register) else exact(op.source)[0]
            return xor_into(op.out, bits)
        case ops.Add():
            return xor_into(op.out, np.add(*exact(op.a, op.b)))
        case ops.Subtract():
            return xor_into(op.out, np.subtract(*exact(op.a, op.b)))
        case ops.Multiply():
            return xor_into(op.out, np.multiply(*exact(op.a, op.b)))
        case ops.Midpoint():
            return xor_into(op.out, np.add(*exact(op.a, op.b)) // 2)
        case ops.Compare():
            a, b = exact(op.a, op.b)
            return xor_into(op.less, a < b) | xor_into(op.equal, a == b)
        case ops.AddInPlace():
            out, source = exact(op.out, op.source)
            return {op.out: _wrap(out - source if op.adjoint else out + source, op.out.width)}
        case ops.Sqrt():
            up, down = 2 * op.out.fraction, op.source.fraction
            return xor_into(op.out, _each(lambda x: math.isqrt(x << up >> down), tables[op.source]))
        case ops.Arccos():
            one, turn = 2**op.source.fraction, 2**op.out.fraction
            angles = _each(
                lambda x: round(math.acos(min(x / one, 1)) / math.tau * turn), tables[op.source]
            )
            return xor_into(op.out, angles)
        case ops.QramLoad():
            words = np.append(op.memory.words, np.uint64(0))
            return xor_into(op.out, words[np.minimum(tables[op.address], len(words) - 1)])
    raise TypeError(f"The dense backend takes only primitives, not {op.label}: use qwref.run.")


def _number(operand: ops.Operand, tables: Mapping[Register, Table], dtype: type) -> NDArray[Any]:
    if isinstance(operand, int):
        return np.array([operand], dtype)
    number: NDArray[Any] = tables[operand].astype(dtype)
    if isinstance(operand, Int):
        number = number - (number >> (operand.width - 1) << operand.width)
    return number


def _wrap(number: NDArray[Any], width: int) -> Table:
    if number.dtype == object:
        number = number % 2**width
    return number.astype(np.uint64) & np.uint64(2**width - 1)


def _each(function: Callable[[int], int], table: Table) -> Table:
    distinct, places = np.unique(table, return_inverse=True)
    results = np.array([function(x) % 2**64 for x in distinct.tolist()], np.uint64)
    return results[places].reshape(table.shape)
