"""Claims as pytest items: one for each claim and backend."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pytest

from ...errors import QwrefError
from ...output import printable
from ..catalog import SUITE, ListedProperty, all_properties, group_of
from ..engine.exploration import exploration
from ..engine.jobs import Job, plan_jobs
from ..engine.workers import Worker
from ..events import Announcer
from ..options import DEFAULT_BACKENDS, checked_options
from ..results import BAD_OUTCOMES, Result, Subject

_RUN = pytest.StashKey[tuple[Worker, list[Subject]] | None]()


class ClaimItem(pytest.Item):
    def __init__(self, *, job: Job, lane: Worker, **options: Any) -> None:
        super().__init__(**options)
        self.job, self._lane = job, lane
        self.extra_keyword_matches.add(job.listed.group)
        self.qwref_record: dict[str, Any] | None = None
        """What the plugin attaches to pytest's report, which carries it between processes."""

    def runtest(self) -> None:
        lane = self._lane
        result, reach = lane.run(self.job)
        jobs = _jobs_of(self.session)
        number = next(number for number, job in enumerate(jobs) if job is self.job)
        self.qwref_record = _record(lane, jobs, number, result, reach)
        self.user_properties += [("examples", result.examples), ("seed", lane.plan.seed)]
        if result.outcome in (*BAD_OUTCOMES, "error"):
            pytest.fail(printable(_account(result, lane.plan.seed)), pytrace=False)
        if result.outcome == "unsupported":
            pytest.skip(printable(f"unsupported: {result.message}"))
        if result.outcome == "known-failure":
            pytest.xfail(printable(result.message))

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name


def _jobs_of(session: pytest.Session) -> list[Job]:
    jobs = (item.job for item in session.items if isinstance(item, ClaimItem))
    return sorted(jobs, key=lambda job: job.backend)


def _record(
    lane: Worker, jobs: Sequence[Job], number: int, result: Result, reach: dict[str, Any]
) -> dict[str, Any]:
    subjects = {job.backend: job.subject for job in jobs}.values()
    run = asdict(lane.plan.empty_report(list(subjects), len(jobs)))
    return {"number": number, "result": asdict(result), "reach": reach, "run": run}


def explore(session: pytest.Session) -> Iterator[dict[str, Any]]:
    """The records of `--qwref-explore`. Each of xdist's workers takes rounds of its own."""
    run, jobs = session.config.stash.get(_RUN, None), _jobs_of(session)
    if run is None or not run[0].plan.explore:
        return
    lane, seconds = run[0], run[0].plan.explore
    worker = getattr(session.config, "workerinput", {"workerid": "gw0"})
    # A remote worker's name is its user's choice, so the rounds are told apart by a hash of it.
    first = zlib.crc32(worker["workerid"].encode()) << 20
    found = Announcer(lane.plan.empty_report([], 0), [])
    for number, job in exploration(jobs, seconds, found.is_spent, first):
        result, reach = lane.run(job)
        found.add(number, result, reach)
        yield _record(lane, jobs, number, result, reach)


def _account(result: Result, seed: int) -> str:
    heading = f"{result.outcome} on {result.backend}, seed {seed}: {result.statement}"
    short = result.repro is not None and len(result.repro) < 4000
    return f"{heading}\n{result.message}" + (f"\n\n{result.repro}" if short else "")


class ClaimFile(pytest.File):
    """A `test_<group>.py` of a suite. It is imported under the suite's name, never by its path."""

    suite = SUITE

    def collect(self) -> list[ClaimItem]:
        on_matrix = self.config.getoption("--qwref-matrix") is not None
        properties = [
            listed
            for listed in all_properties(self.suite)
            if listed.group == group_of(self.path.stem) and listed.prop.needs_matrix == on_matrix
        ]
        return self.items_for(properties, witnesses=False)

    def items_for(
        self, properties: Sequence[ListedProperty], *, witnesses: bool
    ) -> list[ClaimItem]:
        if (run := self._run()) is None:
            return []
        lane, subjects = run
        # Named by spec, which is what was typed. Two backends may give themselves one name.
        return [
            ClaimItem.from_parent(
                self, name=f"{job.listed.prop.name}[{job.subject.spec}]", job=job, lane=lane
            )
            for job in plan_jobs(subjects, properties, lane.plan, witnesses=witnesses)
        ]

    def _run(self) -> tuple[Worker, list[Subject]] | None:
        config, option = self.config, self.config.getoption
        if _RUN not in config.stash:
            config.stash[_RUN] = None  # So that a bad option is reported once, not per file.
            names = "profile", "seed", "timeout", "isolate", "matrix", "known_failures", "explore"
            try:
                plan = checked_options(suite=self.suite, **{n: option(f"qwref_{n}") for n in names})
                lane = Worker(option("--qwref-backend") or DEFAULT_BACKENDS, plan)
                config.add_cleanup(lane.close)
                config.stash[_RUN] = lane, lane.subjects()
            except (QwrefError, OSError) as error:
                raise self.CollectError(printable(str(error))) from None
        return config.stash[_RUN]


def witness_items(items: Sequence[pytest.Item]) -> list[ClaimItem]:
    """The witnesses of the known failures, which run whenever any claim of the suite does."""
    files = [item.parent for item in items if isinstance(item.parent, ClaimFile)]
    return files[-1].items_for([], witnesses=True) if files else []
