"""`--explore`: more rounds of generated cases for every property, until the time is up."""

import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..events import Announcer
from ..runner.property_run import Round
from .jobs import Job

_LEAST_WEIGHT = 15


def exploration(
    jobs: Sequence[Job], seconds: float, found: Announcer, *, workers: int = 1, first: int = 1
) -> Iterator[tuple[int, Job]]:
    """Numbered jobs, always the one that has had the smallest part of its share of the time.

    Shares go by the number of cases that the profile generated, so that a few slow cases do not
    take most of the time. Machines that explore side by side start from different rounds.
    """
    until = time.time() + seconds
    numbers = [n for n, job in enumerate(jobs) if job.listed.prop.drawn]
    # Shuffled, so that a short time is not all spent on the first group or backend.
    random.Random(first).shuffle(numbers)
    before, begun = {n: found.spent[n] for n in numbers}, dict.fromkeys(numbers, 0)
    weights = {n: max(_LEAST_WEIGHT, found.generated(n)) for n in numbers}

    def longest_round(number: int) -> float:
        """Half of a share, so that a slow property starts from more than one of its batches."""
        return seconds_per_weight * weights[number] / 2

    def part_used(number: int) -> float:
        (rounds, spent), (old_rounds, old_spent) = found.spent[number], before[number]
        running = begun[number] - (rounds - old_rounds)
        return (spent - old_spent + running * longest_round(number)) / weights[number]

    while (numbers := [n for n in numbers if not found.is_exhausted(n)]) and (
        now := time.time()
    ) < until:
        seconds_per_weight = seconds * workers / sum(weights[n] for n in numbers)
        number = min(numbers, key=part_used)
        begun[number] += 1
        this_round = Round(first + begun[number] - 1, min(until, now + longest_round(number)))
        yield number, replace(jobs[number], round=this_round)
