"""Properties as pytest items: one for each property and backend."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pytest

from ...errors import QwrefError
from ...output import printable
from ..catalog import SUITE, ListedProperty, all_properties, group_of
from ..declaration import Property
from ..engine.database import read_database
from ..engine.exploration import exploration
from ..engine.jobs import Job, plan_jobs
from ..engine.workers import Worker
from ..events import Announcer
from ..known_failures.file import known_failures_path, read_known_failures
from ..options import checked_options
from ..results import BAD_OUTCOMES, Result
from ..runner.generation import disable_hypothesis_cache
from .settings import options_of


class _SharedWorker:
    """The worker that all of a session's items share, and the suites collected so far."""

    def __init__(self, config: pytest.Config) -> None:
        names = "profile", "seed", "timeout", "isolate", "matrix", "explore", "database"
        given = options_of(config)
        options = checked_options(
            known_failures=None,
            last_failed=given["last-failed"],
            **{name: given[name] for name in names},
        )
        self._known_path: str | None = given["known-failures"]
        self.saved = read_database(options.database)
        self.worker = Worker(given["backend"], options)
        config.add_cleanup(self.worker.close)
        self.subjects = self.worker.subjects()
        self.suites: dict[str, None] = {}

    def finish_collection(self) -> None:
        """Read the known failures, which may name a property of any collected suite."""
        suites, options, known_path = tuple(self.suites), self.worker.options, self._known_path
        all_properties(suites)  # It refuses two properties of one name.
        known_path = None if known_path is None else str(known_failures_path(known_path))
        known = () if known_path is None else read_known_failures(known_path, suites)
        if suites != options.suites or known:
            self.worker.close()  # It loads the backends again, with the new options.
        self.worker.options = replace(options, suites=suites, known=known, known_path=known_path)


_RUN = pytest.StashKey[_SharedWorker | None]()


class PropertyItem(pytest.Item):
    def __init__(self, *, job: Job, worker: Worker, **options: Any) -> None:
        super().__init__(**options)
        self.job, self._worker = job, worker
        self.extra_keyword_matches.add(job.listed.group)
        self.qwref_record: dict[str, Any] | None = None
        """What the plugin attaches to pytest's report, which carries it between processes."""

    def runtest(self) -> None:
        worker, seed = self._worker, self._worker.options.seed
        result, coverage = worker.run(self.job)
        jobs = _jobs_of(self.session)
        number = next(number for number, job in enumerate(jobs) if job is self.job)
        self.qwref_record = _record(worker, jobs, number, result, coverage)
        self.user_properties += [("examples", result.examples), ("seed", seed)]
        if result.outcome in (*BAD_OUTCOMES, "error"):
            pytest.fail(printable(_failure_text(result, seed)), pytrace=False)
        if result.outcome == "unsupported":
            pytest.skip(printable(f"unsupported: {result.message}"))
        if result.outcome == "known-failure":
            pytest.xfail(printable(result.message))

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name


class PropertyFile(pytest.File):
    """A `test_<group>.py` of a suite. It is imported under the suite's name, never by its path."""

    suite = SUITE

    def collect(self) -> list[PropertyItem]:
        group = group_of(self.path.stem)
        return _items(self, [each for each in all_properties(self.suite) if each.group == group])


ClaimFile = PropertyFile  # Its name before 0.3.0.


def items_in_module(module: pytest.Module, found: Sequence[Property[Any]]) -> list[PropertyItem]:
    """The items of some properties that pytest has come across in a user's test module."""
    names = {prop.name for prop in found}
    return _items(module, [each for each in all_properties(module.path) if each.prop.name in names])


