"""Running one property on one backend, in this process."""

import math
import pickle
import time
import traceback
from bdb import BdbQuit
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from hypothesis.errors import UnsatisfiedAssumption

from ...errors import CapacityError, NoStatesError, UnsupportedError, describe
from ...ops import Xor
from ...ops.program import Program
from ...protocol.contract import Backend
from ...protocol.discovery import load_backend
from ...reference.discrepancy import Discrepancy
from ...reference.observation import observe
from ...state.ket import Ket
from ...state.registers import Bool
from ..call_monitor import CallMonitor, CaseStarted, MonitoredBackend
from ..declaration import Property, Setting
from ..minimize.explanation import EXPLAIN, without_explanations
from ..minimize.search import shrink as shrink_structurally
from ..sizes import noting_sizes
from ..versions import is_a_missing_name
from .blame import exception_cause, failure_verdict
from .generation import StopGenerating, is_hypothesis, run_batch
from .verdict import Verdict, snapshot_of

_COUNT_SCALE = {"quick": 0.15, "standard": 1.0, "thorough": 4.0}
_SHRINK_SECONDS = {"quick": 1.0, "standard": 2.0, "thorough": 20.0}
# Usually this bound comes first, and unlike a time it gives the same result on every machine.
_SHRINK_ATTEMPTS = {"quick": 100, "standard": 300, "thorough": 1500}
_MORE_EFFORT = 10
_NOT_THE_BACKEND = "This is a fault in the property, and says nothing about the backend."
# A pause goes by work, not by time, so that a seed fixes the order of the cases too.
_FIRST_CASES, _MANY_CALLS, _MANY_BRANCHES = 3, 25, 1000


class Round(NamedTuple):
    """Round 0 runs the profile. Later ones only generate, and stop at the `time.time()` given."""

    number: int = 0
    until: float = math.inf
    only: bytes | None = None
    """The snapshot of a case to run in place of the property's own."""
    pause: bool = False
    """Whether to stop after the first few cases, with a verdict that can be given as `after`."""
    after: Verdict | None = None
    """An interrupted run of this round. Its cases are generated again, but only the rest run."""
    batch: int | None = None
    """The only batch to run, by its place among the property's batches."""


def simplest_program() -> Program:
    return Program(Ket([Bool("b")], [[0]], [1]), (Xor(1, Bool("b")),))


def run_property(
    prop: Property[Any],
    backend: Backend,
    setting: Setting,
    *,
    shrink: bool = True,
    monitor: CallMonitor | None = None,
    round: Round = Round(),  # noqa: B008
) -> Verdict:
    """Run the explicit examples and then the generated cases, and minimise the first that fails."""
    run = _PropertyRun(prop, backend, setting, monitor or CallMonitor(), shrink, round)
    try:
        with without_explanations(), suppress(StopGenerating):
            run.find_failure()
        run.minimize()
    except (UnsupportedError, CapacityError) as error:
        verdict = run.verdict_without_failure(str(error))
    except Exception as error:
        message = f"Making a case raised {describe(error)}\n{_NOT_THE_BACKEND}"
        verdict = Verdict(outcome="error", message=message, error=error)
        verdict = replace(verdict, out_of_memory=isinstance(error, MemoryError))
    else:
        verdict = run.verdict_without_failure()
    return run.with_counts(run.failure or run.interruption or verdict)


