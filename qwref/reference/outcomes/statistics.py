"""Exact binomial tests of counts against a distribution.

The events to test are chosen without looking at the counts. Each test gets an equal share of the
false-alarm probability of a case (a Bonferroni correction), so the tests need not be independent.
"""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ...gates.backend.readout import branches_of
from .mixture import Distribution
from .vector import parities

FALSE_ALARM = 1e-15
"""For one case on a correct sampler, so that a run of a million cases stays under 1e-9."""
IMPOSSIBLE = 1e-26
"""A probability below this is the reference's rounding error."""
_MOST_TESTS = 1000
_LEVEL = FALSE_ALARM / 2 / _MOST_TESTS
"""The other half is for the test of impossible outcomes."""
_OUTCOMES, _HEAVY_OUTCOMES, _SINGLE_BITS, _SUBSETS = 256, 2048, 512, 64
_MISS = 0.01


class Event(NamedTuple):
    name: str
    times: int
    least: float
    most: float
    """Bounds on its probability in one shot."""


def detectable_bias(shots: int) -> float:
    """An error in a tested probability that this many shots show 99 times in 100 (Hoeffding)."""
    margins = math.sqrt(math.log(2 / _LEVEL)) + math.sqrt(math.log(1 / _MISS))
    return min(1.0, margins / math.sqrt(2 * shots))


def too_many_impossible(times: int, shots: int, allowed: float) -> bool:
    """Whether outcomes that have at most the probability `allowed` came too often."""
    return bool(times) and scipy.stats.binom.sf(times - 1, shots, min(1, allowed)) < FALSE_ALARM / 2


def rejected(events: Sequence[Event], shots: int, allowed: float) -> Event | None:
    """The first event whose count fits no probability within `allowed` of its bounds."""
    assert len(events) <= _MOST_TESTS
    times, least, most = np.array([event[1:] for event in events]).T
    too_few = scipy.stats.binom.cdf(times, shots, np.clip(least - allowed, 0, 1))
    too_many = scipy.stats.binom.sf(times - 1, shots, np.clip(most + allowed, 0, 1))
    wrong = np.flatnonzero(np.minimum(too_few, too_many) < _LEVEL / 2)
    return events[int(wrong[0])] if len(wrong) else None


def events_of(
    counts: Mapping[int, int], expected: Distribution, measured: Sequence[int], seed: int
) -> Iterator[Event]:
    """Likely outcomes, single bits, parities, heavy outcomes and repetitions, simplest first."""
    likely = expected.likely(_HEAVY_OUTCOMES)
    chances = expected.chances(likely).tolist()
    for outcome, chance in zip(likely[:_OUTCOMES], chances, strict=False):
        name = f"the outcome {show_outcome(outcome, len(measured))}"
        yield Event(name, counts.get(outcome, 0), chance, chance)

    subsets = _subsets(len(measured), random.Random(seed))
    bits, repetitions = branches_of(counts, len(measured))
    times = repetitions.real @ parities(bits, subsets)
    for subset, count, chance in zip(subsets, times, expected.odd_chances(subsets), strict=True):
        qubits = [measured[place] for place in np.flatnonzero(subset).tolist()]
        name = f"an odd parity of qubits {qubits}" if qubits[1:] else f"1 on qubit {qubits[0]}"
        yield Event(name, int(count), chance, chance)

    half = len(likely) // 2
    heavy, chance = sum(counts.get(each, 0) for each in likely[:half]), sum(chances[:half])
    yield Event(f"one of the {half} likeliest outcomes", heavy, chance, chance)

    # Whatever came before, a shot repeats one of those outcomes with at most this probability.
    shots = sum(counts.values())
    most = min(1.0, shots * expected.largest_chance())
    yield Event("an outcome that another shot gave too", shots - len(counts), 0.0, most)


def show_outcome(outcome: int, bits: int) -> str:
    return f"0b{outcome:0{bits}b}"


def _subsets(bits: int, rng: random.Random) -> NDArray[np.uint8]:
    chosen: list[tuple[int, ...]] = [(bit,) for bit in range(min(bits, _SINGLE_BITS))]
    for _ in range(_SUBSETS if bits > 1 else 0):
        size = min(bits, rng.choice([2, 2, 3, rng.randint(2, bits)]))
        chosen.append(tuple(sorted(rng.sample(range(bits), size))))
    subsets = np.zeros((len(distinct := dict.fromkeys(chosen)), bits), np.uint8)
    for row, subset in zip(subsets, distinct, strict=True):
        row[list(subset)] = 1
    return subsets