def _items(parent: pytest.Collector, properties: Sequence[ListedProperty]) -> list[PropertyItem]:
    config = parent.config
    if _RUN not in config.stash:
        config.stash[_RUN] = None  # So that a bad option is reported once, not once for each file.
        try:
            config.stash[_RUN] = _SharedWorker(config)
        except (QwrefError, OSError) as error:
            raise parent.CollectError(printable(str(error))) from None
    if (run := config.stash[_RUN]) is None:
        return []
    run.suites |= dict.fromkeys(each.suite for each in properties)
    on_matrix = run.worker.options.matrix is not None
    chosen = [each for each in properties if each.prop.needs_matrix == on_matrix]
    return _items_of_jobs(parent, run, chosen)


def _items_of_jobs(
    parent: Any, run: _SharedWorker, properties: Sequence[ListedProperty]
) -> list[PropertyItem]:
    # Named by spec, which is what was typed. Two backends may give themselves one name.
    jobs = plan_jobs(run.subjects, properties, run.worker.options, run.saved)
    names = [f"{job.listed.prop.name}[{job.subject.spec}]" for job in jobs]
    # pytest splits the brackets off an id that it reads as text, as it does those that --lf
    # has stored, but not off a name. So the id is given as text, or the two would never match.
    return [
        PropertyItem.from_parent(
            parent, name=name, nodeid=f"{parent.nodeid}::{name}", job=job, worker=run.worker
        )
        for name, job in zip(names, jobs, strict=True)
    ]


def finish_collection(config: pytest.Config, items: list[pytest.Item]) -> None:
    """Add the witnesses of the known failures, which run whenever any property does."""
    ours = [item for item in items if isinstance(item, PropertyItem)]
    if not ours or (run := config.stash[_RUN]) is None:
        return
    if len(ours) == len(items):  # Then no test of the user's own relies on Hypothesis's files.
        disable_hypothesis_cache()
    try:
        run.finish_collection()
    except (QwrefError, OSError) as error:
        report = pytest.CollectReport("qwref", "failed", printable(str(error)), None)
        config.hook.pytest_collectreport(report=report)
        items.clear()
    else:
        items += _items_of_jobs(ours[-1].parent, run, [])


def explore(session: pytest.Session) -> Iterator[dict[str, Any]]:
    """The records of `--qwref-explore`. Each of xdist's workers takes rounds of its own."""
    run, jobs = session.config.stash.get(_RUN, None), _jobs_of(session)
    if run is not None and run.worker.options.last_failed and not jobs:
        # No item has brought a record, and the summary must say that nothing is saved.
        yield {"run": asdict(run.worker.options.empty_report(run.subjects, 0))}
    if run is None or not (seconds := run.worker.options.explore):
        return
    xdist = getattr(session.config, "workerinput", {"workerid": "gw0"})
    # A remote worker's name is its user's choice, so the rounds are told apart by a hash of it.
    first_round = zlib.crc32(xdist["workerid"].encode()) << 20
    found = Announcer(run.worker.options.empty_report([], 0), [])
    for number, job in exploration(jobs, seconds, found, first=first_round):
        result, coverage = run.worker.run(job)
        found.add(number, result, coverage)
        yield _record(run.worker, jobs, number, result, coverage)


def _jobs_of(session: pytest.Session) -> list[Job]:
    jobs = (item.job for item in session.items if isinstance(item, PropertyItem))
    return sorted(jobs, key=lambda job: job.backend)


def _record(
    worker: Worker, jobs: Sequence[Job], number: int, result: Result, coverage: dict[str, Any]
) -> dict[str, Any]:
    subjects = {job.backend: job.subject for job in jobs}.values()
    run = asdict(worker.options.empty_report(list(subjects), len(jobs)))
    return {"number": number, "result": asdict(result), "coverage": coverage, "run": run}


def _failure_text(result: Result, seed: int) -> str:
    heading = f"{result.outcome} on {result.backend}, seed {seed}: {result.statement}"
    short = result.repro is not None and len(result.repro) < 4000
    parts = f"{heading}\n{result.message}", result.circuit, result.standalone
    return "\n\n".join(filter(None, [*parts, result.repro if short else None]))
