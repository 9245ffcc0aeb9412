"""Preparing a sparse state from gates, without ancillas."""

import cmath
import math
from collections.abc import Iterator, Mapping

from ...errors import InputError
from ..record import Control, Gate


def norm_of(amplitudes: Mapping[int, complex]) -> float:
    norm = math.hypot(*map(abs, amplitudes.values()))
    if not math.isfinite(norm):
        raise InputError(f"Gates can only prepare a ket of finite norm, and this one's is {norm}.")
    return norm


def preparation_gates(amplitudes: Mapping[int, complex]) -> Iterator[Gate]:
    """Gates that take state 0 to `amplitudes`, normalised. None of the amplitudes may be 0.

    The branches are split recursively on one qubit, by an RY that divides their weight between the
    two halves. The qubits split on so far identify a group of branches, so they control its gates.
    """
    groups: list[tuple[list[int], tuple[Control, ...], int]] = [(list(amplitudes), (), 0)]
    while groups:
        indices, path, written = groups.pop()
        in_all, in_any = indices[0], 0
        for index in indices:
            in_all, in_any = in_all & index, in_any | index
        for qubit in set_bits(in_all & ~written):
            yield Gate("x", (qubit,), path)
        if len(indices) == 1:
            if angle := cmath.phase(amplitudes[indices[0]]):
                yield Gate("phase", (), path, angle)
            continue
        qubit = (in_all ^ in_any).bit_length() - 1
        sides = [[index for index in indices if index >> qubit & 1 == bit] for bit in (0, 1)]
        low, high = (math.hypot(*(abs(amplitudes[index]) for index in side)) for side in sides)
        # A small angle holds a tiny weight to full relative precision; one near π does not.
        yield Gate("ry", (qubit,), path, 2 * math.atan2(min(low, high), max(low, high)))
        if high > low:
            yield Gate("x", (qubit,), path)
        for bit, side in enumerate(sides):
            groups.append((side, (*path, (qubit, bool(bit))), in_all | 1 << qubit))


def set_bits(number: int) -> Iterator[int]:
    while number:
        lowest = number & -number
        yield lowest.bit_length() - 1
        number ^= lowest
