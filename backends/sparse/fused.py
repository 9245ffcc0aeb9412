"""The reflection as one compiled loop, when Numba is installed and the work repays compiling."""

import os
from collections.abc import Callable
from functools import cache
from typing import Any

from .columns import Column
from .interference import Amplitudes

Kernel = Callable[[Amplitudes, Amplitudes, Column, Column, Any], None]


def reflect(
    amplitudes: Amplitudes, entries: Amplitudes, branches: Column, starts: Column, weight: Any
) -> None:
    """Add `weight` times the projection on each vector, while its branches are in the cache."""
    for vector in range(len(starts) - 1):
        first, last = starts[vector], starts[vector + 1]
        overlap = amplitudes[0] * 0
        for at in range(first, last):
            overlap += entries[at].conjugate() * amplitudes[branches[at]]
        overlap *= weight
        for at in range(first, last):
            amplitudes[branches[at]] += entries[at] * overlap


def compiled_reflect() -> Kernel | None:
    return None if os.environ.get("QWREF_NUMBA") == "0" else _compiled()


@cache
def _compiled() -> Kernel | None:
    try:
        import numba
    except ImportError:
        return None
    kernel: Kernel = numba.njit(fastmath={"reassoc", "contract"})(reflect)
    return kernel
