"""The structural shrinker: a greedy search for a simpler case that still fails.

Hypothesis shrinks the cases that it generates. This search shrinks all the others. A type of case
takes part by registering a function with `simplifications`.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import singledispatch
from itertools import islice
from typing import Any, TypeVar

_Case = TypeVar("_Case")


def shrink(case: _Case, fails: Callable[[_Case], bool], seconds: float = 5.0) -> _Case:
    """The simplest variant found on which `fails` holds, as it does on `case`."""
    deadline = time.monotonic() + seconds
    # After a success the search resumes at the same position, as what came before has just been
    # tried in vain. It ends when a pass from the start finds nothing.
    start = 0
    while True:
        for position, variant in enumerate(islice(simplifications(case), start, None), start):
            if time.monotonic() > deadline:
                return case
            if fails(variant):
                case, start = variant, position
                break
        else:
            if not start:
                return case
            start = 0


@singledispatch
def simplifications(case: Any) -> Iterator[Any]:
    """Variants of a case that are each one step simpler, the largest steps first."""
    return iter(())


def simpler_items(items: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    yield from shorter(items, most_parts=32)
    for at, item in enumerate(items):
        yield from ((*items[:at], simpler, *items[at + 1 :]) for simpler in simplifications(item))


def shorter(items: Sequence[_Case], most_parts: int) -> Iterator[tuple[_Case, ...]]:
    """The items without one half, then without one quarter, and so on up to `most_parts` parts."""
    size = -(-len(items) // 2)
    while size and len(items) <= size * most_parts:
        for start in reversed(range(0, len(items), size)):
            yield *items[:start], *items[start + size :]
        size = -(-size // 2) if size > 1 else 0
