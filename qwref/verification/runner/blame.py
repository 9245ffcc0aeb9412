"""From the exception that a check raised to a verdict that names its cause."""

import traceback
from dataclasses import replace
from pathlib import Path

from ...errors import ImplementationError, describe
from ...gates.custom.implementation import Implemented, implementation_of, title
from ...gates.named import Modifiable
from ...ops import Op
from ...protocol.contract import Capabilities
from ...reference.discrepancy import Discrepancy
from ..call_monitor import CallMonitor, UndeclaredLimitError
from ..results import UNDER_CONTROLS
from .verdict import Verdict


def failure_verdict(
    error: BaseException, case: object, monitor: CallMonitor, capabilities: Capabilities
) -> Verdict:
    verdict = _verdict_of(error, case, monitor, capabilities)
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
    if isinstance(error, Discrepancy):
        return _wrong_result(verdict, error, monitor, capabilities)
    if monitor.raised is None or monitor.raised[0] is not error:
        return replace(verdict, message=f"The check raised {describe(error)}{_assertion(error)}")
    _, call, what = monitor.raised
    method = what if isinstance(what, str) else type(what).__name__
    verdict = replace(
        verdict,
        outcome="crashed" if isinstance(error, SystemExit) else "failed",
        message=f"In {method}, the backend raised {describe(error)}",
        cause=f"{type(error).__name__} {_place_in_backend(error) or f'in {method}'}",
        culprit=None if isinstance(what, str) else what,
        method=method,
        call=call,
    )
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


def _place_in_backend(error: BaseException) -> str | None:
    """The last line in the backend's own folder that an exception passed through."""
    if isinstance(error, UndeclaredLimitError) and error.__cause__ is not None:
        error = error.__cause__
    frames = traceback.extract_tb(error.__traceback__)
    monitor_file = CallMonitor.call.__code__.co_filename
    last_wrapper = max(n for n, frame in enumerate(frames) if frame.filename == monitor_file)
    inside = frames[last_wrapper + 1 :]
    if not inside:
        return None
    folder = Path(inside[0].filename).parent
    last = [frame for frame in inside if Path(frame.filename).parent == folder][-1]
    return f"at {Path(last.filename).name}:{last.lineno}, in {last.name}"
