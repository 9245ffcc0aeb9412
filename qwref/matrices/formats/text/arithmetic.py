"""Evaluates one entry of a literal: a number, or sums, products and quotients of numbers."""

import ast
import cmath
import operator
import re
import warnings
from contextlib import suppress
from typing import Any

from .numbers import UNIT, parse_finite, parse_number

_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.truediv,  # Julia's rationals.
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_LONGEST = 120
# MATLAB reads these as two entries, so they are refused instead of being added or joined.
_TWO_ENTRIES = re.compile(rf"[\d.] +(?:\d|[+-][\d.]+(?![\d.]|[eE][+-]?\d|\*?{UNIT}))")


def entry(cell: str, line: int) -> complex:
    cell = re.sub(r"(?<=[\d.])(?:L$|`[\d.]*)", "", cell)  # R's integers, Mathematica's precision.
    if _TWO_ENTRIES.search(cell):
        return parse_finite(f"[{cell}]", line)
    if parse_number(cell) is None and len(cell) <= _LONGEST:
        source = re.sub(rf"(?<=[\d.]){UNIT}\b", "j", cell.replace("*^", "e"))
        source = re.sub(rf"(?<![\w.]){UNIT}\b", "1j", re.sub(r"(?<=[\d.)]) +I\b", "*I", source))
        errors = SyntaxError, ValueError, ArithmeticError, KeyError
        with suppress(*errors), warnings.catch_warnings(action="ignore"):
            if cmath.isfinite(value := _value(ast.parse(source, mode="eval").body)):
                return value
    return parse_finite(cell, line)


def _value(node: ast.expr) -> complex:
    match node:
        case ast.Constant(int() | float() | complex() as number):
            return number * 1.0
        case ast.UnaryOp(sign, operand):
            value: complex = _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left, sign, right):
            value = _OPERATORS[type(sign)](_value(left), _value(right))
        case _:
            raise ValueError
    return value
