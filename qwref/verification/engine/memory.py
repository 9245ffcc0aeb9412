"""Telling a case that is too large for the memory from a backend that has used it all up."""

from collections import deque
from dataclasses import replace

from ..call_monitor import Notify
from ..runner.backend_runner import Runner
from ..runner.property_run import Round, simplest_program
from ..runner.verdict import RecordedCase, Verdict, snapshot_of
from .isolation import IsolatedRunner

_LEAK = "The backend leaks memory"


def run_within_memory(
    runner: Runner | IsolatedRunner,
    name: str,
    round: Round,
    notify: Notify,
    past_cases: deque[RecordedCase],
) -> Verdict:
    """Run a property. A `MemoryError` skips a case only if a new backend raises it too."""
    while (verdict := runner.run(name, round, notify)).out_of_memory:
        earlier = tuple(past_cases)
        past_cases.clear()
        runner.restart()  # First, so that the new backend has the memory that the old one held.
        if not _is_too_large(runner, name, round, verdict, earlier):
            where = "process" if isinstance(runner, IsolatedRunner) else "backend object"
            message = (
                f"A MemoryError came after {len(earlier):,} cases on one backend object, and the "
                f"size of the case does not explain it.\nThe run went on with a new {where}."
            )
            failure = replace(verdict, outcome="failed", message=message, cause=_LEAK)
            skipped = verdict.skipped - bool(verdict.skipped and verdict.case)
            return replace(failure, skipped=skipped, tried=(), case=(), earlier=earlier)
        if verdict.outcome == "error":
            break
        round = round._replace(after=replace(verdict, case=()))
    return verdict


def _is_too_large(
    runner: Runner | IsolatedRunner,
    name: str,
    round: Round,
    verdict: Verdict,
    earlier: tuple[RecordedCase, ...],
) -> bool:
    if verdict.case and earlier and snapshot_of(verdict.case[0]) is not None:
        recurs = runner.replay(earlier[-1:]).out_of_memory
    else:  # The case could not be made or kept, so it is generated again.
        before = replace(verdict, tried=verdict.tried[:-1], case=())
        again = runner.run(name, round._replace(pause=False, after=before), lambda note: None)
        recurs = again.out_of_memory and again.tried == verdict.tried
    if recurs and isinstance(runner, Runner):
        # A new object frees nothing that the process has lost, and then no case fits any more.
        simplest = RecordedCase(None, snapshot_of(simplest_program()) or b"")
        return not runner.replay([simplest]).out_of_memory
    return recurs
