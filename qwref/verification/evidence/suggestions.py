"""A failure as an entry of a known-failures file."""

import glob
import json

from ... import ops
from ...output import printable
from ...state.registers import Register
from ..literals import full_repr
from ..results import Subject
from ..runner.verdict import Verdict
from .messages import best_counterexample
from .scripts import HANG_SECONDS


def suggestion_of(name: str, verdict: Verdict, subject: Subject) -> str | None:
    """An entry with the scope of the gate, circuit or op at fault, and hints to narrow it."""
    counterexample = best_counterexample(verdict)
    if verdict.earlier or (counterexample is None and not verdict.case):
        return None  # An entry has room for one case, which must fail by itself.
    kind = verdict.method if verdict.culprit is None else type(verdict.culprit).__name__
    lines = [
        "[[failure]]",
        f"reason = {_quoted(verdict.cause or verdict.message.partition(chr(10))[0] or name)}",
        f"backend = {_quoted(subject.spec)}",
    ]
    if verdict.symptom:
        lines.append(f"symptom = {_quoted(verdict.symptom)}")
    if verdict.outcome == "timed-out":
        lines.append(f"timeout = {HANG_SECONDS}")
    if verdict.gate_scope is not None:
        conditions = (f"{key} = {json.dumps(value)}" for key, value in verdict.gate_scope.items())
        lines.append(f"scope.gate = {{ {', '.join(conditions)} }}")
        if verdict.experiment is not None and verdict.experiment.method != "run":
            lines.append(f"scope.method = {_quoted(verdict.experiment.method)}")
    elif verdict.encoder:
        lines.append(f"scope.encoder = {_quoted(glob.escape(verdict.encoder))}")
        lines.append(f"scope.properties = {_quoted(name)}")
    elif verdict.implementation is not None:
        kind, by = verdict.implementation
        lines += [
            f"scope.op = {_quoted(kind)}",
            f"scope.implementation = {_quoted(glob.escape(by))}",
        ]
        lines += _hints(getattr(verdict.culprit, "op", verdict.culprit))
    elif kind in ops.OP_TYPES:
        lines += [f"scope.op = {_quoted(kind)}", *_hints(verdict.culprit)]
    else:
        lines.append(f"scope.properties = {_quoted(name)}")
    if counterexample is None:
        lines.append(f"witness.property = {_quoted(name)}")
        lines += [f"witness.case = {_quoted(full_repr(case))}" for case in verdict.case]
    else:
        lines.append(f"witness.ket = {_quoted(repr(counterexample.ket))}")
        lines += [
            "witness.ops = [",
            *(f"    {_quoted(repr(op))}," for op in counterexample.ops),
            "]",
        ]
    return "\n".join(lines) + "\n"


def _hints(op: ops.Op | None) -> list[str]:
    if op is None:
        return []
    registers = [each for each in op.__getstate__().values() if isinstance(each, Register)]
    hints = []
    if registers:
        kinds = json.dumps(sorted({type(each).__name__ for each in registers}))
        hints += [f"widths = [{max(each.width for each in registers)}, 64]", f"types = {kinds}"]
    if controls := getattr(op, "controls", ()):
        hints.append(f"controls = [{len(controls)}, 64]")
    if getattr(op, "adjoint", False):
        hints.append("adjoint = true")
    heading = ["# These hold for the witness. Keep those that the fault depends on."]
    return heading + [f"# scope.{hint}" for hint in hints] if hints else []


def _quoted(text: str) -> str:
    return json.dumps(printable(text), ensure_ascii=False)
