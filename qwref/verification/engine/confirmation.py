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
    past_cases: Sequence[RecordedCase],
    new_runner: Callable[[], Runner | IsolatedRunner],
) -> Verdict:
    """The verdict, with the earlier cases that it needs. `past_cases` ends in the failing one."""

    def replayed(cases: Sequence[RecordedCase]) -> Verdict | None:
        with closing(new_runner()) as runner:
            again = runner.replay(cases)
        return again if again.outcome in BAD_OUTCOMES else None

    counterexample = best_counterexample(verdict)
    case = snapshot_of(verdict.case[0]) if verdict.case else None
    if case is None or (counterexample is not None and verdict.outcome != "failed"):
        return verdict  # No single case is to blame, or a new process has already died of it.
    try:
        if counterexample is not None and replayed(
            [RecordedCase(None, snapshot_of(counterexample) or b"")]
        ):
            return verdict
        if replayed([RecordedCase(name, case)]):
            return replace(verdict, counterexample=None)
        again = replayed(cases := past_cases[-1:])
        if again is None:
            # New objects in one process are quick, and enough unless the backend has global state.
            with closing(new_runner()) as runner:
                cases = runner.reduce(past_cases)
            again = replayed(cases) if cases else None
        if again is None:
            cases = fewest_cases(past_cases, lambda s: bool(replayed(s)), _NEW_PROCESSES)
            again = replayed(cases) if cases else None
    except BackendError as error:
        return replace(verdict, message=f"{verdict.message}\nIt could not be replayed: {error}")
    if again is None:
        return replace(verdict, message=f"{verdict.message}\n{_NO_RECURRENCE}", remedy="")
    cause = "A state depends on earlier ones" if cases[1:] else verdict.cause
    return replace(
        verdict,
        message=again.message,
        case=(cases[-1].case(),),
        earlier=tuple(cases[:-1]),
        cause=cause,
        counterexample=None,
        path=(),
    )
