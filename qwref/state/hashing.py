"""A hash of branches, which is much faster to compute than a sort."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)
"""Odd, so multiplying by it permutes the words of any width."""


def hash_branches(columns: Iterable[NDArray[Any]], count: int) -> NDArray[np.uint64]:
    """A 64-bit hash of each of `count` branches, from the unsigned columns of their registers."""
    hashes = np.zeros(count, np.uint64)
    for column in columns:
        hashes ^= column
        hashes *= SCRAMBLER
        hashes ^= hashes >> 32  # Multiplying alone never mixes high bits into low ones.
    return hashes
