"""A verdict as the text of a result."""

from ...gates.experiment import Experiment
from ...ops.program import Program
from ...reference.formatting import cut
from ...reference.outcomes.formatting import show_experiment
from ..runner.verdict import Verdict

_LONGEST_LINE = 1000
_LINES_AT_EACH_END = 15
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
    message = _abridged(verdict.message)
    path = " > ".join(verdict.path)
    details = [("At", path)] if len(verdict.path) > 1 and path not in message else []
    counterexample = best_counterexample(verdict)
    if not verdict.out_of_memory and (earlier := verdict.earlier):
        cases = f"{len(earlier)} earlier case{'s' * (len(earlier) > 1)}"
        message += f"\nIt fails only after {cases} on the same backend object."
        details += [("Earlier", repr(recorded.case())) for recorded in earlier[-3:]]
    if verdict.experiment is not None and verdict.method:
        message = "\n".join([message, *show_experiment(verdict.experiment)])
    if counterexample is None:
        details += [("Op", repr(verdict.culprit))] if verdict.method and verdict.culprit else []
        shown = verdict.experiment is not None and isinstance(verdict.case[0], Experiment)
        details += [("Input", " ".join(repr(case).split())) for case in verdict.case if not shown]
    elif verdict.method:
        details += [
            ("Ket", repr(counterexample.ket)),
            ("Ops", ", ".join(map(repr, counterexample.ops))),
        ]
    lines = [f"{key}: {cut(text)}" for key, text in details if text]
    return "\n".join([message, *lines]).strip()


def _abridged(message: str) -> str:
    """Only the middle is left out, since what was expected and what came are at the end."""
    lines, kept = message.split("\n"), _LINES_AT_EACH_END
    if len(lines) > 2 * kept + 1:
        lines[kept:-kept] = [f"... {len(lines) - 2 * kept} more lines ..."]
    return "\n".join(cut(line, _LONGEST_LINE) for line in lines)
