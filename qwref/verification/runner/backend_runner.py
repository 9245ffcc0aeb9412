"""Running properties on one backend in this process, leaving out its known failures."""

import gc
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ...errors import BackendError, CapacityError, DirtyAncillaError, QwrefError, UnsupportedError
from ...gates import Experiment, GateBackend
from ...ops.program import Program
from ...protocol.contract import Backend
from ...protocol.discovery import create, exec_spec, load_backend
from ...protocol.simulation import run
from ...reference.outcomes.comparison import check_experiment
from ..call_monitor import CallMonitor, MonitoredBackend, Notify
from ..catalog import PREPARATION, find_property
from ..declaration import Property, Setting
from ..known_failures.exclusions import WithExclusions, reasons
from ..known_failures.file import KnownFailure
from ..minimize.crashes import CallReplay
from ..minimize.earlier_cases import fewest_cases
from ..minimize.explanation import check_program, without_explanations
from ..minimize.search import simplifications
from ..options import RunOptions
from ..results import BAD_OUTCOMES
from .backend_loader import load_subject
from .gate_tracing import traced_to_gates
from .property_run import Round, run_property
from .reproducers import openqasm_of, script_of_circuit
from .suggested_capabilities import RefusingBadStarts, suggested_capabilities
from .verdict import RecordedCase, Verdict, snapshot_of
from .watched_simulator import first_wrong_circuit

_FINDING = re.compile("expected|, the backend |raised")
_REPLAYS, _MOST_CASES_SHRUNK = 200, 4


