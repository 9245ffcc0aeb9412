"""The entry points of a worker's child process, which holds one backend and its `Runner`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...processes.server import doing, tell
from ..options import RunOptions
from ..results import Subject
from ..runner.backend_runner import Runner
from ..runner.generation import disable_hypothesis_cache
from ..runner.verdict import Verdict, snapshot_of

LOADING = "loading"

_runner: Runner


def load(spec: str, options: RunOptions) -> Subject:
    global _runner
    disable_hypothesis_cache()
    doing(LOADING)
    _runner = Runner(spec, options)
    doing("")
    return _runner.subject


def run(method: Callable[..., Any], *arguments: Any) -> Any:
    """Call one of `Runner`'s methods."""
    return _portable(method(_runner, *arguments, lambda note: tell(_portable(note))))


def _portable(content: Any) -> Any:
    if not isinstance(content, Verdict):
        return content
    # The exception may be of a type that only the backend can import.
    verdict = replace(content, error=None)
    return verdict if snapshot_of(verdict) else replace(verdict, case=())
