"""From a backend call that raised, died or hung, to small programs that may do the same."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from typing import Any

from ...ops import Op
from ...ops.program import Program
from ...protocol.contract import Backend
from ...state.ket import Ket
from ..call_monitor import CallMonitor, MonitoredBackend

_SINGLE_BRANCHES_TRIED = 16


class _Reached(BaseException):
    pass


class CallReplay(CallMonitor):
    """Runs a case again, and stops just before one backend call."""

    def __init__(self, monitor: CallMonitor, call: int) -> None:
        super().__init__()
        self._monitor, self._stop_at = monitor, call
        self._programs: dict[int, tuple[Any, Ket, list[Op]]] = {}
        self._program: Program | None = None
        self._state: Any = None
        self.culprit: Op | None = None

    def run(self, check: Callable[[Backend, Any], None], backend: Backend, case: object) -> None:
        with suppress(_Reached, Exception):
            check(MonitoredBackend(backend, self), case)

    def call(self, what: Op | str, method: Callable[..., Any], *given: Any, on: Any = None) -> Any:
        self.calls += 1
        reached = self.calls == self._stop_at
        if what == "prepare":
            ket = deepcopy(given[0])
            if reached:
                self._program = Program(ket, ())
                raise _Reached
            state = self._monitor.call(what, method, *given)
            self._programs[id(state)] = state, ket, []
            return state
        _, ket, ops = self._programs[id(on)]
        if isinstance(what, Op):
            ops.append(what)
        if not reached:
            return self._monitor.call(what, method, *given)
        self._program, self._state = Program(ket, tuple(ops)), on
        # A backend that queues ops meets their faults only when it is read.
        if isinstance(what, Op) or (what == "read" and len(ops) == 1):
            self.culprit = ops[-1]
        raise _Reached

    def suspects(self) -> Iterator[Program]:
        """Programs that end with the call that failed, smallest first."""
        if self._program is None:
            return
        ket, ops = self._program.ket, self._program.ops
        if self.culprit is not None and len(ops) > 1:
            with suppress(Exception):
                ket, ops = deepcopy(self._monitor.call("read", self._state.read)), ops[-1:]
        if len(ops) <= 1 and isinstance(ket, Ket):
            used = ops[0].footprint.uses if ops else ket.registers
            rows = [row for row, register in enumerate(ket.registers) if register in used]
            for branch in range(min(len(ket.amplitudes), _SINGLE_BRANCHES_TRIED)):
                values = ket.values[rows, branch : branch + 1]
                yield Program(Ket([ket.registers[row] for row in rows], values, [1]), ops)
            if ops != self._program.ops:
                yield Program(ket, ops)
        yield self._program
