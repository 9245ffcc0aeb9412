"""Normalising and padding the vectors that a walk or a solve starts from."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..matrices.arrays import Vector, divided
from ..state.ket import Ket
from ..state.registers import Register


@dataclass(frozen=True)
class UnitVector:
    """A vector as direction · length · 2**exponent, since its norm may overflow or underflow."""

    direction: Vector
    length: float
    exponent: int


def unit_vector(given: Vector | None, entries: int, what: str, why: str) -> UnitVector:
    """Check and normalise a user's vector, all ones by default. `why` explains `entries`."""
    vector = np.ones(entries) if given is None else given
    if len(vector) != entries:
        raise InputError(f"The {what} has {len(vector)} entries and needs {entries}, {why}.")
    largest = float(np.abs(vector).max())
    if not largest:
        raise InputError(f"The {what} is zero, so it cannot be normalised to a quantum state.")
    vector = divided(vector, largest)
    length = float(np.linalg.norm(vector))
    fraction, exponent = math.frexp(largest)
    return UnitVector(vector / length, length * fraction, exponent)


def padded(vector: Vector, size: int) -> Vector:
    return np.pad(vector, (0, size - len(vector)))


def with_zeros(ket: Ket, registers: tuple[Register, ...]) -> Ket:
    """Return the ket with these registers added, each holding 0."""
    values = np.pad(ket.values, ((0, len(registers)), (0, 0)))
    return Ket(ket.registers + registers, values, ket.amplitudes)
