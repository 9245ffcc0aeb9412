"""A verdict as the text of a result."""

from ...ops.program import Program
from ..runner.verdict import Verdict

_LONGEST_INPUT = 400
_LONGEST_MESSAGE = 4000
_LONG_COUNTEREXAMPLE = 20_000


def best_counterexample(verdict: Verdict) -> Program | None:
    """The counterexample, unless it is huge and the case says the same more briefly."""
    if verdict.counterexample is None or not verdict.case:
        return verdict.counterexample
    length = len(repr(verdict.counterexample))
    too_long = length > _LONG_COUNTEREXAMPLE and length > len(repr(verdict.case[0]))
    return None if too_long else verdict.counterexample


def message_of(verdict: Verdict) -> str:
    """The verdict's message, with the failing input unless the message already shows it."""
    message = _cut(verdict.message, _LONGEST_MESSAGE)
    path = " > ".join(verdict.path)
    details = [("At", path)] if len(verdict.path) > 1 and path not in message else []
    counterexample = best_counterexample(verdict)
    if earlier := verdict.earlier:
        cases = f"{len(earlier)} earlier case{'s' * (len(earlier) > 1)}"
        message += f"\nIt fails only after {cases} on the same backend object."
        details += [("Earlier", repr(recorded.case())) for recorded in earlier[-3:]]
    if counterexample is None:
        details += [("Op", repr(verdict.culprit))] if verdict.method and verdict.culprit else []
        details += [("Input", " ".join(repr(case).split())) for case in verdict.case]
    elif verdict.method:
        details += [
            ("Ket", repr(counterexample.ket)),
            ("Ops", ", ".join(map(repr, counterexample.ops))),
        ]
    lines = [f"{key}: {_cut(text, _LONGEST_INPUT)}" for key, text in details if text]
    return "\n".join([message, *lines]).strip()


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[:length]} ..."
