"""Running one claim on one backend, in this process."""

import math
import pickle
import time
import traceback
from bdb import BdbQuit
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ...claims import EXPLAIN, Claim, Discrepancy, Draws, Setting
from ...errors import CapacityError, ImplementationError, UnsupportedError, describe
from ...gates.implementation import Implemented, implementation_of, title
from ...gates.named import Modifiable
from ...ops import Op
from ...protocol.contract import Backend
from ..results import UNDER_CONTROLS
from .calls import Began, UndeclaredLimitError, Watch, Watched
from .drawing import Enough, search
from .verdict import Verdict

_COUNT_SCALE = {"quick": 0.15, "standard": 1.0, "thorough": 4.0}
_SHRINK_SECONDS = {"quick": 1.0, "standard": 2.0, "thorough": 20.0}
# Usually this bound comes first, and unlike a time it gives the same result on every machine.
_SHRINK_ATTEMPTS = {"quick": 100, "standard": 150, "thorough": 1500}
_OWN_FAULT = "This is a fault in qwref's suite, and says nothing of the backend."


class Round(NamedTuple):
    """Round 0 is the profile's. Later ones only draw, and stop at a `time.time()`."""

    number: int = 0
    until: float = math.inf


def run_claim(
    claim: Claim[Any],
    backend: Backend,
    setting: Setting,
    *,
    shrink: bool = True,
    watch: Watch | None = None,
    round: Round = Round(),  # noqa: B008
) -> Verdict:
    """Try the pinned cases of a claim, then the drawn ones, up to the first that fails."""
    trial = _Trial(claim, backend, setting, watch or Watch(), shrink, round)
    try:
        with briefly(), suppress(Enough):
            trial.run()
        trial.explain()
    except (UnsupportedError, CapacityError) as error:
        verdict = trial.without_failure(str(error))
    except Exception as error:
        message = f"Making a case raised {describe(error)}\n{_OWN_FAULT}"
        verdict = Verdict(outcome="error", message=message, error=error)
    else:
        verdict = trial.without_failure()
    return trial.counted(trial.failure or verdict)


@contextmanager
def briefly() -> Iterator[None]:
    token = EXPLAIN.set(False)
    try:
        yield
    finally:
        EXPLAIN.reset(token)


def snapshot_of(case: object) -> bytes | None:
    try:
        return pickle.dumps(case, pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, TypeError, AttributeError):
        return None


