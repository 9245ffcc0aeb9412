"""Running properties on one backend in a worker process, which is replaced when it is lost."""

import pickle
import re
import sysconfig
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import BackendError
from .connection import Connection, Lost
from .known import KnownFailure
from .plan import Plan
from .results import Subject
from .runner import Verdict

_LEAST_BETWEEN_CALLS = 30.0
_LEAST_AFTER_A_HANG = 3.0
_MARGIN = 10
_NARROWED_PER_CAUSE = 3
_OUTPUT_LINES = 4
_FATAL = "Fatal Python error:"
_FRAME = re.compile(r'^  File "(.*)", line (\d+) in (.*)$', re.MULTILINE)


class IsolatedExaminer:
    """The same service as `Examiner`, from a worker."""

    def __init__(self, spec: str, plan: Plan) -> None:
        self._spec, self._plan = spec, plan
        self._connection: Connection | None = None
        self._losses: Counter[tuple[str, str]] = Counter()
        self._slowest_call = 0.0
        self._has_failed = False
        self._notes: dict[str, Any] = {}
        self.subject = self._start()

    def run(self, name: str) -> Verdict:
        suspect = self._has_failed
        verdict = self._verdict(("claim", name))
        if suspect and verdict.outcome == "crashed" and self._connection is None:
            # An earlier failure may have damaged that worker's heap, so a new one decides.
            verdict = self._verdict(("claim", name))
        self._has_failed |= verdict.outcome == "failed"
        self._has_failed &= self._connection is not None
        lost = self._connection is None and "failure" not in self._notes
        if not (lost and verdict.case and verdict.method):
            return verdict
        # Each try costs a new worker, and a few witnesses for one cause are enough.
        if self._losses[verdict.outcome, verdict.method] > _NARROWED_PER_CAUSE:
            return verdict
        try:
            self._ask(("narrow", name, verdict.case[0], verdict.call))
        except Lost as loss:
            if loss.outcome == verdict.outcome:
                verdict = replace(verdict, witness=self._notes.get("suspect"))
        except BackendError:
            return verdict
        return replace(verdict, culprit=self._notes.get("culprit"))

    def run_witness(self, entry: KnownFailure) -> Verdict:
        return self._verdict(("witness", entry))

    def close(self) -> None:
        if self._connection is not None:
            connection, self._connection = self._connection, None
            connection.end()

    def _start(self) -> Subject:
        self._connection = connection = Connection()
        try:
            reply = self._ask((self._spec, self._plan, connection.pulse_path))
        except Lost as loss:
            what = f"The backend {self._spec!r} {loss.how} while it was imported or created."
            raise BackendError(" ".join([what, *_last_words(loss.output)])) from None
        connection.remove_pulse_file()
        if not isinstance(reply, Subject):
            self.close()
            raise BackendError(reply)
        return replace(reply, isolated=True)

    def _ask(self, request: object) -> Any:
        if self._connection is None:
            self._start()
        # Taken away for the duration, since a connection ends itself on any exception.
        connection, self._connection = self._connection, None
        assert connection is not None
        try:
            reply = connection.ask(request, self._patience)
        finally:
            self._notes = connection.notes
            self._slowest_call = max(self._slowest_call, connection.slowest_call)
        self._connection = connection
        return reply

    def _patience(self, method: str) -> float:
        timeout = self._plan.timeout
        if method == "loading":
            return max(timeout, _LEAST_BETWEEN_CALLS)
        hung_before = self._losses["timed-out", method] > 0
        if not method:  # The suite's own work, unless a destructor or `supports` hangs.
            return (
                _LEAST_BETWEEN_CALLS
                if hung_before
                else _MARGIN * max(timeout, _LEAST_BETWEEN_CALLS)
            )
        if hung_before:
            # The run has failed already, and every other property may reach this op too.
            return min(timeout, max(_LEAST_AFTER_A_HANG, _MARGIN * self._slowest_call))
        return timeout

    def _verdict(self, request: object) -> Verdict:
        try:
            verdict: Verdict = self._ask(request)
        except BackendError as error:
            return Verdict(outcome="crashed", message=str(error), cause="It no longer loads")
        except Lost as loss:
            return self._after(loss)
        return verdict

    def _after(self, loss: Lost) -> Verdict:
        self._losses[loss.outcome, loss.method] += 1
        if "failure" in self._notes:
            failure: Verdict = self._notes["failure"]
            note = f"While this was being simplified, the backend {loss.how}."
            return replace(failure, message=f"{failure.message}\n{note}")
        snapshot, examples, skipped = self._notes.get("case", (None, -1, 0))
        where = f"In {loss.method}" if loss.method else "Between its calls"
        lines = [f"{where}, the backend {loss.how}.", *_last_words(loss.output)]
        if loss.outcome == "timed-out":
            first = self._losses[loss.outcome, loss.method] == 1
            lines.append(
                "If it is only slow, raise --timeout." if first else "It hung there before."
            )
        verb = "hangs" if loss.outcome == "timed-out" else "crashes"
        return Verdict(
            outcome=loss.outcome,
            message="\n".join(lines),
            examples=examples + 1,
            skipped=skipped,
            case=(pickle.loads(snapshot),) if snapshot else (),
            cause=f"{loss.method or 'The backend'} {verb}",
            method=loss.method,
            call=loss.call,
        )


def _last_words(output: str) -> list[str]:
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
