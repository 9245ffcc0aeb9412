"""A report as JSON."""

from dataclasses import asdict
from pathlib import Path

from ...output import write_report
from ..results import OUTCOMES, Report

VERSION = 1


def write_json(report: Report, path: str | Path) -> None:
    outcomes = [result.outcome for result in report.results]
    counts = {outcome: outcomes.count(outcome) for outcome in OUTCOMES}
    body = asdict(report)
    results = body.pop("results")
    summary = {"ok": report.ok, "complete": report.complete, "counts": counts}
    write_report(path, "verify", VERSION, {**summary, **body, "results": results})
