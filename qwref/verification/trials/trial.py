"""Running one claim on one backend, in this process."""

import pickle
import time
import traceback
import zlib
from bdb import BdbQuit
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...claims import EXPLAIN, Claim, Discrepancy, Setting
from ...errors import CapacityError, UnsupportedError, describe
from ...protocol.contract import Backend
from ..results import UNDER_CONTROLS
from .calls import Began, UndeclaredLimitError, Watch, Watched
from .drawing import Enough, search
from .verdict import Verdict

_EXAMPLES_SCALE = {"quick": 0.3, "standard": 1.0, "thorough": 4.0}
_SHRINK_SECONDS = {"quick": 1.5, "standard": 4.0, "thorough": 20.0}
# Usually this bound comes first, and unlike a time it gives the same result on every machine.
_SHRINK_ATTEMPTS = {"quick": 100, "standard": 300, "thorough": 1500}


def run_claim(
    claim: Claim[Any],
    backend: Backend,
    setting: Setting,
    *,
    shrink: bool = True,
    watch: Watch | None = None,
) -> Verdict:
    """Try the pinned cases of a claim, then the drawn ones, up to the first that fails."""
    trial = _Trial(claim, backend, setting, watch or Watch(), shrink)
    try:
        with briefly():
            trial.run()
        trial.explain()
    except (UnsupportedError, CapacityError) as error:
        verdict = Verdict(outcome="unsupported", message=str(error))
    except Exception as error:
        message = f"Building the cases raised {describe(error)}"
        verdict = Verdict(outcome="failed", message=message, error=error)
    else:
        verdict = trial.failure or trial.without_failure()
    return replace(verdict, examples=trial.examples, skipped=trial.skipped)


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
        self, claim: Claim[Any], backend: Backend, setting: Setting, watch: Watch, shrink: bool
    ) -> None:
        self._claim, self._setting, self._watch, self._shrink = claim, setting, watch, shrink
        self._backend = Watched(backend, watch)
        self._attempts_left = _SHRINK_ATTEMPTS[setting.profile]
        self._shrink_until = 0.0
        self._skip_reason = ""
        self.examples = self.skipped = 0
        self.failure: Verdict | None = None

    def run(self) -> None:
        claim, setting = self._claim, self._setting
        if claim.pinned is not None and not all(map(self._holds, claim.pinned(setting))):
            return
        if claim.drawn is not None and claim.examples > 0:
            examples = max(1, round(claim.examples * _EXAMPLES_SCALE[setting.profile]))
            # A seed for each claim, so that its cases do not depend on which others run.
            seed = setting.seed << 32 | zlib.crc32(claim.name.encode())
            search(claim.drawn(setting), self._holds_when_drawn, examples, seed)

    def explain(self) -> None:
        """Run the final case once more, with time to seek the culprit."""
        brief = self.failure
        if brief is None or not isinstance(brief.error, Discrepancy) or not EXPLAIN.get():
            return
        if self._holds(deepcopy(brief.case[0])):
            note = "It passed when run again, so the fault depends on chance or on earlier cases."
            self.failure = replace(brief, message=f"{brief.message}\n{note}")
        elif self.failure is not None and not isinstance(self.failure.error, Discrepancy):
            self.failure = brief

    def without_failure(self) -> Verdict:
        if self.examples:
            return Verdict(outcome="passed")
        reason = self._skip_reason or "No case fits within the declared capabilities."
        return Verdict(outcome="unsupported", message=reason)

    def _holds_when_drawn(self, case: object) -> bool:
        if self.failure is None:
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
        self._watch.begin(Began(snapshot, self.examples, self.skipped))
        counts = self.failure is None
        try:
            self._claim.check(self._backend, case)
        except (UnsupportedError, CapacityError) as error:
            self.skipped += counts
            self._skip_reason = self._skip_reason or str(error)
            return True
        except (KeyboardInterrupt, BdbQuit):
            raise
        except BaseException as error:  # A Rust panic and SystemExit are no `Exception`.
            self.examples += counts
            self.failure = self._failure(error, pickle.loads(snapshot) if snapshot else case)
            # Its frames would keep a state alive, and a backend may allow only one.
            traceback.clear_frames(error.__traceback__)
            self._watch.notify(replace(self.failure, examples=self.examples, skipped=self.skipped))
            return False
        self.examples += counts
        return True

    def _failure(self, error: BaseException, case: object) -> Verdict:
        verdict = Verdict(outcome="failed", message=str(error), case=(case,), error=error)
        if isinstance(error, Discrepancy):
            verdict = replace(
                verdict, witness=error.witness, culprit=error.culprit, path=error.path
            )
            if error.culprit is not None:
                when = UNDER_CONTROLS if getattr(error.culprit, "controls", ()) else ""
                if error.witness is not None and len(error.witness.ops) > 1:
                    when = " after other ops"
                verdict = replace(verdict, cause=f"{type(error.culprit).__name__} is wrong{when}")
            elif error.witness is not None and not error.witness.ops:
                verdict = replace(verdict, cause="prepare or read is wrong")
            return verdict
        if self._watch.raised is None or self._watch.raised[0] is not error:
            return replace(verdict, message=f"The check raised {describe(error)}")
        _, call, what = self._watch.raised
        method = what if isinstance(what, str) else type(what).__name__
        return replace(
            verdict,
            outcome="crashed" if isinstance(error, SystemExit) else "failed",
            message=f"In {method}, the backend raised {describe(error)}",
            cause=f"{type(error).__name__} {_place(error) or f'in {method}'}",
            culprit=None if isinstance(what, str) else what,
            method=method,
            call=call,
        )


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
