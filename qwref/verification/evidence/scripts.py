"""The one mechanism that writes repro scripts."""

import textwrap
from collections.abc import Iterable
from itertools import groupby

from ...ops.program import Program
from ...output import printable
from ..catalog import SUITE
from ..declaration import Property
from ..literals import imports_of, source_of
from ..options import RunOptions
from ..results import Outcome, Subject
from ..runner.verdict import Verdict
from .messages import best_counterexample

HANG_SECONDS = 10
"""The time that a small program gets before it counts as hanging."""
_LONGEST_HISTORY = 2_000_000
_HOME, _ASSERTIONS = "qwref.verification", f"{SUITE}.assertions"

_Imports = set[tuple[str, str]]


def script_of(prop: Property[object], verdict: Verdict, subject: Subject, plan: RunOptions) -> str:
    """Return a script that exits non-zero while the fault is there, and zero once it is mended."""
    witness = best_counterexample(verdict)
    unwieldy = sum(len(step.snapshot) for step in verdict.earlier) > _LONGEST_HISTORY
    if unwieldy or (witness is None and not verdict.case):
        names = [*(str(step.property) for step in verdict.earlier), prop.name]
        imports, data, action = _from_seed(" or ".join(dict.fromkeys(names)), subject, plan)
    else:
        imports, data, check = (
            _from_case(prop, verdict, plan) if witness is None else _from_witness(witness)
        )
        seconds = max(HANG_SECONDS, plan.timeout) if witness is None else HANG_SECONDS
        runner, action = _running(check, subject.spec, verdict.outcome, seconds)
        imports.add(runner)
    preamble = _import_lines(imports)
    if subject.folder is not None:
        found = f"sys.path.append({subject.folder!r})  # Where the backend was found."
        preamble = f"import sys\n\n{preamble}\n\n{found}"
    heading = _comment(
        f"{prop.name} ({verdict.outcome} on {subject.label})",
        prop.statement,
        "This script exits non-zero while the fault is there.",
    )
    return "\n\n".join(part for part in (heading, preamble, data, action) if part) + "\n"


def _from_witness(witness: Program) -> tuple[_Imports, str, str]:
    imports = imports_of((witness.ket, witness.ops)) | {(_ASSERTIONS, "assert_agrees_with_model")}
    data = f"{_assignment('ket', witness.ket)}\n{_assignment('ops', list(witness.ops))}"
    return imports, data, "assert_agrees_with_model(backend, ket, *ops)"


def _from_case(
    prop: Property[object], verdict: Verdict, plan: RunOptions
) -> tuple[_Imports, str, str]:
    (case,), suite = verdict.case, _suite_option(plan)
    imports, data = imports_of(case) | {(_HOME, "find_claim")}, _assignment("case", case)
    check = f"find_claim({prop.name!r}{suite}).check(backend, case)"
    if earlier := [(step.property, step.case()) for step in verdict.earlier]:
        imports |= imports_of(earlier) | {("contextlib", "suppress")}
        data = f"{_assignment('earlier', earlier)}\n{data}"
        check = (
            "for name, earlier_case in earlier:  # They leave something behind in the backend.\n"
            "    with suppress(Exception):\n"
            f"        find_claim(name{suite}).check(backend, earlier_case)\n{check}"
        )
    return imports, data, check


def _from_seed(keyword: str, subject: Subject, plan: RunOptions) -> tuple[_Imports, str, str]:
    """For a failure that no one case can be blamed for."""
    matrix = "" if plan.matrix_path is None else f", matrix={plan.matrix_path!r}"
    explore = f", explore={plan.explore!r}" if plan.explore else ""
    action = (
        f"report = verify({subject.spec!r}, keyword={keyword!r}, profile={plan.profile!r}, "
        f"seed={plan.seed}{matrix}{explore}{_suite_option(plan)})\n"
        "assert not report.failures, report.failures[0].message"
    )
    return {(_HOME, "verify")}, "", action


def _running(
    check: str, spec: str, outcome: Outcome, seconds: float
) -> tuple[tuple[str, str], str]:
    """The lines that run the check on the backend, and the one import that they need."""
    if outcome == "failed":
        return ("qwref", "load_backend"), f"backend = load_backend({spec!r})\n{check}"
    limit = f", timeout={seconds:g}" if outcome == "timed-out" else ""
    return (_HOME, "supervise"), (
        f"\ndef check(backend):\n{textwrap.indent(check, '    ')}\n\n\n"
        'if __name__ == "__main__":\n'
        "    # In a child process, so that a crash, a hang or any early exit is a failure.\n"
        f"    supervise(check, {spec!r}{limit})"
    )


def _suite_option(plan: RunOptions) -> str:
    return "" if plan.suite == SUITE else f", suite={plan.suite!r}"


def _assignment(name: str, value: object) -> str:
    return f"{name} = {source_of(value, len(name) + 3)}"


def _import_lines(imports: Iterable[tuple[str, str]]) -> str:
    return "\n".join(
        f"from {module} import {', '.join(name for _, name in pairs)}"
        for module, pairs in groupby(sorted(imports), key=lambda pair: pair[0])
    )


def _comment(*paragraphs: str) -> str:
    lines = [line for text in paragraphs for line in textwrap.wrap(printable(text), 94)]
    # Python would obey a "coding:" in the first two lines, so no backend's name goes there.
    return "\n".join(["#!/usr/bin/env python", "#", *(f"# {line}" for line in lines)])
