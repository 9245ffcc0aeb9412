"""The backends of one run, and turning what the properties show on them into results."""

import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace

from ..errors import InputError
from ..protocol import Backend
from .catalog import Listed
from .examiner import Examiner
from .isolation import IsolatedExaminer
from .known import KnownFailure
from .plan import Plan
from .results import BAD_OUTCOMES, WITNESS_GROUP, Report, Result, Subject
from .runner import Verdict
from .scripts import best_witness, write_script
from .subjects import is_built_in, told_apart
from .suggestions import suggest

_LONGEST_INPUT = 400
_LONGEST_MESSAGE = 4000


@dataclass(frozen=True)
class Job:
    """One property, or the witness of one known failure, on one backend."""

    backend: int
    listed: Listed
    entry: KnownFailure | None = None


class Session:
    def __init__(self, backends: Sequence[str | Backend], plan: Plan) -> None:
        self.plan = plan
        self._given = [
            each
            for number, each in enumerate(backends)
            if not (isinstance(each, str) and each in backends[:number])
        ]
        with ExitStack() as stack:
            self._examiners = [
                stack.enter_context(closing(open_examiner(each, plan))) for each in self._given
            ]
            self.close = stack.pop_all().close
        self.subjects = told_apart([examiner.subject for examiner in self._examiners])

    def jobs(self, claims: Iterable[Listed], *, witnesses: bool = True) -> list[Job]:
        claims, jobs = list(claims), []
        for number, subject in enumerate(self.subjects):
            jobs += [Job(number, listed) for listed in claims]
            jobs += [
                Job(number, Listed(WITNESS_GROUP, entry.as_claim(self.plan.suite)), entry)
                for entry in self.plan.known
                if witnesses and entry.applies_to(subject)
            ]
        return jobs

    def empty_report(self) -> Report:
        plan = self.plan
        return Report(
            profile=plan.profile,
            seed=plan.seed,
            backends=tuple(self.subjects),
            matrix=plan.matrix_path,
            known_failures=plan.known_path,
        )

    def run(self, job: Job) -> Result:
        started = time.perf_counter()
        subject, claim = self.subjects[job.backend], job.listed.claim
        if job.entry is None:
            verdict = self._examiners[job.backend].run(claim.name)
        else:
            verdict = self._run_witness(job.backend, job.entry)
        result = Result(
            backend=subject.label,
            property=claim.name,
            group=job.listed.group,
            statement=claim.statement,
            outcome=verdict.outcome,
            message=_message(verdict),
            examples=verdict.examples,
            skipped=verdict.skipped,
            seconds=round(time.perf_counter() - started, 3),
            cause=verdict.cause or None,
        )
        if job.entry is None and verdict.outcome in BAD_OUTCOMES:
            return self._explained(result, job, verdict, subject)
        return result

    def _explained(self, result: Result, job: Job, verdict: Verdict, subject: Subject) -> Result:
        return replace(
            result,
            repro=write_script(job.listed.claim, verdict, subject, self.plan),
            suggestion=suggest(result.property, verdict, subject),
        )

    def _run_witness(self, backend: int, entry: KnownFailure) -> Verdict:
        given = self._given[backend]
        if isinstance(given, str):
            # A worker of its own: a witness may damage a process without ending it.
            plan = replace(self.plan, timeout=entry.timeout or self.plan.timeout)
            with closing(IsolatedExaminer(given, plan)) as examiner:
                verdict = examiner.run_witness(entry)
        else:
            verdict = self._examiners[backend].run_witness(entry)
        if verdict.outcome in BAD_OUTCOMES:
            message = f"{entry.reason}\nIts witness still fails: {verdict.message}"
            return Verdict(outcome="known-failure", message=message, examples=1)
        file = self.plan.known_path
        now = "passes" if verdict.outcome == "passed" else f"is unsupported ({verdict.message})"
        return Verdict(
            outcome="failed",
            message=f"This entry is stale: its witness {now}. Remove it from {file}.",
            examples=verdict.examples,
            cause=f"{entry.name} is stale",
        )


def open_examiner(given: str | Backend, plan: Plan) -> Examiner | IsolatedExaminer:
    if isinstance(given, str):
        isolate = not is_built_in(given) if plan.isolate is None else plan.isolate
        return IsolatedExaminer(given, plan) if isolate else Examiner(given, plan)
    if plan.isolate:
        raise InputError("A backend object cannot be isolated. Give it as 'module:Class'.")
    return Examiner(given, plan)


def _message(verdict: Verdict) -> str:
    """The verdict's message, and its input. A check that finds a witness has described it."""
    message = _cut(verdict.message, _LONGEST_MESSAGE)
    path = " > ".join(verdict.path)
    details = [("At", path)] if len(verdict.path) > 1 and path not in message else []
    witness = best_witness(verdict)
    if witness is None:
        details += [("Op", repr(verdict.culprit))] if verdict.method and verdict.culprit else []
        details += [("Input", repr(case)) for case in verdict.case]
    elif verdict.method:
        details += [("Ket", repr(witness.ket)), ("Ops", ", ".join(map(repr, witness.ops)))]
    lines = [f"{key}: {_cut(text, _LONGEST_INPUT)}" for key, text in details if text]
    return "\n".join([message, *lines]).strip()


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[:length]} ..."
