"""Finding the fewest earlier cases that a failure needs in order to recur."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from .search import shrink

_Case = TypeVar("_Case")


def fewest_cases(
    cases: Sequence[_Case], recurs: Callable[[Sequence[_Case]], bool], tries: int
) -> list[_Case]:
    """The last case, after as few of the others as `tries` can find. Empty if it never recurs.

    `recurs` says whether the last case of a sequence fails, after the others, on a new backend.
    """
    *earlier, last = cases

    def still_recurs(positions: tuple[int, ...]) -> bool:
        nonlocal tries
        tries -= 1
        return tries >= 0 and bool(positions) and recurs([*(earlier[p] for p in positions), last])

    # What it needs is most often close by, so ever longer stretches before it are tried.
    count = len(earlier)
    for length in [*(4**power for power in range(1, 16) if 4**power < count), count]:
        if length and recurs([*earlier[-length:], last]):
            kept = shrink(tuple(range(count - length, count)), still_recurs, seconds=math.inf)
            return [*(earlier[position] for position in kept), last]
    return []
