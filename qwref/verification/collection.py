"""Claims as pytest items: one for each claim and backend."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pytest

from ..errors import QwrefError
from .catalog import SUITE, all_claims, group_of
from .plan import DEFAULT_BACKENDS, make_plan
from .results import BAD_OUTCOMES, Result, printable
from .session import Job, Session

_SESSION = pytest.StashKey[Session | None]()


class ClaimItem(pytest.Item):
    def __init__(self, *, job: Job, **options: Any) -> None:
        super().__init__(**options)
        self.job = job
        self.extra_keyword_matches.add(job.listed.group)
        self.qwref_record: dict[str, Any] | None = None
        """What the plugin attaches to pytest's report, which carries it between processes."""

    def runtest(self) -> None:
        session = self.config.stash[_SESSION]
        assert session is not None
        result = session.run(self.job)
        jobs = [item.job for item in self.session.items if isinstance(item, ClaimItem)]
        self.qwref_record = {
            "result": asdict(result),
            "number": next(number for number, job in enumerate(jobs) if job is self.job),
            "run": {**asdict(session.empty_report()), "planned": len(jobs)},
        }
        self.user_properties += [("examples", result.examples), ("seed", session.plan.seed)]
        if result.outcome in BAD_OUTCOMES:
            pytest.fail(printable(_account(result, session.plan.seed)), pytrace=False)
        if result.outcome == "unsupported":
            pytest.skip(printable(f"unsupported: {result.message}"))
        if result.outcome == "known-failure":
            pytest.xfail(printable(result.message))

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name


def _account(result: Result, seed: int) -> str:
    heading = f"{result.outcome} on {result.backend}, seed {seed}: {result.statement}"
    short = result.repro is not None and len(result.repro) < 4000
    return f"{heading}\n{result.message}" + (f"\n\n{result.repro}" if short else "")


def adopt(config: pytest.Config, session: Session) -> None:
    config.stash[_SESSION] = session
    config.add_cleanup(session.close)


def items_for(parent: pytest.Collector, session: Session, jobs: Iterable[Job]) -> list[ClaimItem]:
    # Named by spec, which is what was typed. Two backends may give themselves one name.
    return [
        ClaimItem.from_parent(
            parent, name=f"{job.listed.claim.name}[{session.subjects[job.backend].spec}]", job=job
        )
        for job in jobs
    ]


class ClaimFile(pytest.File):
    """A `test_<group>.py` of a suite. It is imported under the suite's name, never by its path."""

    suite = SUITE

    def collect(self) -> Iterator[ClaimItem]:
        session = self._session()
        if session is None:
            return
        on_matrix = session.plan.matrix is not None
        claims = [
            listed
            for listed in all_claims(self.suite)
            if listed.group == group_of(self.path.stem) and listed.claim.needs_matrix == on_matrix
        ]
        yield from items_for(self, session, session.jobs(claims, witnesses=False))

    def _session(self) -> Session | None:
        config, option = self.config, self.config.getoption
        if _SESSION not in config.stash:
            config.stash[_SESSION] = None  # So that a bad option is reported once, not per file.
            try:
                plan = make_plan(
                    profile=option("--qwref-profile"),
                    seed=option("--qwref-seed"),
                    timeout=option("--qwref-timeout"),
                    isolate=option("--qwref-isolate"),
                    matrix=option("--qwref-matrix"),
                    known_failures=option("--qwref-known-failures"),
                    suite=self.suite,
                )
                adopt(config, Session(option("--qwref-backend") or DEFAULT_BACKENDS, plan))
            except (QwrefError, OSError) as error:
                raise self.CollectError(printable(str(error))) from None
        return config.stash[_SESSION]


def witness_items(items: Sequence[pytest.Item]) -> list[ClaimItem]:
    """The witnesses of the known failures, which run whenever any claim of the suite does."""
    files = [item.parent for item in items if isinstance(item.parent, ClaimFile)]
    session = files[-1].config.stash[_SESSION] if files else None
    return [] if session is None else items_for(files[-1], session, session.jobs([]))
