"""What the engine says as a run goes on. Whatever shows or stores a run listens to these."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

from .results import Report, Result


@dataclass(frozen=True)
class RunStarted:
    report: Report
    """It has the backends and the number of results planned, but none yet."""


@dataclass(frozen=True)
class CaseTried:
    backend: str
    property: str


@dataclass(frozen=True)
class PropertyFinished:
    result: Result
    report: Report
    """The run so far."""


@dataclass(frozen=True)
class RunFinished:
    """The last event, also of a run that was interrupted."""

    report: Report


Event = RunStarted | CaseTried | PropertyFinished | RunFinished
Listener = Callable[[Event], object]


def at_the_end(consume: Callable[[Report], object]) -> Listener:
    return lambda event: consume(event.report) if isinstance(event, RunFinished) else None


class Announcer:
    """Gathers results, in whatever order they come, into a report, and tells the listeners."""

    def __init__(self, report: Report, listeners: Sequence[Listener]) -> None:
        self.report, self._listeners = report, listeners
        self._found: dict[int, Result] = {}
        self._started = time.perf_counter()
        self.emit(RunStarted(report))

    def emit(self, event: Event) -> None:
        for listener in self._listeners:
            listener(event)

    def add(self, number: int, result: Result) -> None:
        """Take the result that has this place in the report."""
        self._found[number] = result
        results = tuple(self._found[each] for each in sorted(self._found))
        seconds = round(time.perf_counter() - self._started, 3)
        self.report = replace(self.report, results=results, seconds=seconds)
        self.emit(PropertyFinished(result, self.report))

    def finish(self) -> None:
        with ExitStack() as stack:  # Each hears it even if another raises, as on a closed pipe.
            for listener in reversed(self._listeners):
                stack.callback(listener, RunFinished(self.report))
