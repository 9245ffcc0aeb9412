"""`bench`: running the benchmarks on each backend, in processes of their own."""

import re
import shlex
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from ..errors import (
    CapacityError,
    CommandCrashError,
    InputError,
    QwrefError,
    UnsupportedError,
    describe,
)
from ..processes.child import ONE_THREAD, Child, Lost
from ..protocol.discovery import EXEC_PREFIX, described_version, load_backend
from .machine import describe_machine, keep_to_one_core
from .results import BenchReport, Measurement
from .timing import Stopwatch, Workload, measure

_SECONDS_TO_START = 60
_SERVED = EXEC_PREFIX + shlex.join([sys.executable, "-P", "-m", f"{__package__}.served"])


@dataclass(frozen=True)
class _Suite:
    default_backends: tuple[str, ...]
    cold: bool
    """Whether each benchmark gets a new process, so that it pays for all of its warm-up."""


SUITES = {
    "operations": _Suite(("sparse", "sparse-plain", "dense"), cold=False),
    "headline": _Suite(("sparse",), cold=True),
    "spellings": _Suite(("sparse",), cold=True),
    "scaling": _Suite(("sparse",), cold=True),
    "encodings": _Suite(("sparse",), cold=True),
    "protocol": _Suite(
        ("sparse-plain", f"{_SERVED} registers", f"{__package__}.served:Gates", f"{_SERVED} gates"),
        cold=False,
    ),
}


def bench(
    backends: str | Sequence[str] = (),
    *,
    suite: str = "operations",
    keyword: str | None = None,
    timeout: float = 600,
    progress: Callable[[Measurement], object] | None = None,
) -> BenchReport:
    """Time a suite on each backend, on one core. The options are those of `qwref bench`.

    A wrong result, a crash or exceeding `timeout` seconds fails only that benchmark.
    """
    if suite not in SUITES:
        raise InputError(f"There is no suite named {suite!r}. Choose from {', '.join(SUITES)}.")
    if not timeout > 0:
        raise InputError(f"The timeout must be positive, not {timeout}.")
    chosen = SUITES[suite]
    specs = [backends] if isinstance(backends, str) else backends or chosen.default_backends
    names: dict[str, str] = {}
    versions: dict[str, str] = {}
    for each in specs:
        backend = load_backend(each)
        names[each] = backend.name
        versions |= described_version(backend)
        del backend  # That ends the process of an `exec:` backend.
    contenders: list[tuple[str, str, str | None]] = [
        (name if list(names.values()).count(name) == 1 else spec, suite, spec)
        for spec, name in names.items()
    ]
    if suite == "headline":
        contenders.append(("recurrence", "recurrence", None))
        if find_spec("pysparq") is not None:
            contenders.append(("pysparq-fused", "fused_pysparq", None))

    results = []
    selected = _selected(list(workloads_of(suite)), keyword)
    for label, module, spec in contenders:
        waiting = [name for name in selected if name in workloads_of(module)]
        while waiting:
            batch = waiting[:1] if chosen.cold else list(waiting)
            for name, figures in _run(module, spec, batch, timeout):
                waiting.remove(name)
                results.append(Measurement(benchmark=name, backend=label, **figures))
                if progress is not None:
                    progress(results[-1])
    return BenchReport(suite=suite, machine=versions | describe_machine(), results=tuple(results))


def _selected(names: list[str], keyword: str | None) -> list[str]:
    try:
        pattern = re.compile(keyword or "", re.IGNORECASE)
    except re.error as error:
        raise InputError(f"{keyword!r} is not a regular expression: {error}.") from None
    selected = list(filter(pattern.search, names))
    if not selected:
        raise InputError(f"No benchmark matches {keyword!r}. There are: {', '.join(names)}.")
    return selected


def workloads_of(module: str) -> dict[str, Workload]:
    found = import_module(f".workloads.{module}", __package__).WORKLOADS
    return {workload.name: workload for workload in found}


def _run(
    module: str, spec: str | None, names: list[str], timeout: float
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Run benchmarks in one child process, and yield their results until it crashes or hangs."""
    with closing(Child(ONE_THREAD)) as child:
        try:
            child.call(_start, module, patience=lambda _: max(timeout, _SECONDS_TO_START))
        except Lost as loss:
            raise QwrefError(f"The benchmarks could not start:\n{loss.output[-2000:]}") from None
        for name in names:
            try:
                yield name, child.call(_measure, module, name, spec, patience=lambda _: timeout)
            except Lost as loss:
                hung = loss.outcome == "timed-out"
                message = f"It took over {timeout:g} s." if hung else f"The process {loss.how}."
                yield name, {"outcome": loss.outcome, "message": message}
                return


def _start(module: str) -> None:
    keep_to_one_core()
    workloads_of(module)


def _measure(module: str, name: str, spec: str | None) -> dict[str, Any]:
    stopwatch = Stopwatch()
    try:
        figures = measure(workloads_of(module)[name], spec and load_backend(spec), stopwatch)
    except (UnsupportedError, CapacityError) as limit:
        return {"outcome": "unsupported", "message": str(limit)}
    except CommandCrashError as crash:
        return {"outcome": "crashed", "message": str(crash)}
    except BaseException as error:  # A Rust panic is not an `Exception`.
        message = str(error) if isinstance(error, AssertionError) else describe(error)
        return {"outcome": "failed", "message": message}
    return {"outcome": "measured", **stopwatch.figures(figures.get("steps") or 1), **figures}