class _Trial:
    def __init__(
        self,
        claim: Claim[Any],
        backend: Backend,
        setting: Setting,
        watch: Watch,
        shrink: bool,
        round: Round,
    ) -> None:
        self._claim, self._setting, self._watch, self._shrink = claim, setting, watch, shrink
        self._backend, self._round = Watched(backend, watch), round
        self._attempts_left = _SHRINK_ATTEMPTS[setting.profile]
        self._shrink_until = 0.0
        self._skip_reason = ""
        self._examples = self._drawn = self._skipped = self._folded = 0
        self._drawing = False
        self.failure: Verdict | None = None

    def run(self) -> None:
        claim, setting = self._claim, self._setting
        pinned = claim.pinned(setting) if claim.pinned and not self._round.number else ()
        if not all(map(self._holds, pinned)) or claim.drawn is None:
            return
        self._drawing, drawn = True, claim.drawn(setting)
        batches = drawn if isinstance(drawn, Sequence) else [Draws(drawn, claim.examples)]
        for number, draws in enumerate(batches):
            count = math.ceil(draws.count * _COUNT_SCALE[setting.profile])
            # A seed for each batch, so that its cases do not depend on which others run.
            words = f"{setting.seed} {self._round.number} {claim.name} {number}"
            if not search(draws, self._holds_when_drawn, count, int.from_bytes(words.encode())):
                return

    def counted(self, verdict: Verdict) -> Verdict:
        counts = {"examples": self._examples, "drawn": self._drawn, "skipped": self._skipped}
        return replace(verdict, reach=self._watch.reach, folded=self._folded, **counts)  # type: ignore[arg-type]

    def explain(self) -> None:
        """Run the final case once more, with time to seek the culprit."""
        brief = self.failure
        if brief is None or not isinstance(brief.error, Discrepancy) or not EXPLAIN.get():
            return
        self._holds(deepcopy(brief.case[0]))
        if self.failure is not None and not isinstance(self.failure.error, Discrepancy):
            self.failure = brief

    def without_failure(self, reason: str = "") -> Verdict:
        if self._examples:
            few = self._skipped > self._examples
            return Verdict(outcome="passed", message=self._skip_reason if few else "")
        reason = reason or self._skip_reason or "No case fits within the declared capabilities."
        return Verdict(outcome="unsupported", message=reason)

    def _holds_when_drawn(self, case: object) -> bool:
        if self.failure is None:
            if time.time() > self._round.until:
                raise Enough
            if self._holds(case):
                return True
            if not self._shrink:
                raise Enough
            self._shrink_until = time.monotonic() + _SHRINK_SECONDS[self._setting.profile]
            return False
        self._attempts_left -= 1
        if self._attempts_left < 0 or time.monotonic() > self._shrink_until:
            raise Enough
        return self._holds(case)

    def _holds(self, case: object) -> bool:
        # Taken first, because a faulty backend may overwrite the arrays of the case.
        snapshot = snapshot_of(case)
        drawn = self._drawn + self._drawing
        self._watch.begin(Began(snapshot, self._examples, drawn, self._skipped, self._folded))
        counts, failure = self.failure is None, None
        try:
            self._claim.check(self._backend, case)
        except (UnsupportedError, CapacityError) as error:
            self._skipped += counts
            self._skip_reason = self._skip_reason or str(error)
            return True
        except (KeyboardInterrupt, BdbQuit):
            raise
        except BaseException as error:  # A Rust panic and SystemExit are no `Exception`.
            if not self._watch.calls and not isinstance(error, Discrepancy):
                raise  # The backend has had no part in it.
            failure = self._failure(error, pickle.loads(snapshot) if snapshot else case)
            # Its frames would keep a state alive, and a backend may allow only one.
            traceback.clear_frames(error.__traceback__)
        self._watch.survey.finish()
        self._examples += counts
        self._drawn += counts and self._drawing
        self._folded += counts and self._watch.folded
        self._watch.reach.implementations.update(self._watch.implemented if counts else ())
        if failure is not None:
            self.failure = failure
            self._watch.notify(self.counted(failure))
        return failure is None

    def _failure(self, error: BaseException, case: object) -> Verdict:
        verdict = Verdict(outcome="failed", message=str(error), case=(case,), error=error)
        if isinstance(error, Discrepancy):
            verdict = replace(
                verdict, witness=error.witness, culprit=error.culprit, path=error.path
            )
            if error.culprit is not None:
                verdict = self._blamed(verdict, error.culprit)
            elif error.witness is not None and not error.witness.ops:
                verdict = replace(verdict, cause="prepare or read is wrong")
            return verdict
        if self._watch.raised is None or self._watch.raised[0] is not error:
            return replace(verdict, message=f"The check raised {describe(error)}")
        _, call, what = self._watch.raised
        method = what if isinstance(what, str) else type(what).__name__
        verdict = replace(
            verdict,
            outcome="crashed" if isinstance(error, SystemExit) else "failed",
            message=f"In {method}, the backend raised {describe(error)}",
            cause=f"{type(error).__name__} {_place(error) or f'in {method}'}",
            culprit=None if isinstance(what, str) else what,
            method=method,
            call=call,
        )
        if isinstance(error, ImplementationError):
            blamed = (error.kind, error.name) if error.name else None
            return replace(verdict, message=str(error), cause=error.cause, implementation=blamed)
        return verdict

    def _blamed(self, verdict: Verdict, op: Op) -> Verdict:
        name, inner = _name_of(op), op.op if isinstance(op, Implemented) else op
        theirs = implementation_of(op, self._backend.capabilities.implementations)
        if theirs and (ran := (theirs.kind.__name__, theirs.name)) in self._watch.implemented:
            verdict, name = replace(verdict, implementation=ran), title(theirs.kind, theirs.name)
        when = UNDER_CONTROLS if getattr(inner, "controls", ()) else ""
        if verdict.witness is not None and len(verdict.witness.ops) > 1:
            when = " after other ops"
        return replace(verdict, cause=f"{name} is wrong{when}")


def _name_of(op: Op) -> str:
    return f"The {op.label}" if isinstance(op, Modifiable) else type(op).__name__


def _place(error: BaseException) -> str | None:
    """The last line of the backend's own folder that an exception passed through."""
    if isinstance(error, UndeclaredLimitError) and error.__cause__ is not None:
        error = error.__cause__
    frames = traceback.extract_tb(error.__traceback__)
    wrappers = [
        n for n, each in enumerate(frames) if each.filename == Watch.call.__code__.co_filename
    ]
    inside = frames[wrappers[-1] + 1 :]
    if not inside:
        return None
    folder = Path(inside[0].filename).parent
    last = [frame for frame in inside if Path(frame.filename).parent == folder][-1]
    return f"at {Path(last.filename).name}:{last.lineno}, in {last.name}"
