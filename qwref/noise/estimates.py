"""Estimates at any error rate, with intervals, from trajectories with 0, 1, 2, ... faults.

At a rate r, a run of S sites has k faults with the binomial chance of k, and given k every choice
of sites is as likely as any other. So the mean at any rate is a mixture of the means at each k.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

CONFIDENCE = 0.95
_RESAMPLES = 2000
_NEGLECTED_PROBABILITY = 1e-6
_MIN_GROUP_SIZE = 3
_BISECTIONS = 60

Array = NDArray[np.float64]


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def most_faults(sites: int, rate: float) -> int:
    """Runs with more faults than this are too rare to matter."""
    return min(sites, max(1, int(scipy.stats.binom.isf(_NEGLECTED_PROBABILITY, sites, rate))))


def schedule(sites: int, rates: Sequence[float], count: int, *, fewest: int) -> list[int]:
    """Each trajectory's number of faults, ordered so that any prefix is a fair sample too."""
    faults = np.arange(fewest, most_faults(sites, max(rates)) + 1)
    chances = [scipy.stats.binom.pmf(faults, sites, rate) for rate in rates]
    shares = sum((each / each.sum() for each in chances if each.any()), np.full(len(faults), 1e-9))
    counts = np.maximum(_MIN_GROUP_SIZE, np.rint(count * shares / shares.sum())).astype(int)
    places = [(at / n, k) for k, n in zip(faults.tolist(), counts, strict=True) for at in range(n)]
    return [k for _, k in sorted(places)]


class RateEstimator:
    """The mean outcome for each number of faults, with its Bayesian bootstrap resamples.

    As a prior, each group also gets a fault-free outcome and a zero-fidelity one, each of weight
    1/2. Otherwise a few samples that happen to agree would give a narrow interval.
    """

    def __init__(
        self, sites: int, groups: Sequence[Sequence[tuple[float, float]]], *, exact: bool
    ) -> None:
        """`groups[k]` has the outcomes of runs with k faults. If `exact`, group 0 is noiseless."""
        generator, self._sites = np.random.default_rng(0), sites
        every = np.array([outcome for group in groups for outcome in group])
        extremes = [np.mean(groups[0], axis=0), [every[:, 0].max(), 0]]
        means = []
        for faults, group in enumerate(groups):
            guessed = [] if exact and not faults else extremes
            outcomes = np.array([*group, *guessed])
            weights = generator.dirichlet([1] * len(group) + [0.5] * len(guessed), _RESAMPLES)
            means.append([np.mean(group or guessed, axis=0), *(weights @ outcomes)])
        self._means = np.array(means)

    def at(self, rate: float) -> tuple[Estimate, Estimate]:
        """The fidelity, given success, and the chance of success."""
        success, right = self._mixed(np.array([rate])).T
        with np.errstate(invalid="ignore"):
            return _estimate(right / success), _estimate(success)

    def tolerated(self, fidelity: float, highest: float) -> Estimate:
        """The rate at which the fidelity falls to this, if that is between 0 and `highest`."""
        low, high = np.zeros(_RESAMPLES + 1), np.full(_RESAMPLES + 1, highest)
        for _ in range(_BISECTIONS):
            success, right = self._mixed(middle := (low + high) / 2).T
            holds = (right >= fidelity * success) & (success > 0)
            low, high = np.where(holds, middle, low), np.where(holds, high, middle)
        return _estimate(low)

    def _mixed(self, rates: Array) -> Array:
        faults = np.arange(len(self._means))[:, None]
        chances = scipy.stats.binom.pmf(faults, self._sites, rates)
        mixed: Array = (np.asarray(chances)[..., None] * self._means).sum(axis=0)
        return mixed


def _estimate(values: Array) -> Estimate:
    """`values[0]` comes from the sample itself, and the rest from its resamples."""
    low, high = np.quantile(values[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return Estimate(float(values[0]), float(min(low, values[0])), float(max(high, values[0])))
