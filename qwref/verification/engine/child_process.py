"""What runs in a worker: a backend and the checks on it, so that a crash ends nothing else."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...processes.server import doing, tell
from ..options import RunOptions
from ..results import Subject
from ..runner.backend_runner import Runner
from ..runner.verdict import Verdict, snapshot_of

LOADING = "loading"

_tester: Runner


def load(spec: str, plan: RunOptions) -> Subject:
    global _tester
    doing(LOADING)
    _tester = Runner(spec, plan)
    doing("")
    return _tester.subject


def run(method: Callable[..., Any], *arguments: Any) -> Any:
    """Call one of `Runner`'s methods."""
    return _portable(method(_tester, *arguments, lambda note: tell(_portable(note))))


def _portable(content: Any) -> Any:
    if not isinstance(content, Verdict):
        return content
    # The exception may be of a type that only the backend can import.
    verdict = replace(content, error=None)
    return verdict if snapshot_of(verdict) else replace(verdict, case=())
