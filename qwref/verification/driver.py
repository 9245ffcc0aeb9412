"""`verify`: the suite on some backends, from the options to the report."""

import secrets
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from .._checks import whole_number
from ..claims import Profile
from ..errors import InputError
from ..protocol import Backend
from .catalog import SUITE, select
from .plan import DEFAULT_BACKENDS, make_plan
from .results import BAD_OUTCOMES, Report, Result
from .session import Session


def verify(
    backends: str | Backend | Sequence[str | Backend] = DEFAULT_BACKENDS,
    *,
    profile: Profile = "standard",
    seed: int | None = None,
    keyword: str | None = None,
    matrix: str | Path | None = None,
    known_failures: str | Path | None = None,
    stop_at_failure: bool = False,
    workers: int = 1,
    timeout: float | None = None,
    isolate: bool | None = None,
    progress: Callable[[Report], object] | None = None,
    suite: str = SUITE,
) -> Report:
    """Run the suite, and return what it found. The options are those of `qwref verify`.

    A backend is an entry-point name, `module:Class`, or an object, which runs in this process.
    `progress` is given the report so far, at the start and after each result. `suite` names the
    package whose `test_<group>` modules hold the claims.
    """
    started = time.perf_counter()
    given: Sequence[str | Backend] = (
        [backends] if isinstance(backends, str) or not isinstance(backends, Sequence) else backends
    )
    if not given:
        raise InputError("There is no backend to verify. Give at least one.")
    workers = whole_number("The number of workers", workers, 1)
    if workers > 1 and not all(isinstance(each, str) for each in given):
        raise InputError("Workers cannot share a backend object. Give it as 'module:Class'.")
    plan = make_plan(
        profile=profile,
        seed=secrets.randbelow(10**6) if seed is None else seed,
        timeout=timeout,
        isolate=isolate,
        matrix=matrix,
        known_failures=known_failures,
        suite=suite,
    )
    claims = select(suite, keyword, on_matrix=matrix is not None)
    with closing(Session(given, plan)) as session:
        jobs = session.jobs(claims)
        report = replace(session.empty_report(), planned=len(jobs), keyword=keyword)
        if progress is not None:
            progress(report)
        stream: Generator[tuple[int, Result]]
        if workers == 1:
            stream = ((number, session.run(job)) for number, job in enumerate(jobs))
        else:
            from .spreading import spread  # It imports pytest, which nothing else here needs.

            session.close()
            stream = spread([str(each) for each in given], plan, keyword, min(workers, len(jobs)))
        found: dict[int, Result] = {}
        with closing(stream):
            for number, result in stream:
                found[number] = result
                results = tuple(found[each] for each in sorted(found))
                seconds = round(time.perf_counter() - started, 3)
                report = replace(report, results=results, seconds=seconds)
                if progress is not None:
                    progress(report)
                if stop_at_failure and result.outcome in BAD_OUTCOMES:
                    break
    return report
