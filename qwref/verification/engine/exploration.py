"""`--explore`: more rounds of generated cases for every property, until the time is up."""

import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..events import Announcer
from ..runner.property_run import Round
from .jobs import Job

_LEAST_WEIGHT = 15
# A batch of n cases starts once the others have had 1/n of this for each of theirs. Those with
# the fewest cases are the slowest, and would otherwise take over a short exploration.
_WAIT_SECONDS = 0.02

_Batch = tuple[int, int | None]
"""The number of a job and that of one of its batches, or None for all of them together."""


def exploration(
    jobs: Sequence[Job], seconds: float, found: Announcer, *, workers: int = 1, first: int = 1
) -> Iterator[tuple[int, Job]]:
    """Numbered jobs, each a round of the batch that has had the smallest part of its share of time.

    Shares go by the number of cases that the profile generated, so that a few slow cases do not
    take most of the time. Machines that explore side by side start from different rounds.
    """
    until = time.time() + seconds
    numbers = [n for n, job in enumerate(jobs) if job.listed.prop.drawn]
    # Shuffled, so that a short time is not all spent on the first group or backend.
    random.Random(first).shuffle(numbers)
    parts = {batch: part for n in numbers for batch, part in _parts(n, found).items()}
    generated = {n: max(1, found.generated(n)) for n in numbers}
    weights = {
        batch: part * max(_LEAST_WEIGHT, generated[batch[0]]) for batch, part in parts.items()
    }
    waits = {batch: _WAIT_SECONDS / (part * generated[batch[0]]) for batch, part in parts.items()}
    before, begun = {batch: found.spent[batch] for batch in weights}, dict.fromkeys(weights, 0)

    def longest_round(batch: _Batch) -> float:
        """Half of a share, so that a batch that overruns leaves time for the others."""
        return seconds_per_weight * weights[batch] / 2

    def part_used(batch: _Batch) -> float:
        (rounds, spent), (old_rounds, old_spent) = found.spent[batch], before[batch]
        running = begun[batch] - (rounds - old_rounds)
        used = spent - old_spent + (running and running * longest_round(batch))
        return used / weights[batch] + waits[batch]

    while (now := time.time()) < until:
        if exhausted := {n for n in numbers if found.is_exhausted(n)}:
            numbers = [n for n in numbers if n not in exhausted]
            weights = {batch: w for batch, w in weights.items() if batch[0] not in exhausted}
        if not weights:
            return
        seconds_per_weight = seconds * workers / sum(weights.values())
        number, place = batch = min(weights, key=part_used)
        begun[batch] += 1
        end = min(until, now + longest_round(batch))
        yield number, replace(jobs[number], round=Round(first + begun[batch] - 1, end, batch=place))


def _parts(number: int, found: Announcer) -> dict[_Batch, float]:
    """The fraction of a job's cases in each of its batches, if those are known."""
    counts = found.batches.get(number, ())
    parts: dict[_Batch, float] = {
        (number, place): count / sum(counts) for place, count in enumerate(counts) if count
    }
    return parts or {(number, None): 1.0}
