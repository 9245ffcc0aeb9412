"""Running properties on one backend in this process, around its known failures."""

from collections.abc import Iterator, Sequence
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ...claims import Claim, Program, Setting
from ...errors import CapacityError, DirtyAncillaError, UnsupportedError
from ...protocol.contract import Backend
from ...protocol.discovery import create, load_backend
from ...protocol.simulation import run
from ..catalog import PREPARATION, find_claim
from ..known.fence import Fenced, reasons
from ..known.file import KnownFailure, check_program
from ..plan import Plan
from .calls import Notify, Watch, Watched
from .leniency import Preparable, remedy_for
from .loading import load_subject
from .narrowing import Replay
from .recurrence import fewest_steps
from .trial import Round, briefly, run_claim, snapshot_of
from .verdict import Step, Verdict

_REPLAYS, _MOST_STEPS_SHRUNK = 200, 4


class Tester:
    """What a worker process runs, and what runs in its place for a backend that is not isolated."""

    def __init__(self, given: str | Backend, plan: Plan) -> None:
        self._plan, self._given = plan, given
        self._backend, self.subject = load_subject(given)
        self._known = [entry for entry in plan.known if entry.applies_to(self.subject)]
        # The cases come from what is declared, so an entry changes none of those that still run.
        self._setting = Setting(self._backend.capabilities, plan.profile, plan.seed, plan.matrix)

    def run(self, name: str, round: Round, notify: Notify) -> Verdict:
        backend = self._fenced(name)
        if whole := [each for each in backend.entries if not (each.scope.op or each.scope.gate)]:
            return Verdict(outcome="known-failure", message=reasons(whole))
        claim = find_claim(name, suite=self._plan.suite)
        trial = partial(run_claim, claim, setting=self._setting, round=round)
        verdict = trial(backend, watch=Watch(notify))
        if verdict.outcome == "failed" and name != PREPARATION and self._prepares_wrongly:
            verdict = trial(Preparable(backend), watch=Watch(notify))
        if verdict.case:
            with briefly():
                witness = self._confirmed_witness(name, verdict)
                remedy = remedy_for(claim, verdict, self._backend, backend.entries, trial)
            return replace(verdict, witness=witness, remedy=remedy)
        if backend.met and verdict.outcome in ("passed", "unsupported"):
            return replace(verdict, outcome="known-failure", message=reasons(backend.met))
        return verdict

    def run_witness(self, entry: KnownFailure, notify: Notify) -> Verdict:
        claim = entry.as_claim(self._plan.suite)
        with briefly():
            return run_claim(claim, self._backend, self._setting, watch=Watch(notify))

    def replay(self, steps: Sequence[Step], notify: Notify = lambda note: None) -> Verdict:
        """What the last step shows, after the others have run on the same backend."""
        for step in steps:
            claim = replace(self._claim_of(step), pinned=lambda _: [step.case()], drawn=None)  # noqa: B023
            backend = self._fenced(step.property or "")
            with briefly():
                verdict = run_claim(claim, backend, self._setting, watch=Watch(notify))
        return verdict

    def reduce(self, steps: Sequence[Step], notify: Notify = lambda note: None) -> list[Step]:
        """The fewest and smallest steps after which the last fails on a new backend object."""

        def recurs(steps: Sequence[Step]) -> bool:
            return self.anew().replay(steps, notify).outcome == "failed"

        def fails(at: int, case: object) -> bool:
            smaller = kept[at]._replace(snapshot=snapshot_of(case) or b"")
            if found := recurs([*kept[:at], smaller, *kept[at + 1 :]]):
                kept[at] = smaller
            return found

        kept = fewest_steps(steps, recurs, _REPLAYS)
        for at in reversed(range(len(kept) if len(kept) <= _MOST_STEPS_SHRUNK else 0)):
            if shrink := self._claim_of(kept[at]).shrink:
                shrink(kept[at].case(), partial(fails, at))
        return kept

    def anew(self) -> "Tester":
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
        claim = find_claim(PREPARATION, suite=self._plan.suite)
        with briefly():
            verdict = run_claim(claim, self._fenced(PREPARATION), self._setting, shrink=False)
        return verdict.outcome == "failed"

    def _claim_of(self, step: Step) -> Claim[Any]:
        if step.property is None:
            return Claim(name="witness", statement="", check=check_program)
        return find_claim(step.property, suite=self._plan.suite)

    def _replay(self, name: str, case: object, call: int) -> Replay:
        replay = Replay(Watch(), call)
        with briefly():
            replay.run(find_claim(name, suite=self._plan.suite), self._fenced(name), case)
        return replay

    def _attempt(self, program: Program) -> BaseException | None:
        """Run a program, and return what it raised."""
        try:
            run(Watched(self._backend, Watch()), deepcopy(program.ket), *program.ops)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            return error
        return None

    def _fenced(self, name: str) -> Fenced:
        entries = [entry for entry in self._known if entry.scope.covers_property(name)]
        return Fenced(self._backend, entries)

    def _confirmed_witness(self, name: str, verdict: Verdict) -> Program | None:
        """A witness that fails by itself, as it will have to in a script."""
        for program in self._witnesses(name, verdict):
            alone = Program(deepcopy(program.ket), program.ops)
            try:
                check_program(Watched(self._backend, Watch()), alone)
            except (UnsupportedError, CapacityError):
                continue
            except KeyboardInterrupt:
                raise
            except BaseException:
                return program
        return None

    def _witnesses(self, name: str, verdict: Verdict) -> Iterator[Program]:
        if verdict.witness is not None:
            yield verdict.witness
        # A dirty release is the symptom of an earlier op, and rightly fails on its own.
        elif verdict.call and not isinstance(verdict.error, DirtyAncillaError):
            for program in self._replay(name, deepcopy(verdict.case[0]), verdict.call).suspects():
                if type(self._attempt(program)) is type(verdict.error):
                    yield program
