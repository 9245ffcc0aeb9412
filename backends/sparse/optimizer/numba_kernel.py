"""An optional Numba kernel that does both sparse products of a reflection in one loop."""

import os
from collections.abc import Callable
from functools import cache
from typing import Any

from ..columns import Column
from ..interference import Amplitudes

Kernel = Callable[[Amplitudes, Amplitudes, Column, Column, Any], None]


def reflect(
    amplitudes: Amplitudes, entries: Amplitudes, branches: Column, starts: Column, weights: Any
) -> None:
    """Add weight · |v><v|amplitudes> for each vector v, in place.

    Both products for one vector are done together, while its branches are in the processor's cache.
    """
    for vector in range(len(starts) - 1):
        entry = entries[starts[vector] : starts[vector + 1]]
        branch = branches[starts[vector] : starts[vector + 1]]
        overlap = amplitudes[0] * 0
        # Four terms at a time, so that additions overlap. Vector gathers measured slower.
        for quad in range(len(entry) // 4):
            at = 4 * quad
            overlap += (
                entry[at].conjugate() * amplitudes[branch[at]]
                + entry[at + 1].conjugate() * amplitudes[branch[at + 1]]
            ) + (
                entry[at + 2].conjugate() * amplitudes[branch[at + 2]]
                + entry[at + 3].conjugate() * amplitudes[branch[at + 3]]
            )
        for at in range(len(entry) // 4 * 4, len(entry)):
            overlap += entry[at].conjugate() * amplitudes[branch[at]]
        overlap *= weights[vector if len(weights) > 1 else 0]
        for at in range(len(entry)):
            amplitudes[branch[at]] += entry[at] * overlap


def compiled_reflect() -> Kernel | None:
    """The compiled `reflect`, or None if Numba is missing or turned off."""
    return None if os.environ.get("QWREF_NUMBA") == "0" else _compiled()


@cache
def _compiled() -> Kernel | None:
    try:
        import numba
    except ImportError:
        return None
    kernel: Kernel = numba.njit(reflect, nogil=True)
    return kernel
