"""A run's failures as Markdown, one file for each cause, to paste into a tracker."""

import re
from pathlib import Path

from ...output import printable, write_text
from ..results import WITNESS_GROUP, Report, Result

FIRST_LINE = "<!-- A bug report written by qwref. -->"


def write_bug_reports(report: Report, folder: str | Path) -> list[Path]:
    """Write a bug report for each cause into a folder, and remove qwref's earlier ones from it."""
    paths: list[Path] = []
    for (_, cause), (result, *_others) in report.causes().items():
        if result.group != WITNESS_GROUP:
            stem = re.sub(r"\W+", "_", f"{result.backend[:80]}_{result.property}", flags=re.ASCII)
            path = Path(folder, f"bug_{len(paths) + 1}_{stem}.md")
            path.parent.mkdir(parents=True, exist_ok=True)
            write_text(path, bug_report(report, cause, result))
            paths.append(path)
    for path in Path(folder).glob("bug_*.md"):
        if path not in paths and path.read_bytes().startswith(FIRST_LINE.encode()):
            path.unlink()
    return paths


def bug_report(report: Report, cause: str, result: Result) -> str:
    subject = next(each for each in report.backends if each.label == result.backend)
    versions = {**report.versions, **subject.versions}
    ordered = dict.fromkeys([*subject.versions, *report.versions])
    # qwref's own script comes last, and only if nothing else shows the fault.
    needs_qwref = None if result.standalone or result.circuit else result.repro
    sections = [
        ("What happens", "text", result.message),
        ("To reproduce", "python", result.standalone),
        ("The circuit, in OpenQASM 3", "qasm", result.circuit),
        ("To reproduce with qwref", "python", needs_qwref),
        ("Versions", "text", "\n".join(f"{name} {versions[name]}" for name in ordered)),
    ]
    parts = [FIRST_LINE, f"# {_escaped(cause)}"]
    parts += [f"## {title}\n\n{_fenced(text, kind)}" for title, kind, text in sections if text]
    found = f"the property {result.property}, in the {report.profile} profile, seed {report.seed}"
    return "\n\n".join([*parts, _escaped(f"Found by qwref: {found}.")]) + "\n"


def _escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>#|~&!@$])", r"\\\1", " ".join(printable(text).split()))


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{printable(text).rstrip()}\n{fence}"
