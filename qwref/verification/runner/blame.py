"""From the exception that a check raised to a verdict that names its cause."""

import traceback
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ... import gates
from ...errors import (
    CapacityError,
    CommandCrashError,
    CommandError,
    DirtyAncillaError,
    ImplementationError,
    QwrefError,
    describe,
)
from ...gates.custom.implementation import Implemented, implementation_of, title
from ...gates.named import Modifiable
from ...ops import Op
from ...protocol.contract import Capabilities
from ...reference.discrepancy import Discrepancy
from ...reference.outcomes.comparison import WrongResult
from ..call_monitor import CallMonitor
from ..results import UNDER_CONTROLS
from .verdict import Verdict

_CALLERS = str(Path(gates.__file__).parent), str(Path(__file__).parents[1])
"""The folders of qwref's own code between a check and a gate simulator."""


def failure_verdict(
    error: BaseException, case: object, monitor: CallMonitor, capabilities: Capabilities
) -> Verdict:
    verdict = _verdict_of(error, case, monitor, capabilities)
    verdict = replace(verdict, experiment=monitor.experiment, symptom=_symptom(verdict, monitor))
    if monitor.encoder is None:
        return verdict
    label, name = monitor.encoder
    wrong = "is wrong" if isinstance(error, Discrepancy) else f"raises {type(error).__name__}"
    cause = f"The {label[0].lower()}{label[1:]} {name!r} {wrong}"
    return replace(verdict, cause=cause, encoder=name)


def _verdict_of(
    error: BaseException, case: object, monitor: CallMonitor, capabilities: Capabilities
) -> Verdict:
    verdict = Verdict(outcome="failed", message=str(error), case=(case,), error=error)
    if isinstance(error, WrongResult):
        return replace(verdict, cause=error.cause, findings=tuple(error.differences))
    if isinstance(error, Discrepancy):
        verdict = _wrong_result(verdict, error, monitor, capabilities)
        return _reported_exception(verdict, error, monitor) or verdict
    if monitor.raised is None or monitor.raised[0] is not error:
        return replace(verdict, message=f"The check raised {describe(error)}{_assertion(error)}")
    return _exception(verdict, monitor)


def _symptom(verdict: Verdict, monitor: CallMonitor) -> str:
    if verdict.outcome == "crashed":
        return "crash"
    error = monitor.raised[0] if verdict.method and monitor.raised else verdict.error
    if isinstance(error, ImplementationError):  # It only says whose circuit was at fault.
        error = error.__cause__
    wrong = error is None or isinstance(error, AssertionError | DirtyAncillaError)
    return "wrong result" if wrong else f"raises {type(error).__name__}"


def exception_cause(monitor: CallMonitor) -> str:
    """The type and the place of the backend's latest exception."""
    if monitor.raised is None:
        return ""
    error, _, what = monitor.raised
    method = what if isinstance(what, str) else type(what).__name__
    if isinstance(error, CommandError):
        return f"The command {error.cause} in {method}"
    return f"{type(error).__name__} {_place_in_backend(monitor.frames) or f'in {method}'}"


def _reported_exception(
    verdict: Verdict, error: Discrepancy, monitor: CallMonitor
) -> Verdict | None:
    """The verdict, if the check only passed on that the backend raised an exception."""
    raised = monitor.raised[0] if monitor.raised else None
    if raised is None or f"raised {type(raised).__name__}" not in str(error):
        return None
    # With these, qwref's own code says that a state is wrong, or names whose circuit is.
    ours = DirtyAncillaError, ImplementationError, CapacityError
    if isinstance(raised, ours) or type(raised) is QwrefError:
        return None
    found = _exception(verdict, monitor)
    if error.witness is None:
        return found
    return replace(found, culprit=error.culprit, call=0)


def _exception(verdict: Verdict, monitor: CallMonitor) -> Verdict:
    assert monitor.raised is not None
    error, call, what = monitor.raised
    method = what if isinstance(what, str) else type(what).__name__
    verdict = replace(
        verdict,
        outcome="crashed" if isinstance(error, SystemExit | CommandCrashError) else "failed",
        message=f"In {method}, the backend raised {describe(error)}",
        cause=exception_cause(monitor),
        culprit=None if isinstance(what, str) else what,
        method=method,
        call=call,
    )
    if isinstance(error, CommandError):
        return replace(verdict, message=f"In {method}, t{str(error)[1:]}")
    if isinstance(error, ImplementationError):
        blamed = (error.kind, error.name) if error.name else None
        return replace(verdict, message=str(error), cause=error.cause, implementation=blamed)
    return verdict


def _wrong_result(
    verdict: Verdict, error: Discrepancy, monitor: CallMonitor, capabilities: Capabilities
) -> Verdict:
    op, program = error.culprit, error.witness
    verdict = replace(verdict, counterexample=program, culprit=op, path=error.path)
    if op is None:
        no_ops = program is not None and not program.ops
        return replace(verdict, cause="prepare or read is wrong") if no_ops else verdict
    name = f"The {op.label}" if isinstance(op, Modifiable) else type(op).__name__
    if isinstance(op, Modifiable) and (used := sorted(op.needs & {"inv", "pow"})):
        name = f"The modifier {' with '.join(used)}"
    theirs = implementation_of(op, capabilities.implementations)
    if theirs and (ran := (theirs.kind.__name__, theirs.name)) in monitor.implemented:
        verdict, name = replace(verdict, implementation=ran), title(theirs.kind, theirs.name)
    inner: Op = op.op if isinstance(op, Implemented) else op
    when = UNDER_CONTROLS if getattr(inner, "controls", ()) else ""
    if program is not None and len(program.ops) > 1:
        when = " after other ops"
    return replace(verdict, cause=f"{name} is wrong{when}")


def _assertion(error: BaseException) -> str:
    """The `assert` statement that failed, since outside pytest it has no message of its own."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    if not (isinstance(error, AssertionError) and (frame.line or "").startswith("assert")):
        return ""
    return f"\n{Path(frame.filename).name}:{frame.lineno}: {frame.line}"


def _place_in_backend(frames: Sequence[tuple[str, int, str]]) -> str | None:
    """The last line in the backend's own folder that an exception passed through."""
    inside = [each for each in frames if not each[0].startswith(_CALLERS)] or frames
    if not inside:
        return None
    folder = Path(inside[0][0]).parent
    file, line, function = [each for each in inside if Path(each[0]).parent == folder][-1]
    return f"at {Path(file).name}:{line}, in {function}"
