"""Timing one workload: check it first, note its memory, then repeat it while that is cheap."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import median, quantiles
from time import perf_counter
from typing import Any

from .machine import MemoryWatch

_SECONDS_PER_BENCHMARK = 0.25
_MOST_ROUNDS = 100


@dataclass(frozen=True)
class TimedRound:
    """One round of a benchmark, set up and ready to be timed."""

    run: Callable[[], Any]
    """The timed part. It ends with a read of the state."""
    check: Callable[[Any], dict[str, Any]]
    """Raises if what `run` returned is wrong. Otherwise gives fields for the measurement."""


@dataclass(frozen=True)
class Workload:
    name: str
    set_up: Callable[..., TimedRound]
    """Builds a round with new ops and a new state, so that no round inherits a cache."""
    once: bool = False
    """Whether it is too long to repeat, so that its first round is the one that is timed."""


Timer = Callable[..., Any]
"""Called as pytest-benchmark's `pedantic` is: with a function, and perhaps `setup` and `rounds`."""


class Stopwatch:
    """The `Timer` of `qwref bench`."""

    def __init__(self) -> None:
        self._times: list[float] = []

    def __call__(
        self, function: Callable[..., Any], setup: Any = lambda: ((), {}), rounds: int = 1
    ) -> Any:
        for _ in range(rounds):
            arguments, _ = setup()
            began = perf_counter()
            result = function(*arguments)
            self._times.append(perf_counter() - began)
        return result

    def figures(self, steps: int) -> dict[str, Any]:
        times = [each / steps for each in self._times]
        low, _, high = quantiles(times) if times[1:] else times * 3
        return {"seconds": median(times), "spread": high - low, "rounds": len(times)}


def measure(workload: Workload, backend: Any, timer: Timer) -> dict[str, Any]:
    """Return the fields of a measurement, apart from those that the timer keeps."""
    memory = MemoryWatch()
    began = perf_counter()
    prepared = workload.set_up(backend)
    result = timer(prepared.run) if workload.once else prepared.run()
    seconds = perf_counter() - began
    sizes = {"peak_bytes": memory.growth(), "process_bytes": memory.peak()}
    figures = prepared.check(result)
    if not workload.once:
        rounds = min(
            _MOST_ROUNDS, max(3 if seconds < 1 else 1, int(_SECONDS_PER_BENCHMARK / seconds))
        )
        prepared, result = timer(
            lambda prepared: (prepared, prepared.run()),
            setup=lambda: ((workload.set_up(backend),), {}),
            rounds=rounds,
        )
        figures = prepared.check(result)
    return figures | sizes
