"""Running properties on one backend in this process, around its known failures."""

from collections.abc import Iterator, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ...errors import CapacityError, DirtyAncillaError, UnsupportedError
from ...ops.program import Program
from ...protocol.contract import Backend
from ...protocol.discovery import create, load_backend
from ...protocol.simulation import run
from ..call_monitor import CallMonitor, MonitoredBackend, Notify
from ..catalog import PREPARATION, find_property
from ..declaration import Property, Setting
from ..known_failures.exclusions import WithExclusions, reasons
from ..known_failures.file import KnownFailure
from ..minimize.crashes import CallReplay
from ..minimize.earlier_cases import fewest_cases
from ..minimize.explanation import check_program, without_explanations
from ..options import RunOptions
from .backend_loader import load_subject
from .property_run import Round, run_property
from .suggested_capabilities import RefusingBadStarts, suggested_capabilities
from .verdict import RecordedCase, Verdict, snapshot_of

_REPLAYS, _MOST_STEPS_SHRUNK = 200, 4


class Runner:
    """What a worker process runs, and what runs in its place for a backend that is not isolated."""

    def __init__(self, given: str | Backend, plan: RunOptions) -> None:
        self._plan, self._given = plan, given
        self._backend, self.subject = load_subject(given)
        self._known = [entry for entry in plan.known if entry.applies_to(self.subject)]
        # The cases come from what is declared, so an entry changes none of those that still run.
        self._setting = Setting(self._backend.capabilities, plan.profile, plan.seed, plan.matrix)

    def run(self, name: str, round: Round, notify: Notify) -> Verdict:
        backend = self._fenced(name)
        if whole := [each for each in backend.entries if not (each.scope.op or each.scope.gate)]:
            return Verdict(outcome="known-failure", message=reasons(whole))
        prop = find_property(name, suite=self._plan.suite)
        trial = partial(run_property, prop, setting=self._setting, round=round)
        verdict = trial(backend, monitor=CallMonitor(notify))
        if verdict.outcome == "failed" and name != PREPARATION and self._prepares_wrongly:
            verdict = trial(RefusingBadStarts(backend), monitor=CallMonitor(notify))
        if verdict.case:
            with without_explanations():
                witness = self._confirmed_witness(name, verdict)
                remedy = suggested_capabilities(
                    prop, verdict, self._backend, backend.entries, trial
                )
            return replace(verdict, counterexample=witness, remedy=remedy)
        if backend.met and verdict.outcome in ("passed", "unsupported"):
            return replace(verdict, outcome="known-failure", message=reasons(backend.met))
        return verdict

    def run_witness(self, entry: KnownFailure, notify: Notify) -> Verdict:
        prop = entry.as_claim(self._plan.suite)
        with without_explanations():
            return run_property(prop, self._backend, self._setting, monitor=CallMonitor(notify))

    def replay(self, steps: Sequence[RecordedCase], notify: Notify = lambda note: None) -> Verdict:
        """What the last step shows, after the others have run on the same backend."""
        for step in steps:
            prop = replace(self._claim_of(step), pinned=lambda _: [step.case()], drawn=None)  # noqa: B023
            backend = self._fenced(step.property or "")
            with without_explanations():
                verdict = run_property(prop, backend, self._setting, monitor=CallMonitor(notify))
        return verdict

    def reduce(
        self, steps: Sequence[RecordedCase], notify: Notify = lambda note: None
    ) -> list[RecordedCase]:
        """The fewest and smallest steps after which the last fails on a new backend object."""

        def recurs(steps: Sequence[RecordedCase]) -> bool:
            return self.anew().replay(steps, notify).outcome == "failed"

        def fails(at: int, case: object) -> bool:
            smaller = kept[at]._replace(snapshot=snapshot_of(case) or b"")
            if found := recurs([*kept[:at], smaller, *kept[at + 1 :]]):
                kept[at] = smaller
            return found

        kept = fewest_cases(steps, recurs, _REPLAYS)
        for at in reversed(range(len(kept) if len(kept) <= _MOST_STEPS_SHRUNK else 0)):
            if shrink := self._claim_of(kept[at]).shrink:
                shrink(kept[at].case(), partial(fails, at))
        return kept

    def anew(self) -> "Runner":
        """A tester of a new backend object."""
        other, kind = copy(self), type(self._backend)
        other._backend = load_backend(self._given) if isinstance(self._given, str) else create(kind)
        return other

    def narrow(self, name: str, case: object, call: int, notify: Notify) -> None:
        """Try small programs until one ends this process as the case did. Each is a note."""
        replay = self._replay(name, case, call)
        notify(replay.culprit)
        for program in replay.suspects():
            notify(program)
            self._attempt(program)

    def close(self) -> None:
        """Nothing to end, unlike for a worker."""

    @cached_property
    def _prepares_wrongly(self) -> bool:
        """Whether the run reports a fault in preparation, which then need not fail all else."""
        if not self._plan.checks_preparation:
            return False
        prop = find_property(PREPARATION, suite=self._plan.suite)
        with without_explanations():
            verdict = run_property(prop, self._fenced(PREPARATION), self._setting, shrink=False)
        return verdict.outcome == "failed"

    def _claim_of(self, step: RecordedCase) -> Property[Any]:
        if step.property is None:
            return Property(name="witness", statement="", check=check_program)
        return find_property(step.property, suite=self._plan.suite)

    def _replay(self, name: str, case: object, call: int) -> CallReplay:
        replay = CallReplay(CallMonitor(), call)
        with without_explanations():
            replay.run(find_property(name, suite=self._plan.suite).check, self._fenced(name), case)
        return replay

    def _attempt(self, program: Program) -> BaseException | None:
        """Run a program, and return what it raised."""
        try:
            run(MonitoredBackend(self._backend, CallMonitor()), deepcopy(program.ket), *program.ops)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            return error
        return None

    def _fenced(self, name: str) -> WithExclusions:
        entries = [entry for entry in self._known if entry.scope.covers_property(name)]
        return WithExclusions(self._backend, entries)

    def _confirmed_witness(self, name: str, verdict: Verdict) -> Program | None:
        """A witness that fails by itself, as it will have to in a script."""
        for program in self._witnesses(name, verdict):
            alone = Program(deepcopy(program.ket), program.ops)
            try:
                check_program(MonitoredBackend(self._backend, CallMonitor()), alone)
            except (UnsupportedError, CapacityError):
                continue
            except KeyboardInterrupt:
                raise
            except BaseException:
                return program
        return None

    def _witnesses(self, name: str, verdict: Verdict) -> Iterator[Program]:
        if verdict.counterexample is not None:
            yield verdict.counterexample
        # A dirty release is the symptom of an earlier op, and rightly fails on its own.
        elif verdict.call and not isinstance(verdict.error, DirtyAncillaError):
            for program in self._replay(name, deepcopy(verdict.case[0]), verdict.call).suspects():
                if type(self._attempt(program)) is type(verdict.error):
                    yield program
