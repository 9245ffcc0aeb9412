"""`--explore`: more rounds of generated cases for every property, until the time is up."""

import random
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count

from ..runner.property_run import Round
from .jobs import Job


def exploration(
    jobs: Sequence[Job], seconds: float, is_exhausted: Callable[[int], bool], first: int = 1
) -> Iterator[tuple[int, Job]]:
    """Numbered jobs. Machines that explore side by side start from different rounds."""
    until = time.time() + seconds
    for round_number in count(first):
        numbers = [n for n, job in enumerate(jobs) if job.listed.prop.drawn and not is_exhausted(n)]
        if not numbers:
            return
        # Shuffled, so that a short time is not all spent on the first group or backend.
        random.Random(round_number).shuffle(numbers)
        for number in numbers:
            if time.time() >= until:
                return
            yield number, replace(jobs[number], round=Round(round_number, until))
