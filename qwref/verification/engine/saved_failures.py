"""Running a job's saved failures before its other cases, and saving a new failure."""

from collections import deque
from dataclasses import replace

from ...errors import InputError
from ..call_monitor import Notify
from ..catalog import find_property
from ..options import RunOptions
from ..results import BAD_OUTCOMES
from ..runner.backend_runner import Runner
from ..runner.property_run import Round
from ..runner.verdict import RecordedCase, Verdict, snapshot_of
from . import database
from .isolation import IsolatedRunner
from .jobs import Job
from .memory import run_within_memory


def run_saved_first(
    runner: Runner | IsolatedRunner,
    job: Job,
    options: RunOptions,
    notify: Notify,
    past_cases: deque[RecordedCase],
) -> Verdict:
    """Each saved case gets a verdict of its own, which shows whether it really ran."""
    name, round = job.listed.prop.name, job.round
    if not job.saved or round.number or round.after:
        return run_within_memory(runner, name, round, notify, past_cases)
    so_far = Verdict(outcome="unsupported")
    for failure in job.saved:
        try:
            *earlier, last = _recorded(failure, options)
        except InputError as error:
            database.warn_skipped(failure.path, str(error))
            continue
        if earlier:  # It depends on what a backend keeps, so it needs a new one.
            runner.restart()
            runner.replay(earlier)
            past_cases.clear()
            past_cases.extend(earlier)
        alone = Round(only=last.snapshot, after=replace(so_far, excluded=()))
        verdict = run_within_memory(runner, name, alone, notify, past_cases)
        if verdict.outcome in BAD_OUTCOMES:
            return replace(verdict, was_saved=True)
        if verdict.outcome == "error":
            reason = verdict.message.partition("\n")[0]
            database.warn_skipped(failure.path, f"It is no case of {name}. {reason}")
            continue
        if verdict.outcome == "passed" and verdict.examples > so_far.examples:
            database.remove(failure)
        so_far = replace(verdict, excluded=(*so_far.excluded, *verdict.excluded))
    if not options.last_failed:
        return run_within_memory(runner, name, round._replace(after=so_far), notify, past_cases)
    if so_far.excluded:
        return replace(
            so_far, outcome="known-failure", message="\n".join(dict.fromkeys(so_far.excluded))
        )
    if so_far.examples or so_far.message:
        return so_far
    return replace(so_far, message="No saved case could be run.")


def _recorded(failure: database.SavedFailure, options: RunOptions) -> list[RecordedCase]:
    recorded = []
    for name, case in failure.parsed(options.suites):
        find_property(name, suite=options.suites)  # That of an earlier case may be gone.
        if (snapshot := snapshot_of(case)) is None:
            raise InputError("Its case cannot be sent to a worker.")
        recorded.append(RecordedCase(name, snapshot))
    return recorded


def save_failure(job: Job, verdict: Verdict, options: RunOptions) -> str:
    """Save a new failure. If that cannot be done, return a line to add to its message."""
    if options.database is None or verdict.was_saved:
        return ""
    reason = "No single case is to blame."
    if verdict.case:
        earlier = [(str(each.property), each.case()) for each in verdict.earlier]
        cases = [*earlier, (job.listed.prop.name, verdict.case[0])]
        try:
            database.save(options.database, job.subject, cases, options.suites)
        except InputError as error:
            reason = str(error)
        except OSError as error:
            reason = f"Cannot write into {options.database}: {error.strerror}."
        else:
            return ""
    return f"\nThis failure was not saved for the next run. {reason}"
