"""Sharing a large pass over the branches between two cores. The result is the same bit for bit."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

import psutil

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")

# Below this a pass fits the cache, and handing half over costs more than it saves.
WORTH_SHARING = 2**19


def each(
    function: Callable[[_Part], _Result], parts: Sequence[_Part], branches: int
) -> list[_Result]:
    if branches < WORTH_SHARING or len(parts) < 2 or _threads() < 2:
        return [*map(function, parts)]
    helped = _helper(os.getpid()).submit(lambda: [*map(function, parts[len(parts) // 2 :])])
    try:
        return [*map(function, parts[: len(parts) // 2]), *helped.result()]
    finally:
        wait([helped])


@cache
def _helper(_process: int) -> ThreadPoolExecutor:
    """One for each process, since a thread does not survive a fork."""
    return ThreadPoolExecutor(1)


def _threads() -> int:
    if (wanted := os.environ.get("OMP_NUM_THREADS", "")).isdecimal():
        return int(wanted)
    affinity = getattr(psutil.Process(), "cpu_affinity", None)
    return len(affinity()) if affinity else os.cpu_count() or 1
