"""Putting the report of a pytest run together, from the records on its test reports."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pytest

from .files import write_json
from .page import write_html
from .results import Report, Result, Subject, printable
from .terminal import group_table, make_console


def assemble(records: Sequence[Mapping[str, Any]], config: pytest.Config) -> Report:
    run = records[0]["run"]
    subjects = [Subject(**each) for each in run["backends"]]
    labels = [subject.label for subject in subjects]
    ordered = sorted(records, key=lambda r: (labels.index(r["result"]["backend"]), r["number"]))
    results = tuple(Result(**record["result"]) for record in ordered)
    used = {result.backend for result in results}
    return replace(
        Report(**run),
        backends=tuple(subject for subject in subjects if subject.label in used),
        results=results,
        keyword=config.getoption("keyword") or None,
        seconds=round(sum(result.seconds for result in results), 3),
    )


def write_files(report: Report, config: pytest.Config) -> None:
    for option, write in ("--qwref-json", write_json), ("--qwref-html", write_html):
        if path := config.getoption(option):
            write(report, config.invocation_params.dir / path)


def summary_of(report: Report) -> list[str]:
    console = make_console()
    with console.capture() as captured:
        console.print(group_table(report))
    table = captured.get().splitlines()
    return [printable(report.options()), *table, printable(report.conclusion())]
