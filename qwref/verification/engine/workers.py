"""A worker runs one property at a time, with its own backend instances. `-n` sets how many."""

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
from ..runner.backend_loader import is_built_in, with_distinct_labels
from ..runner.backend_runner import Runner
from ..runner.verdict import RecordedCase, Verdict
from ..sizes import largest
from .confirmation import confirmed
from .isolation import IsolatedRunner
from .jobs import Job
from .saved_failures import run_saved_first, save_failure
from .standalone import shows_the_fault

_MOST_PAST_CASES = 20_000
_WAKE_SECONDS = 0.2  # Windows delivers Ctrl-C only between waits.


class Worker:
    def __init__(
        self,
        given: Sequence[str | Backend],
        options: RunOptions,
        stop: threading.Event | None = None,
    ) -> None:
        self._given = [
            each
            for number, each in enumerate(given)
            if not (isinstance(each, str) and each in given[:number])
        ]
        self.options, self.stop = options, stop or threading.Event()
        self._runners: dict[int, Runner | IsolatedRunner] = {}
        self._past_cases = [deque[RecordedCase](maxlen=_MOST_PAST_CASES) for _ in self._given]
        """The cases that each backend object has run so far."""
        self._confirmed: set[tuple[int, str]] = set()
        """The exceptions that need no replay, as one like them has recurred on a new backend."""

    def subjects(self) -> list[Subject]:
        """Load every backend, and describe it."""
        return with_distinct_labels(
            [self._runner(number).subject for number in range(len(self._given))]
        )

    def another(self) -> "Worker":
        return Worker(self._given, self.options, self.stop)

    def close(self) -> None:
        while self._runners:
            self._runners.popitem()[1].close()

    def run(self, job: Job) -> tuple[Result, dict[str, Any]]:
        """Return the job's result, and the summary of its coverage."""
        found = self.advance(job, lambda event: None)
        return self.run(found) if isinstance(found, Job) else found[:2]

    def advance(
        self, job: Job, emit: Callable[[CaseTried], object]
    ) -> tuple[Result, dict[str, Any], tuple[int, ...]] | Job:
        """Like `run`, with the sizes of the batches. If the job pauses, return the rest of it."""
        started, prop = time.perf_counter() - job.seconds, job.listed.prop
        past_cases = self._past_cases[job.backend]
        until_failure: list[RecordedCase] = []

        def notify(note: object) -> None:
            if isinstance(note, CaseStarted):
                emit(CaseTried(job.subject.label, prop.name))
                if note.snapshot is not None and job.entry is None:
                    past_cases.append(RecordedCase(prop.name, note.snapshot))
            elif not until_failure:
                until_failure.extend(past_cases)

        if job.entry is None:
            verdict = run_saved_first(
                self._runner(job.backend), job, self.options, notify, past_cases
            )
        else:
            verdict = self._run_witness(job.backend, job.entry, notify)
        if verdict.tried:
            rest = job.round._replace(pause=False, after=verdict)
            return replace(job, round=rest, seconds=time.perf_counter() - started)
        if failed := job.entry is None and verdict.outcome in BAD_OUTCOMES:
            verdict = self._confirm(job, verdict, until_failure or list(past_cases))
        if verdict.outcome in ("crashed", "timed-out"):
            past_cases.clear()  # Its backend is gone.
        not_saved = save_failure(job, verdict, self.options) if failed else ""
        result = Result(
            backend=job.subject.label,
            property=prop.name,
            group=job.listed.group,
            statement=prop.statement,
            outcome=verdict.outcome,
            message=message_of(verdict) + not_saved,
            examples=verdict.examples,
            drawn=verdict.drawn,
            skipped=verdict.skipped,
            folded=verdict.folded,
            sizes=largest(verdict.coverage.sizes),
            remedy=verdict.remedy or None,
            seconds=round(time.perf_counter() - started, 3),
            cause=verdict.cause or None,
            repro=script_of(prop, verdict, job.subject, self.options) if failed else None,
            suggestion=suggestion_of(prop.name, verdict, job.subject) if failed else None,
            circuit=verdict.circuit or None,
            standalone=verdict.standalone
            if verdict.standalone and shows_the_fault(verdict)
            else None,
        )
        return result, verdict.coverage.summary(), verdict.batches

    def _confirm(self, job: Job, verdict: Verdict, past_cases: list[RecordedCase]) -> Verdict:
        key = job.backend, verdict.cause
        if verdict.out_of_memory or (verdict.unconditional and key in self._confirmed):
            return verdict
        new_runner = partial(self._new_runner, job.backend)
        after = confirmed(job.listed.prop.name, verdict, past_cases, new_runner)
        if after is verdict and verdict.unconditional:
            self._confirmed.add(key)
        return after

    def _new_runner(self, number: int) -> Runner | IsolatedRunner:
        given, runner = self._given[number], self._runner(number)
        if isinstance(runner, Runner) and isinstance(given, str) and self.options.isolate is None:
            return IsolatedRunner(given, self.options, self.stop)
        return runner.with_new_backend()

    def _runner(self, number: int) -> Runner | IsolatedRunner:
        if number not in self._runners:
            self._runners[number] = self._open(self._given[number])
        return self._runners[number]

    def _open(self, given: str | Backend) -> Runner | IsolatedRunner:
        options = self.options
        if not isinstance(given, str):
            if options.isolate:
                raise InputError("A backend object cannot be isolated. Give it as 'module:Class'.")
            return Runner(given, options)
        if not is_built_in(given) if options.isolate is None else options.isolate:
            return IsolatedRunner(given, options, self.stop)
        if options.workers > 1:  # The process is only there to use a core, so no call is timed.
            return IsolatedRunner(given, replace(options, timeout=float("inf")), self.stop)
        return Runner(given, options)

    def _run_witness(self, backend: int, entry: KnownFailure, notify: Notify) -> Verdict:
        given, note = self._given[backend], self._runner(backend).subject.version_note
        if isinstance(given, str):
            # A process of its own: a witness may damage a process without ending it.
            options = replace(self.options, timeout=entry.timeout or self.options.timeout)
            with closing(IsolatedRunner(given, options, self.stop)) as runner:
                verdict = runner.run_witness(entry, notify)
        else:
            verdict = self._runner(backend).run_witness(entry, notify)
        if verdict.outcome in BAD_OUTCOMES and entry.symptom not in (None, verdict.symptom):
            return Verdict(
                outcome="failed",
                message=f"This entry's symptom is {entry.symptom!r}, and its witness now fails "
                f"otherwise, with {verdict.symptom!r}:\n{verdict.message}",
                examples=1,
                cause=f"{entry.name} fails in another way",
            )
        if verdict.outcome in BAD_OUTCOMES:
            message = f"{entry.reason}\nIts witness still fails: {verdict.message}"
            return Verdict(outcome="known-failure", message=message, examples=1)
        if note and verdict.outcome == "unsupported":
            return Verdict(outcome="unsupported", message=verdict.message)
        file = self.options.known_path
        now = "passes" if verdict.outcome == "passed" else f"is unsupported ({verdict.message})"
        return Verdict(
            outcome="failed",
            message=f"This entry is stale: its witness {now}. Remove it from {file}.",
            examples=verdict.examples,
            cause=f"{entry.name} is stale",
        )


