"""Timing one workload: check it first, note its memory, then repeat it while that is cheap."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import pytest

from qwref import CapacityError, UnsupportedError
from qwref.benchmarking.machine import MemoryWatch

_SECONDS_A_BENCHMARK = 0.25
_MOST_ROUNDS = 100


@dataclass(frozen=True)
class Trial:
    """One run, ready to start."""

    run: Callable[[], Any]
    """The timed part. It ends with a read of the state."""
    check: Callable[[Any], dict[str, Any]]
    """Raises if what `run` returned is wrong. Otherwise gives fields for the measurement."""


@dataclass(frozen=True)
class Workload:
    name: str
    set_up: Callable[..., Trial]
    """Builds a new trial, with new ops and a new state, so that no round inherits a cache."""
    once: bool = False

    def __str__(self) -> str:
        return self.name


def measure(benchmark: Any, workload: Workload, *arguments: Any) -> None:
    benchmark.group = workload.name
    try:
        _measure(benchmark, workload, arguments)
    except (UnsupportedError, CapacityError) as limit:
        pytest.skip(str(limit))
    except BaseException:
        # pytest-benchmark would list the time of a wrong result too.
        if benchmark.stats is not None:
            benchmark.has_error = True
        raise


def _measure(benchmark: Any, workload: Workload, arguments: tuple[Any, ...]) -> None:
    memory = MemoryWatch()
    began = perf_counter()
    trial = workload.set_up(*arguments)
    result = benchmark.pedantic(trial.run) if workload.once else trial.run()
    seconds = perf_counter() - began
    sizes = {"peak_bytes": memory.growth(), "process_bytes": memory.peak()}
    figures = trial.check(result)
    if not workload.once:
        rounds = min(
            _MOST_ROUNDS, max(3 if seconds < 1 else 1, int(_SECONDS_A_BENCHMARK / seconds))
        )
        trial, result = benchmark.pedantic(
            lambda trial: (trial, trial.run()),
            setup=lambda: ((workload.set_up(*arguments),), {}),
            rounds=rounds,
        )
        figures = trial.check(result)
    benchmark.extra_info.update(figures | sizes)
