"""The reference for `Arccos` and `ArccosSqrt`, the two ops that may round in more than one way."""

from functools import lru_cache
from math import isqrt

from ..ops import Arccos, ArccosSqrt
from ..state.registers import Fixed

AngleOp = Arccos | ArccosSqrt

_PRECISION = 120
_ONE = 1 << _PRECISION
_DOUBLE_ROUNDING = _ONE >> 53


def nearest_angle(op: AngleOp, bits: int) -> int:
    """The bits that lie closest to the exact angle."""
    return _units(_cosine(op, bits), op.out)


def allowed_angles(op: AngleOp, bits: int) -> range:
    """Every result that the contract allows."""
    low = high = cosine = _cosine(op, bits)
    if cosine >= _ONE or (cosine == 0 and op.out.fraction >= 2):
        exact = _units(cosine, op.out)
        return range(exact, exact + 1)
    if isinstance(op, ArccosSqrt):
        whole_bits = max(1, (op.source.width - op.source.fraction + 1) // 2)
        dropped = _PRECISION - min(2 * op.out.fraction, 52 - whole_bits)
        # A root taken in double precision may also be rounded up.
        low, high = cosine >> dropped << dropped, cosine + _DOUBLE_ROUNDING
    return range(max(0, _units(high, op.out) - 1), _units(low, op.out) + 2)


def _cosine(op: AngleOp, bits: int) -> int:
    value = bits << _PRECISION >> op.source.fraction
    return isqrt(value << _PRECISION) if isinstance(op, ArccosSqrt) else value


def _units(cosine: int, out: Fixed) -> int:
    turn = 4 * _radians(0)
    return ((_radians(min(cosine, _ONE)) << out.fraction) + turn // 2 - 1) // turn


@lru_cache(2**14)
def _radians(cosine: int) -> int:
    """The arccosine in fixed point: halve the angle four times, then sum the arctangent series."""
    tangent = isqrt(((_ONE - cosine) << 2 * _PRECISION) // (_ONE + cosine))
    for _ in range(3):
        tangent = (tangent << _PRECISION) // (_ONE + isqrt(_ONE**2 + tangent**2))
    square = tangent**2 >> _PRECISION
    total, power, order = 0, tangent, 1
    while power:
        total += power // order if order % 4 == 1 else -(power // order)
        power, order = power * square >> _PRECISION, order + 2
    return 16 * total
