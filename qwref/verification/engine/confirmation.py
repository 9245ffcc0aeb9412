"""Replaying a failure on a new backend in a new process, so that its script really shows it."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from ...errors import BackendError
from ..evidence.messages import best_counterexample
from ..minimize.earlier_cases import fewest_cases
from ..results import BAD_OUTCOMES
from ..runner.backend_runner import Runner
from ..runner.verdict import RecordedCase, Verdict, snapshot_of
from .isolation import IsolatedRunner

_NEW_PROCESSES = 16
_NO_RECURRENCE = (
    "It did not recur on a new backend, alone or after the cases before it. It may depend on "
    "chance, on timing or on memory, and its script may pass."
)


def confirmed(
    name: str,
    verdict: Verdict,
    journal: Sequence[RecordedCase],
    afresh: Callable[[], Runner | IsolatedRunner],
) -> Verdict:
    """The verdict, with just what makes it recur. `journal` ends in the case that failed first."""

    def replayed(steps: Sequence[RecordedCase]) -> Verdict | None:
        with closing(afresh()) as tester:
            again = tester.replay(steps)
        return again if again.outcome in BAD_OUTCOMES else None

    witness = best_counterexample(verdict)
    case = snapshot_of(verdict.case[0]) if verdict.case else None
    if case is None or (witness is not None and verdict.outcome != "failed"):
        return verdict  # It is of no one case, or else a new worker has died of the witness.
    try:
        if witness is not None and replayed([RecordedCase(None, snapshot_of(witness) or b"")]):
            return verdict
        if replayed([RecordedCase(name, case)]):
            return replace(verdict, counterexample=None)
        again = replayed(steps := journal[-1:])
        if again is None:
            # New objects in one process are quick, and enough unless the backend has global state.
            with closing(afresh()) as tester:
                steps = tester.reduce(journal)
            again = replayed(steps) if steps else None
        if again is None:
            steps = fewest_cases(journal, lambda s: bool(replayed(s)), _NEW_PROCESSES)
            again = replayed(steps) if steps else None
    except BackendError as error:
        return replace(verdict, message=f"{verdict.message}\nIt could not be replayed: {error}")
    if again is None:
        return replace(verdict, message=f"{verdict.message}\n{_NO_RECURRENCE}")
    cause = "A state depends on earlier ones" if steps[1:] else verdict.cause
    return replace(
        verdict,
        message=again.message,
        case=(steps[-1].case(),),
        earlier=tuple(steps[:-1]),
        cause=cause,
        counterexample=None,
        path=(),
    )
