"""The jobs of a run: each property, and each witness of a known failure, on each backend."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..catalog import ListedProperty
from ..declaration import OWN_GATES
from ..known_failures.file import KnownFailure
from ..options import RunOptions
from ..results import WITNESS_GROUP, Subject
from ..runner.property_run import Round
from .database import SavedFailure


@dataclass(frozen=True)
class Job:
    backend: int
    """Its place among the backends of the run."""
    subject: Subject
    listed: ListedProperty
    entry: KnownFailure | None = None
    round: Round = Round()  # noqa: RUF009
    seconds: float = 0.0
    """The time that it took before it was paused."""
    saved: tuple[SavedFailure, ...] = ()


def provided_by(capabilities: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """The arguments of `Property.applies`, from the capabilities as a report holds them."""
    interface = capabilities["gate_interface"] or {"methods": [], "own_gates": []}
    own = [OWN_GATES] * bool(interface["own_gates"])
    return capabilities["gates"], [*capabilities["implementations"], *interface["methods"], *own]


def plan_jobs(
    subjects: Sequence[Subject],
    properties: Sequence[ListedProperty],
    options: RunOptions,
    saved: Sequence[SavedFailure] = (),
) -> list[Job]:
    jobs = []
    for number, subject in enumerate(subjects):
        has = provided_by(subject.capabilities)
        jobs += [Job(number, subject, each) for each in properties if each.prop.applies(*has)]
        jobs += [
            Job(
                number,
                subject,
                ListedProperty(WITNESS_GROUP, entry.as_property(options.suites)),
                entry,
            )
            for entry in options.known
            if entry.applies_to(subject)
        ]
    jobs = [
        replace(job, saved=tuple(s for s in saved if s.is_for(job.subject, job.listed.prop.name)))
        for job in jobs
    ]
    return [job for job in jobs if job.saved or not options.last_failed]
