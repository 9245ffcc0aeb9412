"""Running properties on one backend in a worker process, which is replaced if it dies or hangs."""

import pickle
import re
import sysconfig
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import BackendError
from ...gates import Experiment
from ...ops import Op
from ...ops.program import Program
from ...processes.child import Child, Lost
from ..call_monitor import CaseStarted, Notify
from ..coverage import Coverage
from ..known_failures.file import KnownFailure
from ..options import RunOptions
from ..results import Subject
from ..runner.backend_runner import Runner
from ..runner.property_run import Round
from ..runner.verdict import RecordedCase, Verdict
from . import child_process

_MIN_SECONDS_BETWEEN_CALLS = 30.0
_MIN_SECONDS_AFTER_A_HANG = 3.0
_MARGIN = 10
_LOCALIZED_PER_CAUSE = 3
_SHRINK_STEPS = 12
_OUTPUT_LINES = 4
_FATAL = "Fatal Python error:"
_FRAME = re.compile(r'^  File "(.*)", line (\d+) in (.*)$', re.MULTILINE)


class Stopped(Exception):
    """The run was told to stop while a worker was busy."""


class IsolatedRunner:
    """Has the methods of a `Runner`, and calls those of one in a child process."""

    def __init__(self, spec: str, options: RunOptions, stop: threading.Event) -> None:
        self._spec, self._options, self._stop = spec, options, stop
        self._child: Child | None = None
        self._losses: Counter[tuple[str, str]] = Counter()
        self._slowest_call = 0.0
        self._has_failed = False
        self._notes: dict[type, Any] = {}
        """The latest note of each type during the latest request."""
        self.subject = self._start()

    def run(self, name: str, round: Round, notify: Notify) -> Verdict:
        suspect = self._has_failed
        verdict = self._verdict(Runner.run, name, round, notify=notify)
        if suspect and verdict.outcome == "crashed" and self._child is None:
            # An earlier failure may have damaged that worker's heap, so a new one decides.
            verdict = self._verdict(Runner.run, name, round, notify=notify)
        self._has_failed |= verdict.outcome == "failed"
        self._has_failed &= self._child is not None
        lost = self._child is None and Verdict not in self._notes
        if not (lost and verdict.case and verdict.method):
            return verdict
        # Each try costs a new process, and a few counterexamples for one cause are enough.
        if self._losses[verdict.outcome, verdict.method] > _LOCALIZED_PER_CAUSE:
            return verdict
        try:
            self._ask(child_process.run, Runner.localize_crash, name, verdict.case[0], verdict.call)
        except Lost as loss:
            if loss.outcome == verdict.outcome:
                verdict = replace(verdict, counterexample=self._notes.get(Program))
        except BackendError:
            return verdict
        culprits = (note for note in self._notes.values() if isinstance(note, Op))
        verdict = replace(verdict, culprit=next(culprits, None))
        if self.subject.capabilities["gates"]:
            with suppress(Lost, BackendError):
                return self._with_circuit(name, verdict)
        return verdict

    def _with_circuit(self, name: str, verdict: Verdict) -> Verdict:
        """The verdict with the circuit that ended the process. Each step costs a new process."""

        def fatal_circuit(*request: Any) -> Experiment | None:
            try:
                self._ask(child_process.run, *request)
            except Lost as loss:
                return self._notes.get(Experiment) if loss.outcome == verdict.outcome else None
            return None

        circuit = fatal_circuit(Runner.send_circuits, name, verdict)
        first_crash = verdict.outcome == "crashed" and self._losses["crashed", verdict.method] == 1
        for _ in range(_SHRINK_STEPS if circuit and first_crash else 0):
            if (simpler := fatal_circuit(Runner.send_simpler, circuit)) is None:
                break
            circuit = simpler
        verdict = replace(verdict, experiment=circuit)
        shown: Verdict = self._ask(child_process.run, Runner.with_reproducers, verdict)
        self.close()  # The simpler circuits may have damaged this process.
        return shown

    def run_witness(self, entry: KnownFailure, notify: Notify) -> Verdict:
        return self._verdict(Runner.run_witness, entry, notify=notify)

    def replay(self, cases: Sequence[RecordedCase]) -> Verdict:
        return self._verdict(Runner.replay, cases)

    def reduce(self, cases: Sequence[RecordedCase]) -> list[RecordedCase]:
        try:
            fewest: list[RecordedCase] = self._ask(child_process.run, Runner.reduce, cases)
        except Lost:
            return []
        return fewest

    def with_new_backend(self) -> "IsolatedRunner":
        """A runner in a new process. It keeps the shorter timeouts that earlier hangs led to."""
        other = IsolatedRunner(self._spec, self._options, self._stop)
        other._losses, other._slowest_call = self._losses.copy(), self._slowest_call
        return other

    def restart(self) -> None:
        """End the worker process. The next request starts a new one."""
        self.close()
        self._has_failed = False

    def close(self) -> None:
        if self._child is not None:
            child, self._child = self._child, None
            child.close()

    def _start(self) -> Subject:
        self._child = Child()
        try:
            subject: Subject = self._ask(child_process.load, self._spec, self._options)
        except Lost as loss:
            what = f"The backend {self._spec!r} {loss.how} while it was imported or created."
            raise BackendError(" ".join([what, *_last_output(loss.output)])) from None
        return replace(subject, isolated=True)

    def _ask(self, *request: Any, notify: Notify = lambda note: None) -> Any:
        def listen(note: object) -> None:
            self._notes[type(note)] = note
            notify(note)

        if self._child is None:
            self._start()
        child, self._notes = self._child, {}
        assert child is not None
        try:
            return child.call(*request, patience=self._timeout_for, listen=listen)
        except BaseException:
            self.close()
            raise
        finally:
            calls = (
                child.slowest[each] for each in child.slowest.keys() - {"", child_process.LOADING}
            )
            self._slowest_call = max([self._slowest_call, *calls])

    def _timeout_for(self, method: str) -> float:
        if self._stop.is_set():
            raise Stopped
        timeout = self._options.timeout
        if method == child_process.LOADING:
            return max(timeout, _MIN_SECONDS_BETWEEN_CALLS)
        hung_before = self._losses["timed-out", method] > 0
        if not method:  # Between backend calls, only a destructor or `supports` can hang.
            return (
                _MIN_SECONDS_BETWEEN_CALLS
                if hung_before
                else _MARGIN * max(timeout, _MIN_SECONDS_BETWEEN_CALLS)
            )
        if hung_before:
            # The run has failed already, and every other property may reach this op too.
            return min(timeout, max(_MIN_SECONDS_AFTER_A_HANG, _MARGIN * self._slowest_call))
        return timeout

    def _verdict(self, *request: Any, notify: Notify = lambda note: None) -> Verdict:
        try:
            verdict: Verdict = self._ask(child_process.run, *request, notify=notify)
        except BackendError as error:
            return Verdict(outcome="crashed", message=str(error), cause="It no longer loads")
        except Lost as loss:
            return self._after(loss)
        return verdict

    def _after(self, loss: Lost) -> Verdict:
        self._losses[loss.outcome, loss.activity] += 1
        if Verdict in self._notes:
            failure: Verdict = self._notes[Verdict]
            note = f"While this was being simplified, the backend {loss.how}."
            return replace(failure, message=f"{failure.message}\n{note}")
        snapshot, examples, drawn, skipped, folded, sizes = self._notes.get(
            CaseStarted, (None, -1, 0, 0, 0, {})
        )
        where = f"In {loss.activity}" if loss.activity else "Between its calls"
        lines = [f"{where}, the backend {loss.how}.", *_last_output(loss.output)]
        if loss.outcome == "timed-out":
            first = self._losses[loss.outcome, loss.activity] == 1
            lines.append(
                "If it is only slow, raise --timeout." if first else "It hung there before."
            )
        verb = "hangs" if loss.outcome == "timed-out" else "crashes"
        return Verdict(
            outcome=loss.outcome,
            message="\n".join(lines),
            examples=examples + 1,
            drawn=drawn,
            skipped=skipped,
            folded=folded,
            coverage=Coverage(sizes=sizes),
            case=(pickle.loads(snapshot),) if snapshot else (),
            cause=f"{loss.activity or 'The backend'} {verb}",
            symptom="hang" if loss.outcome == "timed-out" else "crash",
            method=loss.activity,
            call=loss.number,
        )


def _last_output(output: str) -> list[str]:
    """Where a worker died, if the interpreter could tell, and what it printed just before."""
    printed, _, dump = output.partition(_FATAL)
    words = []
    for file, line, function in _FRAME.findall(dump):
        if "site-packages" in file or not file.startswith(sysconfig.get_path("stdlib")):
            words.append(f"Last Python line: {Path(file).name}:{line}, in {function}.")
            break
    if lines := [line.strip()[:200] for line in printed.splitlines() if line.strip()]:
        words.append(f"Last output: {' | '.join(lines[-_OUTPUT_LINES:])}")
    return words
