"""A whole run, from its options to its report."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...protocol.contract import Backend
from ..catalog import PREPARATION, SUITE, Suites, select
from ..declaration import Profile
from ..events import Announcer, Event, ExplorationStarted, Listener, PropertyFinished, RunStarted
from ..options import DEFAULT_BACKENDS, RunOptions, checked_options
from ..results import BAD_OUTCOMES, Report
from ..runner.property_run import Round
from .database import read_database
from .exploration import exploration
from .jobs import plan_jobs
from .workers import Worker, run_jobs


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
    suite: Suites = SUITE,
    explore: float | None = None,
    database: str | Path | None = None,
    last_failed: bool = False,
) -> Report:
    """Run the suite, and return what it found. The options are those of `qwref verify`.

    A backend is an entry-point name, `module:Class`, or an object, which runs in this process.
    `progress` is given the report so far, at the start and after each result. `suite` gives the
    properties: a file, folder, module or package, or a list of them. Failures are saved only if
    `database` names a folder.
    """

    def tell(event: Event) -> None:
        if progress is not None and isinstance(event, RunStarted | PropertyFinished):
            progress(event.report)

    given: Sequence[str | Backend] = (
        [backends] if isinstance(backends, str) or not isinstance(backends, Sequence) else backends
    )
    options = checked_options(
        profile=profile,
        seed=seed,
        keyword=keyword,
        matrix=matrix,
        known_failures=known_failures,
        stop_at_failure=stop_at_failure,
        workers=workers,
        timeout=timeout,
        isolate=isolate,
        suite=suite,
        explore=explore,
        database=database,
        last_failed=last_failed,
    )
    return execute(given, options, [tell])


def execute(
    given: Sequence[str | Backend], options: RunOptions, listeners: Sequence[Listener]
) -> Report:
    """Listeners that are sent `RunStarted` are also sent `RunFinished`, whatever is raised."""
    if not given:
        raise InputError("There is no backend to verify. Give at least one.")
    if options.workers > 1 and not all(isinstance(each, str) for each in given):
        raise InputError("Workers cannot share a backend object. Give it as 'module:Class'.")
    properties = select(options.suites, options.keyword, on_matrix=options.matrix is not None)
    options = replace(
        options, checks_preparation=any(c.prop.name == PREPARATION for c in properties)
    )

    def stop_if_asked(event: Event) -> None:
        failed = isinstance(event, PropertyFinished) and event.result.outcome in BAD_OUTCOMES
        if failed and options.stop_at_failure:
            first.stop.set()

    with ExitStack() as stack:
        first = stack.enter_context(closing(Worker(given, options)))
        subjects = first.subjects()
        jobs = plan_jobs(subjects, properties, options, read_database(options.database))
        if not jobs and not options.last_failed:
            raise InputError(
                f"Only properties of gates match {options.keyword!r}, and no backend of this run "
                "declares those gates or methods."
            )
        others = [stack.enter_context(closing(first.another())) for _ in jobs[1 : options.workers]]
        announcer = Announcer(
            options.empty_report(subjects, len(jobs)), [*listeners, stop_if_asked]
        )
        stack.callback(announcer.finish)
        # A few cases of every property come first, so that a simple fault shows early.
        paused = [replace(job, round=Round(pause=len(jobs) > 1)) for job in jobs]
        run_jobs([first, *others], enumerate(paused), announcer)
        if options.explore and not first.stop.is_set():
            announcer.emit(ExplorationStarted(options.explore))
            rounds = exploration(jobs, options.explore, announcer, workers=1 + len(others))
            run_jobs([first, *others], rounds, announcer)
    return announcer.report
