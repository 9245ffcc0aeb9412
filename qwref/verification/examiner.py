"""Running properties on one backend in this process, around its known failures."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

from ..claims import Program, Setting
from ..errors import CapacityError, DirtyAncillaError, UnsupportedError
from ..ket import Ket
from ..ops import Op
from ..protocol import Backend, State
from ..simulation import run
from .catalog import find_claim
from .known import KnownFailure, check_program
from .narrowing import Replay
from .plan import Plan
from .runner import Verdict, briefly, run_claim
from .subjects import load_subject
from .watching import Watch, Watched


class Examiner:
    """What a worker process runs, and what runs in its place for a backend that is not isolated."""

    def __init__(self, given: str | Backend, plan: Plan, watch: Watch | None = None) -> None:
        self._plan, self._watch = plan, watch or Watch()
        self._backend, self.subject = load_subject(given)
        self._known = [entry for entry in plan.known if entry.applies_to(self.subject)]
        # The cases come from what is declared, so an entry changes none of those that still run.
        self._setting = Setting(self._backend.capabilities, plan.profile, plan.seed, plan.matrix)

    def run(self, name: str) -> Verdict:
        backend = self._fenced(name)
        if whole := [entry for entry in backend.entries if entry.scope.op is None]:
            return Verdict(outcome="known-failure", message=_reasons(whole))
        claim = find_claim(name, suite=self._plan.suite)
        verdict = run_claim(claim, backend, self._setting, watch=self._watch)
        if verdict.case:
            with briefly():
                return replace(verdict, witness=self._confirmed_witness(name, verdict))
        if backend.met and verdict.outcome in ("passed", "unsupported"):
            return replace(verdict, outcome="known-failure", message=_reasons(backend.met))
        return verdict

    def run_witness(self, entry: KnownFailure) -> Verdict:
        claim = entry.as_claim(self._plan.suite)
        with briefly():
            return run_claim(claim, self._backend, self._setting, watch=self._watch)

    def replay(self, name: str, case: object, call: int) -> Replay:
        replay = Replay(self._watch, call)
        with briefly():
            replay.run(find_claim(name, suite=self._plan.suite), self._fenced(name), case)
        return replay

    def attempt(self, program: Program) -> BaseException | None:
        """Run a program, and return what it raised."""
        try:
            run(Watched(self._backend, self._watch), deepcopy(program.ket), *program.ops)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            return error
        return None

    def close(self) -> None:
        """Nothing to end, unlike for a worker."""

    def _fenced(self, name: str) -> "_Fenced":
        entries = [entry for entry in self._known if entry.scope.covers_property(name)]
        return _Fenced(self._backend, entries)

    def _confirmed_witness(self, name: str, verdict: Verdict) -> Program | None:
        """A witness that fails by itself, as it will have to in a script."""
        for program in self._witnesses(name, verdict):
            alone = Program(deepcopy(program.ket), program.ops)
            try:
                check_program(Watched(self._backend, self._watch), alone)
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
            for program in self.replay(name, deepcopy(verdict.case[0]), verdict.call).suspects():
                if type(self.attempt(program)) is type(verdict.error):
                    yield program


class _Fenced:
    """A backend that declares no support for the ops in the scopes of its known failures."""

    def __init__(self, backend: Backend, entries: Sequence[KnownFailure]) -> None:
        self._backend, self.entries = backend, entries
        self.met: list[KnownFailure] = []
        self.name, self.capabilities = backend.name, backend.capabilities
        if entries:
            self.capabilities = replace(backend.capabilities, supports=self._supports)

    def prepare(self, ket: Ket) -> State:
        return self._backend.prepare(ket)

    def _supports(self, op: Op) -> bool:
        if not self._backend.capabilities.accepts(op):
            return False
        covering = [entry for entry in self.entries if entry.scope.covers_op(op)]
        self.met += [each for each in covering if all(each is not seen for seen in self.met)]
        return not covering


def _reasons(entries: Sequence[KnownFailure]) -> str:
    return "\n".join(f"{entry.name}: {entry.reason}" for entry in entries)
