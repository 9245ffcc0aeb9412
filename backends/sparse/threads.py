"""Sharing a large pass over the branches between two cores. The result is the same bit for bit."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import psutil

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")

# Below this a pass fits the cache, and starting a thread costs more than it saves.
WORTH_SHARING = 2**19
MOST_THREADS = 2


def each(
    function: Callable[[_Part], _Result], parts: Sequence[_Part], branches: int
) -> list[_Result]:
    if branches < WORTH_SHARING or len(parts) < 2 or (threads := _threads()) < 2:
        return [*map(function, parts)]
    # No pool is kept, since it would not survive a fork.
    with ThreadPoolExecutor(threads) as pool:
        return [*pool.map(function, parts)]


def _threads() -> int:
    if (wanted := os.environ.get("OMP_NUM_THREADS", "")).isdecimal():
        return min(int(wanted), MOST_THREADS)
    affinity = getattr(psutil.Process(), "cpu_affinity", None)
    return min(len(affinity()) if affinity else os.cpu_count() or 1, MOST_THREADS)
