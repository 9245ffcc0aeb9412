"""What each primitive does to one basis state."""

import cmath
import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from .. import ops
from ..ops.mixing import Mixing
from ..state.registers import Register

Rule = tuple[Register, tuple[ops.Operand, ...], Callable[..., int]]
"""A register, some operands, and the function of their exact values that is XORed into it."""

Block = NDArray[np.complex128]

_LARGEST_MATRIX = 32


def xor_rules(op: ops.Op) -> list[Rule]:
    match op:
        case ops.Add():
            return [(op.out, (op.a, op.b), lambda a, b: a + b)]
        case ops.Subtract():
            return [(op.out, (op.a, op.b), lambda a, b: a - b)]
        case ops.Multiply():
            return [(op.out, (op.a, op.b), lambda a, b: a * b)]
        case ops.Midpoint():
            return [(op.out, (op.a, op.b), lambda a, b: (a + b) // 2)]
        case ops.Compare():
            return [
                (op.less, (op.a, op.b), lambda a, b: a < b),
                (op.equal, (op.a, op.b), lambda a, b: a == b),
            ]
        case ops.Xor(source=Register(width=width)):
            return [(op.out, (op.source,), lambda value: value % 2**width)]
        case ops.Xor():
            return [(op.out, (op.source,), lambda value: value)]
        case ops.Sqrt():
            scale, unit = 4**op.out.fraction, 2**op.source.fraction
            return [(op.out, (op.source,), lambda bits: math.isqrt(bits * scale // unit))]
        case ops.QramLoad():
            words, length = op.memory.words, len(op.memory.words)
            return [(op.out, (op.address,), lambda at: words.item(at) if at < length else 0)]
    raise NotImplementedError(f"The reference model has no rule for {op.label}.")


def mix(op: Mixing, groups: Block, turns: Sequence[float]) -> Block:
    """Apply the op to each row of amplitudes. For a rotation, `turns` has each row's angle."""
    if isinstance(op, ops.Rotate):
        units = np.array([*map(turn, turns)])[:, None]
        turned: Block = units.real * groups + units.imag * groups[:, ::-1] * [-1, 1]
        return turned
    return _transform(groups, 0 if isinstance(op, ops.Hadamard) else -1 if op.adjoint else 1)


def _transform(rows: Block, sign: int) -> Block:
    """Fourier with this sign, or Hadamard for 0. A large one is split into two, as in an FFT."""
    size = rows.shape[-1]
    if size <= _LARGEST_MATRIX:
        return rows @ _matrix(size, sign)
    # With x = x1·n2 + x2, transform x1 to y1 and then x2 to y2.
    first, second = _LARGEST_MATRIX, size // _LARGEST_MATRIX
    halfway = _transform(rows.reshape(-1, first, second).swapaxes(1, 2), sign).swapaxes(1, 2)
    if not sign:
        return _transform(halfway, sign).reshape(rows.shape)
    twiddle = np.exp(sign * 2j * np.pi / size * np.outer(range(first), np.arange(second)))
    return _transform(halfway * twiddle, sign).swapaxes(-1, -2).reshape(rows.shape)  # y2·n1 + y1


@cache
def _matrix(size: int, sign: int) -> Block:
    def entry(x: int, y: int) -> complex:
        return turn(sign * x * y / size) if sign else (-1) ** (x & y).bit_count()

    return np.array(
        [[entry(x, y) / math.sqrt(size) for y in range(size)] for x in range(size)], complex
    )


@lru_cache(4096)
def turn(turns: float) -> complex:
    """exp(2πi·turns), exact at the quarters."""
    turns = math.remainder(turns, 1)
    if (4 * turns).is_integer():
        return (1 + 0j, 1j, -1 + 0j, -1j)[int(4 * turns)]
    return cmath.rect(1, math.tau * turns)