class Runner:
    """Owns one backend instance, and runs properties and replays on it."""

    def __init__(self, given: str | Backend, options: RunOptions) -> None:
        self._options, self._given = options, exec_spec(given) or given
        self._backend, self.subject = load_subject(given)
        self._known = [entry for entry in options.known if entry.applies_to(self.subject)]
        # Cases follow the declared capabilities alone, so a known failure changes no other case.
        self._setting = Setting(
            self._backend.capabilities,
            options.profile,
            options.seed,
            options.matrix,
            self.subject.version_note,
        )

    def run(self, name: str, round: Round, notify: Notify) -> Verdict:
        backend = self._with_exclusions(name)
        if whole := [each for each in backend.entries if each.scope.is_whole_property]:
            return Verdict(outcome="known-failure", message=reasons(whole))
        prop = find_property(name, suite=self._options.suites)
        if round.only is not None:
            prop = prop.with_only(RecordedCase(name, round.only).case())
        run_it = partial(run_property, prop, setting=self._setting)
        verdict = run_it(backend, monitor=CallMonitor(notify), round=round)
        hidden = verdict.outcome == "failed" and not verdict.unconditional and name != PREPARATION
        if hidden and self._prepares_wrongly:
            to_the_end = round._replace(pause=False)
            refusing = RefusingBadStarts(backend)
            verdict = run_it(refusing, monitor=CallMonitor(notify), round=to_the_end)
        if verdict.outcome in BAD_OUTCOMES:
            with without_explanations():
                whole_round = partial(run_it, round=Round(round.number, batch=round.batch))
                return self._diagnosed(prop, verdict, backend.entries, whole_round)
        earlier = round.after.excluded if round.after else ()
        excluded = tuple(dict.fromkeys([*earlier, *(reasons([e]) for e in backend.applied)]))
        verdict = replace(verdict, excluded=excluded)
        if verdict.tried:
            return verdict
        if excluded and verdict.outcome in ("passed", "unsupported"):
            return replace(verdict, outcome="known-failure", message="\n".join(excluded))
        return verdict

    def run_witness(self, entry: KnownFailure, notify: Notify) -> Verdict:
        prop = entry.as_property(self._options.suites)
        with without_explanations():
            return run_property(prop, self._backend, self._setting, monitor=CallMonitor(notify))

    def replay(self, cases: Sequence[RecordedCase], notify: Notify = lambda note: None) -> Verdict:
        """The verdict of the last case, after the others have run on the same backend."""
        for recorded in cases:
            prop = self._property_of(recorded).with_only(recorded.case())
            backend = self._with_exclusions(recorded.property or "")
            with without_explanations():
                verdict = run_property(prop, backend, self._setting, monitor=CallMonitor(notify))
        return verdict

    def reduce(
        self, cases: Sequence[RecordedCase], notify: Notify = lambda note: None
    ) -> list[RecordedCase]:
        """The fewest and smallest cases after which the last fails on a new backend object."""

        def recurs(cases: Sequence[RecordedCase]) -> bool:
            return self.with_new_backend().replay(cases, notify).outcome == "failed"

        def fails(at: int, case: object) -> bool:
            smaller = kept[at]._replace(snapshot=snapshot_of(case) or b"")
            if found := recurs([*kept[:at], smaller, *kept[at + 1 :]]):
                kept[at] = smaller
            return found

        kept = fewest_cases(cases, recurs, _REPLAYS)
        for at in reversed(range(len(kept) if len(kept) <= _MOST_CASES_SHRUNK else 0)):
            if shrink := self._property_of(kept[at]).shrink:
                shrink(kept[at].case(), partial(fails, at))
        return kept

    def with_new_backend(self) -> "Runner":
        other, kind = copy(self), type(self._backend)
        other._backend = load_backend(self._given) if isinstance(self._given, str) else create(kind)
        return other

    def restart(self) -> None:
        """Go on with a new backend object, and free what the old one held."""
        if isinstance(self._given, str):
            del self._backend
            gc.collect()
            self._backend = load_backend(self._given)
        else:
            with suppress(BackendError):  # If its class needs arguments, the object has to stay.
                self._backend = self._given = create(type(self._backend))
            gc.collect()

    def localize_crash(self, name: str, case: object, call: int, notify: Notify) -> None:
        """Notify of small programs and run them, until one ends this process as the case did."""
        replay = self._replay(name, case, call)
        notify(replay.culprit)
        for program in replay.suspects():
            notify(program)
            self._attempt(program)

    def send_circuits(self, name: str, verdict: Verdict, notify: Notify) -> None:
        """Run a case that ended a process again, and notify of each circuit before it is sent."""
        check = find_property(name, suite=self._options.suites).check
        if isinstance(self._backend, GateBackend):
            program = verdict.counterexample
            check, case = (check, verdict.case[0]) if program is None else (check_program, program)
            watched = copy(self._backend)
            interface = watched.capabilities.gate_interface
            telling = replace(interface, call=lambda sent: (notify(sent), interface.call(sent))[1])
            watched.capabilities = replace(watched.capabilities, gate_interface=telling)
            with without_explanations():
                first_wrong_circuit(
                    watched, self._with_exclusions(name).entries, check, case, notify
                )

    def send_simpler(self, circuit: Experiment, notify: Notify) -> None:
        """Notify of simpler circuits and send them, until one ends this process too."""
        limits = MonitoredBackend(self._backend, CallMonitor()).capabilities
        for simpler in simplifications(circuit):
            notify(simpler)
            with suppress(Exception):
                check_experiment(limits, simpler)

    def with_reproducers(self, verdict: Verdict, notify: Notify = lambda note: None) -> Verdict:
        if (sent := verdict.experiment) is None:
            return verdict
        lines = verdict.message.splitlines()
        findings = verdict.findings or [each for each in lines if _FINDING.search(each)]
        raises = verdict.symptom != "wrong result"
        return replace(
            verdict,
            circuit=openqasm_of(self._backend, sent, findings),
            standalone=script_of_circuit(self._backend, sent, raises=raises),
        )

    def close(self) -> None:
        """Only an `IsolatedRunner` has a process to end."""

    @cached_property
    def _prepares_wrongly(self) -> bool:
        """Whether the run reports a fault in `prepare`, which need not fail every property."""
        if not self._options.checks_preparation:
            return False
        prop = find_property(PREPARATION, suite=self._options.suites)
        with without_explanations():
            verdict = run_property(
                prop, self._with_exclusions(PREPARATION), self._setting, shrink=False
            )
        return verdict.outcome == "failed"

    def _diagnosed(
        self,
        prop: Property[Any],
        verdict: Verdict,
        entries: Sequence[KnownFailure],
        run_again: Callable[..., Verdict],
    ) -> Verdict:
        """A failure with its counterexample, and with a suggested capability or a faulty gate."""
        verdict = replace(
            verdict, counterexample=self._confirmed_counterexample(prop.name, verdict)
        )
        if verdict.unconditional:
            return verdict
        # No declaration would take away an exception of the backend's own.
        if not verdict.method or isinstance(verdict.error, QwrefError):
            remedy = suggested_capabilities(prop, verdict, self._backend, entries, run_again)
            verdict = replace(verdict, remedy=remedy)
        traced = traced_to_gates(prop, verdict, self._backend, entries)
        if verdict.remedy:  # That says more than the gate at which a phase first goes missing.
            traced = replace(verdict, experiment=traced.experiment, findings=traced.findings)
        return self.with_reproducers(traced)

    def _property_of(self, recorded: RecordedCase) -> Property[Any]:
        if recorded.property is None:
            return Property(name="witness", statement="", check=check_program)
        return find_property(recorded.property, suite=self._options.suites)

    def _replay(self, name: str, case: object, call: int) -> CallReplay:
        replay = CallReplay(CallMonitor(), call)
        with without_explanations():
            replay.run(
                find_property(name, suite=self._options.suites).check,
                self._with_exclusions(name),
                case,
            )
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

    def _with_exclusions(self, name: str) -> WithExclusions:
        entries = [entry for entry in self._known if entry.scope.covers_property(name)]
        return WithExclusions(self._backend, entries)

    def _confirmed_counterexample(self, name: str, verdict: Verdict) -> Program | None:
        """A program that fails by itself, as it will have to in a script."""
        for program in self._candidate_counterexamples(name, verdict):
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

    def _candidate_counterexamples(self, name: str, verdict: Verdict) -> Iterator[Program]:
        if verdict.counterexample is not None:
            yield verdict.counterexample
        # A dirty release is the symptom of an earlier op, and rightly fails on its own.
        elif verdict.call and not isinstance(verdict.error, DirtyAncillaError):
            for program in self._replay(name, deepcopy(verdict.case[0]), verdict.call).suspects():
                if type(self._attempt(program)) is type(verdict.error):
                    yield program