def run_jobs(
    workers: Sequence[Worker], jobs: Iterable[tuple[int, Job]], announcer: Announcer
) -> None:
    """Run numbered jobs until there are no more, or the workers are told to stop.

    The rest of a paused job waits until all others have begun. A single worker runs in this thread,
    where a debugger can reach it. Listeners always do.
    """
    waiting, lock, stop = iter(jobs), threading.Lock(), workers[0].stop
    paused = deque[tuple[int, Job]]()
    callbacks: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()

    def work(worker: Worker, send: Callable[[Callable[[], object]], object]) -> None:
        while not stop.is_set():
            with lock:
                numbered = next(waiting, None) or (paused.popleft() if paused else None)
            if numbered is None:
                return
            number, job = numbered
            found = worker.advance(job, lambda event: send(partial(announcer.emit, event)))
            if isinstance(found, Job):
                paused.append((number, found))
            else:
                send(partial(announcer.add, number, *found, batch=job.round.batch))

    if len(workers) == 1:
        return work(workers[0], lambda callback: callback())
    with ThreadPoolExecutor(len(workers)) as pool:
        running = [pool.submit(work, worker, callbacks.put) for worker in workers]
        for future in running:
            future.add_done_callback(lambda done: callbacks.put(partial(_ended, done, running)))
        try:
            while running and not stop.is_set():
                with suppress(queue.Empty):
                    callbacks.get(timeout=_WAKE_SECONDS)()
        except BaseException:
            stop.set()
            raise
    return None


def _ended(future: "Future[None]", running: "list[Future[None]]") -> None:
    running.remove(future)
    future.result()