class _PropertyRun:
    def __init__(
        self,
        prop: Property[Any],
        backend: Backend,
        setting: Setting,
        monitor: CallMonitor,
        shrink: bool,
        round: Round,
    ) -> None:
        self._property, self._setting, self._monitor = prop, setting, monitor
        self._backend, self._shrink, self._round = MonitoredBackend(backend, monitor), shrink, round
        self._attempts_left = _SHRINK_ATTEMPTS[setting.profile]
        self._shrink_until: float | None = None
        self._unmonitored = backend
        before = round.after or Verdict(outcome="passed")
        self._skip_reason, self._done = before.message, before.tried
        self._examples, self._drawn = before.examples, before.drawn
        self._skipped, self._folded = before.skipped, before.folded
        monitor.coverage = deepcopy(before.coverage) if round.after else monitor.coverage
        self._tried: list[bool] = []
        self._batches: tuple[int, ...] = ()
        self._generating = self._in_hypothesis = self._generated_any = False
        self.failure: Verdict | None = None
        self.interruption: Verdict | None = None

    def find_failure(self) -> None:
        prop, setting = self._property, self._setting
        for case in () if self._round.number else prop.explicit_examples(setting):
            with suppress(UnsatisfiedAssumption):
                if not self._next_holds(case):
                    return
        self._generating = True
        batches = list(enumerate(prop.batches(setting)))
        self._batches = tuple(batch.count for _, batch in batches)
        if self._round.batch is not None:
            batches = [batches[self._round.batch]]
        # A round may be cut short, so each batch takes its turn to be the first.
        first = self._round.number % max(1, len(batches))
        for number, batch in batches[first:] + batches[:first]:
            count = math.ceil(batch.count * _COUNT_SCALE[setting.profile])
            # A seed for each batch, so that its cases do not depend on which other batches run.
            seed = f"{setting.seed} {self._round.number} {prop.name} {number}".encode()
            self._in_hypothesis = is_hypothesis(batch)
            repeated = self._round.number > 0
            run_batch(batch, self._generated_holds, count, int.from_bytes(seed), repeated=repeated)
            if self.failure is not None:
                return

    def minimize(self) -> None:
        """Look for the op at fault. If that gives no small program, shrink the case itself."""
        if self.failure is None or self.failure.unconditional:
            return
        self._explain()
        failure, shrink = self.failure, self._property.shrink
        if failure.counterexample is not None or not self._shrink or self._in_hypothesis:
            return
        with without_explanations(), suppress(StopGenerating):
            if shrink is not None:
                shrink(deepcopy(failure.case[0]), self._fails_alike)
            elif not self._generating:
                shrink_structurally(deepcopy(failure.case[0]), self._is_valid_and_fails_alike)
        if self.failure is not failure:
            self._explain()

    def with_counts(self, verdict: Verdict) -> Verdict:
        return replace(
            verdict,
            examples=self._examples,
            drawn=self._drawn,
            skipped=self._skipped,
            folded=self._folded,
            coverage=self._monitor.coverage,
            batches=self._batches,
        )

    def verdict_without_failure(self, unsupported: str = "") -> Verdict:
        has_generator = self._property.drawn is not None
        no_case = not self._generated_any and (has_generator or not self._examples + self._skipped)
        if no_case and not unsupported and not self._round.number:
            what = "generated no case" if has_generator else "has no case to run"
            return Verdict(outcome="error", message=f"The property {what}.\n{_NOT_THE_BACKEND}")
        if self._examples:
            few = self._skipped > self._examples
            return Verdict(outcome="passed", message=self._skip_reason if few else "")
        return Verdict(outcome="unsupported", message=unsupported or self._skip_reason)

    def _explain(self) -> None:
        """Run the failing case once more, and this time let its check look for the cause."""
        brief = self.failure
        if brief is None or not isinstance(brief.error, Discrepancy) or not EXPLAIN.get():
            return
        self._holds(deepcopy(brief.case[0]))
        if self.failure is not None and not isinstance(self.failure.error, Discrepancy):
            self.failure = brief

    def _generated_holds(self, case: object) -> bool:
        if self.failure is not None:
            self._spend_shrink_attempt()
            return self._holds(case)
        holds = self._next_holds(case)
        self._generated_any = True
        return holds

    def _next_holds(self, case: object) -> bool:
        """Run the next case of the round, and end the search if that is as far as it goes."""
        place = len(self._tried)
        self._tried.append(False)
        if place < len(self._done) and not self._done[place]:
            raise UnsatisfiedAssumption  # Hypothesis's later cases depend on it.
        holds = place < len(self._done) or self._holds(case)
        self._tried[place] = True
        if self.failure is not None:
            self._check_if_unconditional(self.failure)
            if self.failure.unconditional or not self._shrink:
                raise StopGenerating
        elif place >= len(self._done):
            self._stop_if_due(case)
        return holds

    def _stop_if_due(self, case: object) -> None:
        monitor = self._monitor
        exhausted, branches = monitor.out_of_memory, monitor.coverage.sizes.get("branches", 0)
        costly = monitor.calls > _MANY_CALLS or branches > _MANY_BRANCHES
        enough = costly or len(self._tried) >= _FIRST_CASES
        if exhausted or (self._round.pause and enough):
            self.interruption = Verdict(
                outcome="unsupported",
                message=self._skip_reason,
                tried=tuple(self._tried),
                out_of_memory=exhausted,
                case=(case,) if exhausted else (),
            )
        if self.interruption is not None or time.time() > self._round.until:
            raise StopGenerating

    def _check_if_unconditional(self, failure: Verdict) -> None:
        """A missing module, or an exception that any program raises, needs no search."""
        if not failure.method or self._monitor.raised is None:
            return
        error, probe = self._monitor.raised[0], CallMonitor()
        if not isinstance(error, ImportError):
            program = simplest_program()
            with suppress(UnsupportedError, CapacityError):
                if isinstance(error, Exception):  # A panic or an exit would escape `observe`.
                    observe(MonitoredBackend(self._unmonitored, probe), program.ket, program.ops)
            if exception_cause(probe) != failure.cause:
                return
        self.failure = replace(failure, error=error, unconditional=True)

    def _is_valid_and_fails_alike(self, case: object) -> bool:
        """A property need not hold for a variant of its example, so a sound backend decides."""
        self._spend_shrink_attempt()
        try:
            self._property.check(self._sound_backend, deepcopy(case))
        except Exception:
            return False
        return self._fails_alike(case)

    @cached_property
    def _sound_backend(self) -> Backend:
        return load_backend("sparse-plain")

    def _fails_alike(self, case: object) -> bool:
        """A variant may be no valid case at all, so it must raise the same type of exception."""
        self._spend_shrink_attempt()
        before = self.failure
        assert before is not None
        with suppress(Exception):
            return not self._holds(case, only=type(before.error))
        return False

    def _spend_shrink_attempt(self) -> None:
        now = time.monotonic()
        if self._shrink_until is None:
            # No program can explain these failures, so the shrunk input is all there is.
            effort = _MORE_EFFORT if self._monitor.encoder or self._monitor.experiment else 1
            self._shrink_until = now + effort * _SHRINK_SECONDS[self._setting.profile]
            self._attempts_left *= effort
        self._attempts_left -= 1
        if self._attempts_left < 0 or now > self._shrink_until:
            raise StopGenerating

    def _holds(self, case: object, only: type | None = None) -> bool:
        """Run one case and record its failure, unless that is of another type than `only`."""
        # Taken first, because a faulty backend may overwrite the arrays of the case.
        snapshot, monitor = snapshot_of(case), self._monitor
        drawn = self._drawn + self._generating
        so_far = self._examples, drawn, self._skipped, self._folded, monitor.coverage.sizes
        monitor.begin(CaseStarted(snapshot, *so_far))
        counts, failure = self.failure is None, None  # Cases tried while shrinking do not count.
        try:
            with noting_sizes(monitor.case_coverage.sizes):
                self._property.check(self._backend, case)
        except (UnsupportedError, CapacityError, MemoryError) as error:
            exhausted = isinstance(error, MemoryError)
            monitor.out_of_memory |= exhausted
            reason = f"It ran out of memory: {describe(error)}" if exhausted else str(error)
            self._skipped += counts
            self._skip_reason = self._skip_reason or reason
            traceback.clear_frames(error.__traceback__)
            if isinstance(error, NoStatesError) and counts:
                self._skipped, self._generated_any = 0, True
                raise StopGenerating from None
            return True
        except (KeyboardInterrupt, BdbQuit, UnsatisfiedAssumption):
            raise
        except BaseException as error:  # A Rust panic and SystemExit are not an `Exception`.
            if not monitor.calls and not isinstance(error, AssertionError):
                raise  # The backend has had no part in it.
            raised, note = (
                monitor.raised[0] if monitor.raised else error,
                self._setting.version_note,
            )
            if note and is_a_missing_name(raised):
                self._skipped += counts
                self._skip_reason = f"{note} This version lacks a name: {describe(raised)}"
                return True
            if only in (None, type(error)):
                original = pickle.loads(snapshot) if snapshot else case
                failure = failure_verdict(error, original, monitor, self._backend.capabilities)
            # Its frames would keep a state alive, and a backend may allow only one.
            traceback.clear_frames(error.__traceback__)
        if counts:
            monitor.case_coverage.count_sizes()
            self._examples += 1
            self._drawn += self._generating
            self._folded += monitor.folded
            monitor.coverage.implementations.update(monitor.implemented)
        if failure is not None:
            self.failure = failure
            monitor.notify(self.with_counts(failure))
        return failure is None
