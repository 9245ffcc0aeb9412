"""Generating a batch of cases from a seed: with Hypothesis, or with the seeded generator."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.errors import Flaky, Unsatisfiable

from ... import encodings, gates, matrices, solver
from ...protocol.discovery import load_backend
from ...sources import SeededSource
from ..declaration import Draws

_FEW_CASES = 10


class StopGenerating(BaseException):
    """Ends a batch at once. Hypothesis lets it through, since it is not an `Exception`."""


class _Falsified(Exception):
    pass


class _Opaque:
    """Keeps Hypothesis from formatting a case, which may hold a hundred thousand branches."""

    def __init__(self, case: Any) -> None:
        self.case = case


def is_hypothesis(batch: Draws[Any]) -> bool:
    return isinstance(batch.cases, st.SearchStrategy)


def run_batch(
    batch: Draws[Any],
    holds: Callable[[Any], bool],
    count: int,
    seed: int,
    *,
    repeated: bool = False,
) -> None:
    """Call `holds` on `count` cases, up to the first for which it returns False.

    Hypothesis then goes on to call it on simpler cases. It always begins with the simplest case
    of a strategy. That is left out if the batch is small, or `repeated` with a new seed.
    """
    if isinstance(batch.cases, st.SearchStrategy):
        return _run_hypothesis(
            batch.cases, holds, count, seed, skip_first=repeated or count < _FEW_CASES
        )
    source = SeededSource(seed)
    for _ in range(count):
        if not holds(batch.cases(source)):
            break
    return None


def _run_hypothesis(
    strategy: st.SearchStrategy[Any],
    holds: Callable[[Any], bool],
    count: int,
    seed: int,
    *,
    skip_first: bool,
) -> None:
    if not count:
        return
    _import_lazy_modules()
    calls, simplest = 0, None

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),  # Not the profile of the user's own tests.
        max_examples=count + skip_first,
        phases=(Phase.generate, Phase.shrink),
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
        verbosity=Verbosity.quiet,
    )
    @hypothesis.given(strategy.map(_Opaque))
    def test(generated: _Opaque) -> None:
        nonlocal calls, simplest
        calls += 1
        if skip_first and calls == 1:
            simplest = generated.case
        elif not holds(generated.case):
            raise _Falsified

    # `holds` has kept any failure, even one that does not recur, and has counted the cases.
    with suppress(_Falsified, Flaky, Unsatisfiable):
        test()
    if skip_first and calls == 1:  # The strategy has no other case.
        holds(simplest)


@cache
def _import_lazy_modules() -> None:
    """Hypothesis draws some values from the literals in whichever local modules are loaded.

    In a checkout, those of qwref must not depend on which properties a worker happened to run.
    """
    for package in (encodings, gates, matrices, solver):
        for name in package.__all__:
            getattr(package, name)
    for reference in ("dense", "sparse-plain"):
        load_backend(reference)


def disable_hypothesis_cache() -> None:
    """Keep Hypothesis from making a folder `.hypothesis`. Call it only in qwref's own processes."""
    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", os.devnull)
