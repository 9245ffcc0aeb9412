"""What each primitive does to one basis state."""

import cmath
import math
from collections.abc import Callable
from functools import lru_cache

from qwref import Register, ops

Rule = tuple[Register, tuple[ops.Operand, ...], Callable[..., int]]
"""A register, some operands, and the function of their exact values that is XORed into it."""

Mixing = ops.Hadamard | ops.Fourier | ops.Rotate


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
    raise NotImplementedError(f"The model has no rule for {op.label}.")


def mixed_qubits(op: Mixing) -> tuple[Register, int]:
    """The register that an op mixes, and how many of its lowest qubits."""
    if isinstance(op, ops.Rotate):
        return op.target, 1
    return op.register, op.bits if isinstance(op, ops.Hadamard) else op.register.width


def mix(op: Mixing, group: dict[int, complex], turns: float) -> list[complex]:
    """The amplitude of each value of the mixed qubits, from those of the values present."""
    if isinstance(op, ops.Rotate):
        unit, zero, one = turn(turns), group.get(0, 0j), group.get(1, 0j)
        return [unit.real * zero - unit.imag * one, unit.imag * zero + unit.real * one]
    size = 2 ** mixed_qubits(op)[1]
    if isinstance(op, ops.Hadamard):
        sums = [
            sum(
                -amplitude if (x & y).bit_count() % 2 else amplitude
                for x, amplitude in group.items()
            )
            for y in range(size)
        ]
    else:
        roots, sign = _roots_of_unity(size), -1 if op.adjoint else 1
        sums = [
            sum(amplitude * roots[sign * x * y % size] for x, amplitude in group.items())
            for y in range(size)
        ]
    return [total / math.sqrt(size) for total in sums]


def turn(turns: float) -> complex:
    """exp(2πi·turns), exact at the quarters."""
    turns = math.remainder(turns, 1)
    if (4 * turns).is_integer():
        return (1 + 0j, 1j, -1 + 0j, -1j)[int(4 * turns)]
    return cmath.rect(1, math.tau * turns)


@lru_cache(16)
def _roots_of_unity(size: int) -> list[complex]:
    return [turn(step / size) for step in range(size)]
