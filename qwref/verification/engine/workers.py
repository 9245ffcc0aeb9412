"""A lane runs one job at a time, on testers of its own. `-n` is the number of lanes."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from ...errors import InputError
from ...protocol.contract import Backend
from ..call_monitor import CaseStarted, Notify
from ..events import Announcer, CaseTried
from ..evidence.messages import message_of
from ..evidence.scripts import script_of
from ..evidence.suggestions import suggestion_of
from ..known_failures.file import KnownFailure
from ..options import RunOptions
from ..results import BAD_OUTCOMES, Result, Subject
from ..runner.backend_loader import is_built_in, told_apart
from ..runner.backend_runner import Runner
from ..runner.verdict import RecordedCase, Verdict
from .confirmation import confirmed
from .isolation import IsolatedRunner
from .jobs import Job

_JOURNAL_LENGTH = 20_000
_WAKE_SECONDS = 0.2  # Windows delivers Ctrl-C only between waits.


class Worker:
    def __init__(
        self, given: Sequence[str | Backend], plan: RunOptions, stop: threading.Event | None = None
    ) -> None:
        self._given = [
            each
            for number, each in enumerate(given)
            if not (isinstance(each, str) and each in given[:number])
        ]
        self.plan, self.stop = plan, stop or threading.Event()
        self._testers: dict[int, Runner | IsolatedRunner] = {}
        self._journals = [deque[RecordedCase](maxlen=_JOURNAL_LENGTH) for _ in self._given]
        """The cases that each backend object has lived through."""

    def subjects(self) -> list[Subject]:
        """Load every backend, and describe it."""
        return told_apart([self._tester(number).subject for number in range(len(self._given))])

    def another(self) -> "Worker":
        return Worker(self._given, self.plan, self.stop)

    def close(self) -> None:
        while self._testers:
            self._testers.popitem()[1].close()

    def run(
        self, job: Job, emit: Callable[[CaseTried], object] = lambda event: None
    ) -> tuple[Result, dict[str, Any]]:
        """Return the job's result, and the summary of its reach."""
        started, prop = time.perf_counter(), job.listed.prop
        journal = self._journals[job.backend]
        until_failure: list[RecordedCase] = []

        def notify(note: object) -> None:
            if isinstance(note, CaseStarted):
                emit(CaseTried(job.subject.label, prop.name))
                if note.snapshot is not None and job.entry is None:
                    journal.append(RecordedCase(prop.name, note.snapshot))
            elif not until_failure:
                until_failure.extend(journal)

        if job.entry is None:
            verdict = self._tester(job.backend).run(prop.name, job.round, notify)
        else:
            verdict = self._run_witness(job.backend, job.entry, notify)
        if failed := job.entry is None and verdict.outcome in BAD_OUTCOMES:
            afresh = partial(self._afresh, job.backend)
            verdict = confirmed(prop.name, verdict, until_failure or list(journal), afresh)
        if verdict.outcome in ("crashed", "timed-out"):
            journal.clear()  # Its backend is gone.
        result = Result(
            backend=job.subject.label,
            property=prop.name,
            group=job.listed.group,
            statement=prop.statement,
            outcome=verdict.outcome,
            message=message_of(verdict),
            examples=verdict.examples,
            drawn=verdict.drawn,
            skipped=verdict.skipped,
            folded=verdict.folded,
            remedy=verdict.remedy or None,
            seconds=round(time.perf_counter() - started, 3),
            cause=verdict.cause or None,
            repro=script_of(prop, verdict, job.subject, self.plan) if failed else None,
            suggestion=suggestion_of(prop.name, verdict, job.subject) if failed else None,
        )
        return result, verdict.coverage.summary()

    def _afresh(self, number: int) -> Runner | IsolatedRunner:
        given, tester = self._given[number], self._tester(number)
        if isinstance(tester, Runner) and isinstance(given, str) and self.plan.isolate is None:
            return IsolatedRunner(given, self.plan, self.stop)
        return tester.anew()

    def _tester(self, number: int) -> Runner | IsolatedRunner:
        if number not in self._testers:
            self._testers[number] = self._open(self._given[number])
        return self._testers[number]

    def _open(self, given: str | Backend) -> Runner | IsolatedRunner:
        plan = self.plan
        if not isinstance(given, str):
            if plan.isolate:
                raise InputError("A backend object cannot be isolated. Give it as 'module:Class'.")
            return Runner(given, plan)
        if not is_built_in(given) if plan.isolate is None else plan.isolate:
            return IsolatedRunner(given, plan, self.stop)
        if plan.workers > 1:  # Its worker is only there for the core, so no call is timed.
            return IsolatedRunner(given, replace(plan, timeout=float("inf")), self.stop)
        return Runner(given, plan)

    def _run_witness(self, backend: int, entry: KnownFailure, notify: Notify) -> Verdict:
        given = self._given[backend]
        if isinstance(given, str):
            # A worker of its own: a witness may damage a process without ending it.
            plan = replace(self.plan, timeout=entry.timeout or self.plan.timeout)
            with closing(IsolatedRunner(given, plan, self.stop)) as tester:
                verdict = tester.run_witness(entry, notify)
        else:
            verdict = self._tester(backend).run_witness(entry, notify)
        if verdict.outcome in BAD_OUTCOMES:
            message = f"{entry.reason}\nIts witness still fails: {verdict.message}"
            return Verdict(outcome="known-failure", message=message, examples=1)
        file = self.plan.known_path
        now = "passes" if verdict.outcome == "passed" else f"is unsupported ({verdict.message})"
        return Verdict(
            outcome="failed",
            message=f"This entry is stale: its witness {now}. Remove it from {file}.",
            examples=verdict.examples,
            cause=f"{entry.name} is stale",
        )


def run_jobs(
    lanes: Sequence[Worker], jobs: Iterable[tuple[int, Job]], announcer: Announcer
) -> None:
    """Run numbered jobs until there are no more, or the lanes are told to stop.

    One lane runs in this thread, where a debugger can reach it. Listeners always do.
    """
    waiting, lock, stop = iter(jobs), threading.Lock(), lanes[0].stop
    errands: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()

    def work(lane: Worker, send: Callable[[Callable[[], object]], object]) -> None:
        while not stop.is_set():
            with lock:
                number, job = next(waiting, (0, None))
            if job is None:
                return
            found = lane.run(job, lambda event: send(partial(announcer.emit, event)))
            send(partial(announcer.add, number, *found))

    if len(lanes) == 1:
        return work(lanes[0], lambda errand: errand())
    with ThreadPoolExecutor(len(lanes)) as pool:
        running = [pool.submit(work, lane, errands.put) for lane in lanes]
        for future in running:
            future.add_done_callback(lambda done: errands.put(partial(_ended, done, running)))
        try:
            while running and not stop.is_set():
                with suppress(queue.Empty):
                    errands.get(timeout=_WAKE_SECONDS)()
        except BaseException:
            stop.set()
            raise
    return None


def _ended(future: "Future[None]", running: "list[Future[None]]") -> None:
    running.remove(future)
    future.result()
