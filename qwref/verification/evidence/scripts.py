"""Writing the repro script of a failure."""

import textwrap
from collections.abc import Iterable
from itertools import groupby

from ...ops.program import Program
from ...output import printable
from ..catalog import SUITE, find_listed, import_root
from ..declaration import Property
from ..literals import imports_of, source_of
from ..options import RunOptions
from ..results import Outcome, Subject
from ..runner.verdict import Verdict
from .messages import best_counterexample

HANG_SECONDS = 10
"""The time that a small program gets before it counts as hanging."""
_MOST_BYTES_OF_EARLIER_CASES = 2_000_000
_HOME, _ASSERTIONS = "qwref.verification", f"{SUITE}.assertions"

_Imports = set[tuple[str, str]]


def script_of(
    prop: Property[object], verdict: Verdict, subject: Subject, options: RunOptions
) -> str:
    """Return a script that exits non-zero while the fault is there, and zero once it is fixed."""
    counterexample = best_counterexample(verdict)
    names = [*(str(each.property) for each in verdict.earlier), prop.name]
    suites = [*dict.fromkeys(find_listed(name, options.suites).suite for name in names)]
    suite = "" if suites == [SUITE] else f", suite={suites if suites[1:] else suites[0]!r}"
    unwieldy = verdict.out_of_memory or (
        sum(len(recorded.snapshot) for recorded in verdict.earlier) > _MOST_BYTES_OF_EARLIER_CASES
    )
    if unwieldy or (counterexample is None and not verdict.case):
        imports, data, action = _from_seed(
            " or ".join(dict.fromkeys(names)), subject, options, suite
        )
    else:
        imports, data, check = (
            _from_case(prop, verdict, suite)
            if counterexample is None
            else _from_counterexample(counterexample)
        )
        seconds = max(HANG_SECONDS, options.timeout) if counterexample is None else HANG_SECONDS
        runner, action = _lines_that_run(check, subject.spec, verdict.outcome, seconds)
        imports.add(runner)
    preamble = _import_lines(imports)
    folders = {str(root): "property" for root in map(import_root, suites) if root}
    folders |= {} if subject.folder is None else {subject.folder: "backend"}
    if found := [
        f"sys.path.append({f!r})  # Where the {what} was found." for f, what in folders.items()
    ]:
        preamble = "\n".join(["import sys\n", *found, f"\n{preamble}"])
    heading = _comment(
        f"{prop.name} ({verdict.outcome} on {subject.label})",
        prop.statement,
        "This script exits non-zero while the fault is there.",
    )
    return "\n\n".join(part for part in (heading, preamble, data, action) if part) + "\n"


def _from_counterexample(counterexample: Program) -> tuple[_Imports, str, str]:
    imports = imports_of((counterexample.ket, counterexample.ops)) | {
        (_ASSERTIONS, "assert_agrees_with_model")
    }
    data = (
        f"{_assignment('ket', counterexample.ket)}\n{_assignment('ops', list(counterexample.ops))}"
    )
    return imports, data, "assert_agrees_with_model(backend, ket, *ops)"


def _from_case(prop: Property[object], verdict: Verdict, suite: str) -> tuple[_Imports, str, str]:
    (case,) = verdict.case
    imports, data = imports_of(case) | {(_HOME, "find_property")}, _assignment("case", case)
    check = f"find_property({prop.name!r}{suite}).check(backend, case)"
    if earlier := [(recorded.property, recorded.case()) for recorded in verdict.earlier]:
        imports |= imports_of(earlier) | {("contextlib", "suppress")}
        data = f"{_assignment('earlier', earlier)}\n{data}"
        check = (
            "for name, earlier_case in earlier:  # They leave something behind in the backend.\n"
            "    with suppress(Exception):\n"
            f"        find_property(name{suite}).check(backend, earlier_case)\n{check}"
        )
    return imports, data, check


def _from_seed(
    keyword: str, subject: Subject, options: RunOptions, suite: str
) -> tuple[_Imports, str, str]:
    """For a failure that no one case can be blamed for."""
    matrix = "" if options.matrix_path is None else f", matrix={options.matrix_path!r}"
    explore = f", explore={options.explore!r}" if options.explore else ""
    action = (
        f"report = verify({subject.spec!r}, keyword={keyword!r}, profile={options.profile!r}, "
        f"seed={options.seed}{matrix}{explore}{suite})\n"
        "assert not report.failures, report.failures[0].message"
    )
    return {(_HOME, "verify")}, "", action


def _lines_that_run(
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
