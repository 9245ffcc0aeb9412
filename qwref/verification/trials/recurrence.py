"""Finding the fewest earlier cases that a failure needs in order to recur."""

from collections.abc import Callable, Sequence

from .verdict import Step

Recurs = Callable[[Sequence[Step]], bool]
"""Whether the last step fails, after the others, on a new backend."""


def fewest_steps(steps: Sequence[Step], recurs: Recurs, tries: int) -> list[Step]:
    """The last step, after as few of the others as `tries` can find. Empty if it never recurs."""
    *earlier, last = steps
    # What it needs is most often close by, so ever longer runs up to it are tried.
    lengths = [4**power for power in range(1, 16) if 4**power < len(earlier)] + [len(earlier)]
    kept = next((earlier[-n:] for n in lengths if n and recurs([*earlier[-n:], last])), None)
    if kept is None:
        return []
    size = len(kept)
    while size > 1 and tries > 0:
        size, start = -(-size // 2), 0
        while start < len(kept) and tries > 0:
            shorter, tries = kept[:start] + kept[start + size :], tries - 1
            if shorter and recurs([*shorter, last]):
                kept = shorter
            else:
                start += size
    return [*kept, last]
