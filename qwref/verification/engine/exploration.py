"""`--explore`: more rounds of generated cases for every property, until the time is up."""

import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..events import Announcer
from ..runner.property_run import Round
from .jobs import Job


def exploration(
    jobs: Sequence[Job], seconds: float, found: Announcer, *, workers: int = 1, first: int = 1
) -> Iterator[tuple[int, Job]]:
    """Numbered jobs, always the one that has had the least time, so that all get an equal share.

    A cheap property gets many rounds, and a round of a slow one is cut short. Machines that explore
    side by side start from different rounds.
    """
    until = time.time() + seconds
    numbers = [n for n, job in enumerate(jobs) if job.listed.prop.drawn]
    # Shuffled, so that a short time is not all spent on the first group or backend.
    random.Random(first).shuffle(numbers)
    before, begun = {n: found.spent[n] for n in numbers}, dict.fromkeys(numbers, 0)

    def time_had(number: int) -> float:
        (rounds, spent), (old_rounds, old_spent) = found.spent[number], before[number]
        running = begun[number] - (rounds - old_rounds)
        return spent - old_spent + running * longest_round

    while (numbers := [n for n in numbers if not found.is_exhausted(n)]) and (
        now := time.time()
    ) < until:
        # Half of a share, so that a slow property also starts from more than one of its batches.
        longest_round = seconds * workers / len(numbers) / 2
        number = min(numbers, key=time_had)
        begun[number] += 1
        this_round = Round(first + begun[number] - 1, min(until, now + longest_round))
        yield number, replace(jobs[number], round=this_round)
