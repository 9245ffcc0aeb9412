"""A parallel map that splits a large pass between two threads, with bit-identical results."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from qwref import usable_cores

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")

# A smaller pass fits the processor's cache, and a second thread costs more than it saves.
MIN_BRANCHES = 2**19


def parallel_map(
    function: Callable[[_Part], _Result], parts: Sequence[_Part], branches: int
) -> list[_Result]:
    if branches < MIN_BRANCHES or len(parts) < 2 or _threads() < 2:
        return [*map(function, parts)]
    future = _second_thread(os.getpid()).submit(lambda: [*map(function, parts[len(parts) // 2 :])])
    try:
        return [*map(function, parts[: len(parts) // 2]), *future.result()]
    finally:
        wait([future])


@cache
def _second_thread(_process: int) -> ThreadPoolExecutor:
    """One for each process, since a thread does not survive a fork."""
    return ThreadPoolExecutor(1)


def _threads() -> int:
    if (wanted := os.environ.get("OMP_NUM_THREADS", "")).isdecimal():
        return int(wanted)
    return usable_cores()
