"""Opening the JSON report of `qwref verify`, as any release wrote it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...output import printable
from ..reports.json import VERSION
from ..results import BAD_OUTCOMES, OUTCOMES, Result
from ..stored import field, read_stored

_OPTIONS = ("profile", "seed", "keyword", "matrix", "known_failures", "explore")


@dataclass(frozen=True, kw_only=True)
class BackendResults:
    label: str
    spec: str
    versions: dict[str, Any]
    results: dict[str, Result]
    """By property. Of the several results that exploring may give, a failure is kept."""


@dataclass(frozen=True, kw_only=True)
class StoredRun:
    """The parts of a report that a comparison needs. Keys that it does not know are ignored."""

    path: Path
    options: dict[str, Any]
    versions: dict[str, Any]
    complete: bool
    last_failed: bool
    backends: tuple[BackendResults, ...]


def read_run(path: str | Path) -> StoredRun:
    try:
        report = read_stored(Path(path), "verify", VERSION)
        return StoredRun(
            path=Path(path),
            options={key: report.get(key) for key in _OPTIONS},
            versions=field(report, "versions", dict),
            complete=field(report, "complete", bool),
            last_failed=field(report, "last_failed", bool, False),
            backends=_backends(report),
        )
    except InputError as error:
        message = f"Cannot use {path} as a report of `qwref verify --json`. {error}"
        raise InputError(printable(message)) from None


def _backends(report: dict[str, Any]) -> tuple[BackendResults, ...]:
    backends: dict[str, BackendResults] = {}
    for each in field(report, "backends", list):
        label, versions = field(each, "label", str), field(each, "versions", dict)
        if label in backends:
            raise InputError(f"It is damaged: two backends have the label {label!r}.")
        backends[label] = BackendResults(
            label=label, spec=field(each, "spec", str), versions=versions, results={}
        )
    for result in map(_result, field(report, "results", list)):
        if result.backend not in backends:
            raise InputError(f"It is damaged: `backends` lacks {result.backend!r}.")
        results, key = backends[result.backend].results, result.property
        if key not in results or results[key].outcome not in BAD_OUTCOMES:
            results[key] = result
    return tuple(backends.values())


def _result(record: object) -> Result:
    required = ("backend", "property", "group", "statement", "outcome", "message")
    texts = {key: field(record, key, str) for key in required}
    if texts["outcome"] not in OUTCOMES:
        raise InputError(f"It is damaged: {texts['outcome']!r} is not an outcome.")
    examples, cause = field(record, "examples", int), field(record, "cause", str, None)
    return Result(**texts, examples=examples, cause=cause)
