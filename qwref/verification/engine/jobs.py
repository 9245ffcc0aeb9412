"""The jobs of a run: each property, and each witness of a known failure, on each backend."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..catalog import Listed
from ..known.file import KnownFailure
from ..plan import Plan
from ..results import WITNESS_GROUP, Subject
from ..trials.trial import Round


@dataclass(frozen=True)
class Job:
    backend: int
    """Its place among the backends of the run."""
    subject: Subject
    listed: Listed
    entry: KnownFailure | None = None
    round: Round = Round()  # noqa: RUF009


def plan_jobs(
    subjects: Sequence[Subject], claims: Sequence[Listed], plan: Plan, *, witnesses: bool = True
) -> list[Job]:
    jobs = []
    for number, subject in enumerate(subjects):
        has = subject.capabilities["gates"], subject.capabilities["implementations"]
        jobs += [Job(number, subject, each) for each in claims if each.claim.applies(*has)]
        jobs += [
            Job(number, subject, Listed(WITNESS_GROUP, entry.as_claim(plan.suite)), entry)
            for entry in plan.known
            if witnesses and entry.applies_to(subject)
        ]
    return jobs
