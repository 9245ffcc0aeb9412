"""The forms of the primitives that PySparQ has no operator for."""

from qwref import Op, ops

from .fixed_point import radicand_width
from .integers import signed_width
from .workspace import is_signed

_WORD = 64

LIMITS = (
    "PySparQ computes on 64-bit words, so it has no Sqrt whose scaled radicand is wider, no Arccos "
    "of more than 31 fraction bits, and no Compare of a signed operand with an unsigned one of 64 "
    "bits. Its Midpoint is unsigned."
)


def is_offered(op: Op) -> bool:
    if isinstance(op, ops.Midpoint):
        return not (is_signed(op.a) or is_signed(op.b))
    if isinstance(op, ops.Compare) and (is_signed(op.a) or is_signed(op.b)):
        return max(signed_width(op.a), signed_width(op.b)) <= _WORD
    if isinstance(op, ops.Sqrt):
        return radicand_width(op) <= _WORD
    if isinstance(op, ops.Arccos):
        return 2 * op.source.fraction < _WORD  # The operator divides by the root of 4**fraction.
    return True
