"""Running properties on one backend in this process, around its known failures."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace

from ...claims import Program, Setting
from ...errors import CapacityError, DirtyAncillaError, UnsupportedError
from ...protocol.contract import Backend
from ...protocol.simulation import run
from ..catalog import find_claim
from ..known.fence import Fenced, reasons
from ..known.file import KnownFailure, check_program
from ..plan import Plan
from .calls import Notify, Watch, Watched
from .loading import load_subject
from .narrowing import Replay
from .trial import briefly, run_claim
from .verdict import Verdict


class Tester:
    """What a worker process runs, and what runs in its place for a backend that is not isolated."""

    def __init__(self, given: str | Backend, plan: Plan) -> None:
        self._plan = plan
        self._backend, self.subject = load_subject(given)
        self._known = [entry for entry in plan.known if entry.applies_to(self.subject)]
        # The cases come from what is declared, so an entry changes none of those that still run.
        self._setting = Setting(self._backend.capabilities, plan.profile, plan.seed, plan.matrix)

    def run(self, name: str, notify: Notify) -> Verdict:
        backend = self._fenced(name)
        if whole := [entry for entry in backend.entries if entry.scope.op is None]:
            return Verdict(outcome="known-failure", message=reasons(whole))
        claim = find_claim(name, suite=self._plan.suite)
        verdict = run_claim(claim, backend, self._setting, watch=Watch(notify))
        if verdict.case:
            with briefly():
                return replace(verdict, witness=self._confirmed_witness(name, verdict))
        if backend.met and verdict.outcome in ("passed", "unsupported"):
            return replace(verdict, outcome="known-failure", message=reasons(backend.met))
        return verdict

    def run_witness(self, entry: KnownFailure, notify: Notify) -> Verdict:
        claim = entry.as_claim(self._plan.suite)
        with briefly():
            return run_claim(claim, self._backend, self._setting, watch=Watch(notify))

    def narrow(self, name: str, case: object, call: int, notify: Notify) -> None:
        """Try small programs until one ends this process as the case did. Each is a note."""
        replay = self._replay(name, case, call)
        notify(replay.culprit)
        for program in replay.suspects():
            notify(program)
            self._attempt(program)

    def close(self) -> None:
        """Nothing to end, unlike for a worker."""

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
