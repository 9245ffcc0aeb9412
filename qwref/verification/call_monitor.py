"""A thin wrapper around a backend that records its calls, for coverage and to place a crash."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ..errors import UnsupportedError
from ..gates.backend.state import GateState
from ..gates.experiment import Experiment
from ..ops import Op
from ..processes.server import doing
from ..protocol.contract import Backend, State
from ..state.ket import Ket
from .coverage import CaseCoverage, Coverage

_Returned = TypeVar("_Returned")

Notify = Callable[[Any], object]
"""Takes a `CaseStarted` before each case, and a `Verdict` as soon as one has failed. Whatever comes
next may end the process."""


class CaseStarted(NamedTuple):
    snapshot: bytes | None
    """The pickle of the case."""
    examples: int
    drawn: int
    """The generated cases so far, this one included."""
    skipped: int
    folded: int
    sizes: dict[str, int]


class UndeclaredLimitError(Exception):
    """A backend raised `UnsupportedError` itself, which must not pass for a declared limit."""


class CallMonitor:
    """Follows the calls of each case. In a worker, the parent can follow them too."""

    def __init__(self, notify: Notify = lambda note: None) -> None:
        self.notify = notify
        self.calls, self.coverage = 0, Coverage()
        self.folded = False
        self.implemented: set[tuple[str, str]] = set()
        self.encoder: tuple[str, str] | None = None
        """The label and the name of the encoder that the case has called, if any."""
        self.experiment: Experiment | None = None
        """The latest one that the case has sent to a gate simulator, if any."""
        self.case_coverage = CaseCoverage(self.coverage)
        self.raised: tuple[BaseException, int, Op | str] | None = None
        """The backend's latest exception, the number of that call, and its op or method."""
        self.frames: list[tuple[str, int, str]] = []
        """The file, line and function of each frame that the exception passed through."""
        self.out_of_memory = False
        """Whether a call raised `MemoryError`, even if the check went on."""

    def begin(self, case: CaseStarted) -> None:
        self.calls, self.raised, self.folded, self.experiment = 0, None, False, None
        self.implemented, self.encoder, self.out_of_memory = set(), None, False
        self.case_coverage = CaseCoverage(self.coverage)
        doing("")
        self.notify(case)

    def call(
        self, what: Op | str, method: Callable[..., _Returned], *given: Any, on: Any = None
    ) -> _Returned:
        """Run a method of the backend, or of its state `on`."""
        self.calls += 1
        doing(what if isinstance(what, str) else type(what).__name__, self.calls)
        try:
            try:
                return method(*given)
            except UnsupportedError as error:
                raise UndeclaredLimitError(
                    f"The backend itself raised UnsupportedError ({error}). Only a limit that "
                    "its Capabilities declare skips a case."
                ) from error
        except BaseException as error:
            self.raised = error, self.calls, what
            self.out_of_memory |= isinstance(error, MemoryError)
            first = error.__cause__ if isinstance(error, UndeclaredLimitError) else error
            frames = traceback.walk_tb((first or error).__traceback__)
            self.frames = [(f.f_code.co_filename, n, f.f_code.co_name) for f, n in frames][1:]
            raise
        finally:
            doing("", self.calls)
            if isinstance(on, GateState) and (what == "read" or self.raised):
                self.implemented |= on.implemented


class MonitoredBackend:
    """Passes on the very objects that it is given, so that aliasing faults stay visible."""

    def __init__(self, backend: Backend, monitor: CallMonitor) -> None:
        self._backend, self._monitor = backend, monitor
        self.name, self.capabilities = backend.name, backend.capabilities
        if encoders := backend.capabilities.encoders:
            monitored = [each._with_build(partial(self._build, each)) for each in encoders]
            self.capabilities = replace(backend.capabilities, encoders=monitored)
        if interface := backend.capabilities.gate_interface:
            watched = replace(interface, call=partial(self._experiment, interface.call))
            self.capabilities = replace(self.capabilities, gate_interface=watched)

    def _experiment(self, call: Callable[[Experiment], Any], experiment: Experiment) -> Any:
        self._monitor.experiment = experiment
        self._monitor.case_coverage.sent(experiment)
        return self._monitor.call(experiment.method, call, experiment)

    def _build(self, encoder: Any, *inputs: Any) -> Any:
        self._monitor.encoder = encoder.label, encoder.name
        self._monitor.implemented.add(self._monitor.encoder)
        return self._monitor.call(f"the encoder {encoder.name}", encoder.build, *inputs)

    def prepare(self, ket: Ket) -> State:
        self._monitor.case_coverage.prepared(ket)
        return _MonitoredState(
            self._monitor.call("prepare", self._backend.prepare, ket), self._monitor
        )


class _MonitoredState:
    def __init__(self, state: State, monitor: CallMonitor) -> None:
        self._state, self._monitor = state, monitor

    def apply(self, op: Op) -> None:
        self._monitor.case_coverage.applied(op)
        self._monitor.call(op, self._state.apply, op, on=self._state)

    def read(self) -> Ket:
        try:
            ket = self._monitor.call("read", self._state.read, on=self._state)
        finally:
            self._monitor.folded |= getattr(self._state, "folded", False) is True
        self._monitor.case_coverage.read(ket)
        return ket

    def __getattr__(self, name: str) -> Any:
        # The optional members exist here only if the backend has them.
        member = getattr(vars(self).get("_state"), name)
        if name in ("read_after", "measure") and callable(member):
            return partial(self._monitor.call, name, member, on=self._state)
        return member
