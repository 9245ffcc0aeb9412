"""Running one property on one backend, in this process."""

import math
import pickle
import time
import traceback
from bdb import BdbQuit
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

from hypothesis.errors import UnsatisfiedAssumption

from ...errors import CapacityError, UnsupportedError, describe
from ...protocol.contract import Backend
from ...reference.discrepancy import Discrepancy
from ..call_monitor import CallMonitor, CaseStarted, MonitoredBackend
from ..declaration import Property, Setting
from ..minimize.explanation import EXPLAIN, without_explanations
from .blame import failure_verdict
from .generation import StopGenerating, is_hypothesis, run_batch
from .verdict import Verdict, snapshot_of

_COUNT_SCALE = {"quick": 0.15, "standard": 1.0, "thorough": 4.0}
_SHRINK_SECONDS = {"quick": 1.0, "standard": 2.0, "thorough": 20.0}
# Usually this bound comes first, and unlike a time it gives the same result on every machine.
_SHRINK_ATTEMPTS = {"quick": 100, "standard": 300, "thorough": 1500}
_EFFORT_ON_ENCODERS = 10
_NOT_THE_BACKEND = "This is a fault in the property, and says nothing about the backend."


class Round(NamedTuple):
    """Round 0 runs the profile. Later ones only generate, and stop at the `time.time()` given."""

    number: int = 0
    until: float = math.inf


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
    else:
        verdict = run.verdict_without_failure()
    return run.with_counts(run.failure or verdict)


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
        self._skip_reason = ""
        self._examples = self._drawn = self._skipped = self._folded = 0
        self._generating = self._in_hypothesis = self._generated_any = False
        self.failure: Verdict | None = None

    def find_failure(self) -> None:
        prop, setting = self._property, self._setting
        for case in () if self._round.number else prop.explicit_examples(setting):
            with suppress(UnsatisfiedAssumption):
                if not self._holds(case):
                    return
        self._generating = True
        for number, batch in enumerate(prop.batches(setting)):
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
        self._explain()
        failure, shrink = self.failure, self._property.shrink
        if failure is None or failure.counterexample is not None:
            return
        if shrink is not None and self._shrink and not self._in_hypothesis:
            with without_explanations(), suppress(StopGenerating):
                shrink(deepcopy(failure.case[0]), self._fails_alike)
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
        )

    def verdict_without_failure(self, unsupported: str = "") -> Verdict:
        has_generator = self._property.drawn is not None
        no_case = not self._generated_any if has_generator else not self._examples + self._skipped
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
        elif time.time() > self._round.until:
            raise StopGenerating
        holds = self._holds(case)
        self._generated_any = True
        if not (holds or self._shrink):
            raise StopGenerating
        return holds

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
            # No program can explain an encoder's failure, so its shrunk input is all there is.
            effort = _EFFORT_ON_ENCODERS if self._monitor.encoder else 1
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
        monitor.begin(CaseStarted(snapshot, self._examples, drawn, self._skipped, self._folded))
        counts, failure = self.failure is None, None  # Cases tried while shrinking do not count.
        try:
            self._property.check(self._backend, case)
        except (UnsupportedError, CapacityError) as error:
            self._skipped += counts
            self._skip_reason = self._skip_reason or str(error)
            return True
        except (KeyboardInterrupt, BdbQuit, UnsatisfiedAssumption):
            raise
        except BaseException as error:  # A Rust panic and SystemExit are not an `Exception`.
            if not monitor.calls and not isinstance(error, AssertionError):
                raise  # The backend has had no part in it.
            if only in (None, type(error)):
                original = pickle.loads(snapshot) if snapshot else case
                failure = failure_verdict(error, original, monitor, self._backend.capabilities)
            # Its frames would keep a state alive, and a backend may allow only one.
            traceback.clear_frames(error.__traceback__)
        monitor.case_coverage.finish()
        if counts:
            self._examples += 1
            self._drawn += self._generating
            self._folded += monitor.folded
            monitor.coverage.implementations.update(monitor.implemented)
        if failure is not None:
            self.failure = failure
            monitor.notify(self.with_counts(failure))
        return failure is None
