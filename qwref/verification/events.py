"""The events of a run. The terminal and the report writers listen to them."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

from .coverage import Coverage
from .results import BAD_OUTCOMES, Report, Result
from .sizes import largest

_FAILURES_EXPLORED = 3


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
class ExplorationStarted:
    """From now on, each further round of a property ends in another `PropertyFinished`."""

    seconds: float


@dataclass(frozen=True)
class RunFinished:
    """The last event, also of a run that was interrupted."""

    report: Report


Event = RunStarted | CaseTried | PropertyFinished | ExplorationStarted | RunFinished
Listener = Callable[[Event], object]


def at_the_end(consume: Callable[[Report], object]) -> Listener:
    return lambda event: consume(event.report) if isinstance(event, RunFinished) else None


class Announcer:
    """Gathers results, in whatever order they come, into a report, and tells the listeners."""

    def __init__(self, report: Report, listeners: Sequence[Listener]) -> None:
        self.report, self._listeners = report, listeners
        self._found: dict[int, list[Result]] = {}
        self._failures: Counter[int] = Counter()
        self.batches: dict[int, Sequence[int]] = {}
        """For each job, the number of cases in each of its batches, if it got as far as those."""
        self.spent = defaultdict[tuple[int, int | None], tuple[int, float]](lambda: (0, 0.0))
        """For each job and `Round.batch`, the rounds that have ended and their seconds."""
        self._coverage: defaultdict[str, Coverage] = defaultdict(Coverage)
        self._started = time.perf_counter()
        self.emit(RunStarted(report))

    def emit(self, event: Event) -> None:
        for listener in self._listeners:
            listener(event)

    def add(
        self,
        number: int,
        result: Result,
        coverage: dict[str, Any],
        batches: Sequence[int] = (),
        *,
        batch: int | None = None,
    ) -> None:
        """Take a result of the job that has this place in the report."""
        self._failures[number] += result.outcome in BAD_OUTCOMES
        self.batches.setdefault(number, batches)
        rounds, seconds = self.spent[number, batch]
        self.spent[number, batch] = rounds + 1, seconds + result.seconds
        planned = self.report.planned
        if number not in self._found:
            self._found[number] = [result]
        elif self._is_a_second_cause(self._found[number][0], result):
            self._found[number].append(result)
            planned += 1
        else:
            self._found[number][0] = _joined(self._found[number][0], result)
        reach = self.report.reach
        if self._coverage[result.backend].add(coverage) or result.backend not in reach:
            reach = {**reach, result.backend: self._coverage[result.backend].summary()}
        self.report = replace(
            self.report,
            results=tuple(each for place in sorted(self._found) for each in self._found[place]),
            planned=planned,
            seconds=round(time.perf_counter() - self._started, 3),
            reach=reach,
        )
        self.emit(PropertyFinished(result, self.report))

    def generated(self, number: int) -> int:
        """How many generated cases a job has run so far."""
        return sum(result.drawn for result in self._found.get(number, ()))

    def is_exhausted(self, number: int) -> bool:
        """Whether more rounds of a job are unlikely to show anything new."""
        first = self._found[number][0] if number in self._found else None
        idle = first is not None and (first.outcome == "error" or not first.examples)
        return idle or self._failures[number] >= _FAILURES_EXPLORED

    def _is_a_second_cause(self, first: Result, later: Result) -> bool:
        if first.outcome not in BAD_OUTCOMES or later.outcome not in BAD_OUTCOMES:
            return False
        known = {(each.backend, each.cause) for each in self.report.failures}
        return (later.backend, later.cause) not in known

    def finish(self) -> None:
        with ExitStack() as stack:  # Each is called even if another raises, as on a closed pipe.
            for listener in reversed(self._listeners):
                stack.callback(listener, RunFinished(self.report))


def _joined(first: Result, later: Result) -> Result:
    """Two rounds of one property as one result, which keeps the first thing that went wrong."""
    wrong = (*BAD_OUTCOMES, "error")
    return replace(
        later if later.outcome in wrong and first.outcome not in wrong else first,
        examples=first.examples + later.examples,
        drawn=first.drawn + later.drawn,
        folded=first.folded + later.folded,
        skipped=first.skipped + later.skipped,
        sizes=largest(first.sizes, later.sizes),
        seconds=round(first.seconds + later.seconds, 3),
    )
