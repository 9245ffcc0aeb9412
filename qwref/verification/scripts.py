"""The one mechanism that writes repro scripts."""

import textwrap
from collections.abc import Iterable
from itertools import groupby

from ..claims import Claim, Program
from .catalog import SUITE
from .known import ASSERTIONS
from .literals import imports_of, source_of
from .plan import Plan
from .results import Subject, printable
from .runner import Verdict

HANG_SECONDS = 10
"""The time that a small program gets before it counts as hanging."""
_LONG_WITNESS = 20_000
_HOME = "qwref.verification"

_Imports = set[tuple[str, str]]


def best_witness(verdict: Verdict) -> Program | None:
    """The witness, unless it is huge and the case says the same more briefly."""
    if verdict.witness is None or not verdict.case:
        return verdict.witness
    length = len(repr(verdict.witness))
    too_long = length > _LONG_WITNESS and length > len(repr(verdict.case[0]))
    return None if too_long else verdict.witness


def write_script(claim: Claim[object], verdict: Verdict, subject: Subject, plan: Plan) -> str:
    """Return a script that exits non-zero while the fault is there, and zero once it is mended."""
    witness = best_witness(verdict)
    if witness is not None:
        imports, data, action = _from_witness(witness, subject)
    elif verdict.case:
        imports, data, action = _from_case(claim, verdict.case[0], subject, plan)
    else:
        imports, data, action = _from_seed(claim, subject, plan)
    if verdict.outcome != "failed" and (witness is not None or verdict.case):
        seconds = HANG_SECONDS if witness is not None else max(HANG_SECONDS, plan.timeout)
        limit = f", timeout={seconds:g}" if verdict.outcome == "timed-out" else ""
        imports.add((_HOME, "supervise"))
        action = (
            f"\ndef main():\n{textwrap.indent(action, '    ')}\n\n\n"
            'if __name__ == "__main__":\n'
            "    # In a child process, so that a crash, a hang or any early exit is a failure.\n"
            f"    supervise(main{limit})"
        )
    preamble = _import_lines(imports)
    if subject.folder is not None:
        found = f"sys.path.append({subject.folder!r})  # Where the backend was found."
        preamble = f"import sys\n\n{preamble}\n\n{found}"
    heading = _comment(
        f"{claim.name} ({verdict.outcome} on {subject.label})",
        claim.statement,
        "This script exits non-zero while the fault is there.",
    )
    return "\n\n".join(part for part in (heading, preamble, data, action) if part) + "\n"


def _from_witness(witness: Program, subject: Subject) -> tuple[_Imports, str, str]:
    imports = imports_of((witness.ket, witness.ops))
    imports |= {("qwref", "load_backend"), (ASSERTIONS, "assert_agrees_with_model")}
    data = f"{_assignment('ket', witness.ket)}\n{_assignment('ops', list(witness.ops))}"
    return imports, data, f"{_loading(subject)}\nassert_agrees_with_model(backend, ket, *ops)"


def _from_case(
    claim: Claim[object], case: object, subject: Subject, plan: Plan
) -> tuple[_Imports, str, str]:
    imports = imports_of(case) | {("qwref", "load_backend"), (_HOME, "find_claim")}
    check = f"find_claim({claim.name!r}{_suite_option(plan)}).check(backend, case)"
    return imports, _assignment("case", case), f"{_loading(subject)}\n{check}"


def _from_seed(claim: Claim[object], subject: Subject, plan: Plan) -> tuple[_Imports, str, str]:
    """For a failure that no one case can be blamed for."""
    matrix = "" if plan.matrix_path is None else f", matrix={plan.matrix_path!r}"
    action = (
        f"report = verify({subject.spec!r}, keyword={claim.name!r}, profile={plan.profile!r}, "
        f"seed={plan.seed}{matrix}{_suite_option(plan)})\n"
        "assert not report.failures, report.failures[0].message"
    )
    return {(_HOME, "verify")}, "", action


def _loading(subject: Subject) -> str:
    return f"backend = load_backend({subject.spec!r})"


def _suite_option(plan: Plan) -> str:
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
