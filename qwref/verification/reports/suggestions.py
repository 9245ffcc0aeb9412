"""A run's failures as a known-failures file."""

import tomllib
from pathlib import Path

from ...output import write_text
from ..known_failures.file import VERSION
from ..results import Report


def write_suggestions(report: Report, path: str | Path) -> None:
    """Write a known-failures file: the one that the run used, and an entry for each new scope."""
    start = f"version = {VERSION}\n"
    if report.known_failures is not None:
        start = Path(report.known_failures).read_text(encoding="utf-8-sig").rstrip() + "\n"
    entries: dict[str, str] = {}
    for text in sorted((each.suggestion for each in report.failures if each.suggestion), key=len):
        (entry,) = tomllib.loads(text)["failure"]
        entries.setdefault(repr((entry["backend"], entry["scope"])), text)
    write_text(path, "\n".join([start, *(entries[scope] for scope in sorted(entries))]))
