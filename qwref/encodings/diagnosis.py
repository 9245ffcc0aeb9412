"""Recognising a block that is wrong only by a convention, such as the order of its bits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray


def near_miss(
    got: NDArray[Any], matrix: Any, vectors: NDArray[Any], allowed: float, alpha: float, size: int
) -> list[str]:
    """A sentence on how `got` differs from matrix·vectors, if it does in some simple way."""
    fits = []
    for changes, variant in _variants(matrix, size):
        expected = np.asarray(variant @ vectors)
        if (weight := np.vdot(expected, expected).real) > allowed**2:
            factor = np.vdot(expected, got) / weight
            close = np.linalg.norm(got - factor * expected, 2) <= allowed
            if close and np.linalg.norm(got, 2) > allowed:
                fits.append([*changes, *_factors(factor, allowed / math.sqrt(weight), alpha)])
    simplest = min(filter(None, fits), key=len, default=None)
    return [f"The block is right, except that {', and '.join(simplest)}."] if simplest else []


def _variants(matrix: Any, size: int) -> Iterator[tuple[list[str], Any]]:
    variants = [([], matrix), (["it is the complex conjugate"], matrix.conj())]
    if matrix.shape[0] == matrix.shape[1]:
        variants.insert(1, (["it is the transpose"], matrix.T))
        variants.append((["it is the conjugate transpose"], matrix.conj().T))
    yield from variants
    if size > 2 and {*matrix.shape} <= {1, size}:
        order = np.arange(size).reshape([2] * (size.bit_length() - 1)).T.ravel()
        rows, columns = (order if length == size else [0] for length in matrix.shape)
        reversal = "its bit order is reversed (`system` lists the lowest bit first)"
        yield from (([*changes, reversal], each[rows][:, columns]) for changes, each in variants)


def _factors(factor: complex, noise: float, alpha: float) -> Iterator[str]:
    size, radians = abs(factor), float(np.angle(factor))
    if abs(size - 1) > noise:
        yield f"its scale is off by a factor of {size:.6g} (alpha would be {alpha / size:.6g})"
    if abs(radians) * size > noise:
        yield f"it is off by a global phase of {radians / math.pi:.6g}π"
