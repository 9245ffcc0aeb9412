"""Finding the first circuit of a case on which a gate simulator differs from qwref's own."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from functools import partial
from typing import Any

import numpy as np

from ...errors import CapacityError
from ...gates import Experiment, Gate, GateBackend
from ...gates.lowering.preparation import preparation_gates
from ...gates.named import KINDS
from ...gates.record import Amplitudes
from ...protocol.contract import Backend, Capabilities
from ...reference.outcomes.comparison import WrongResult, compare_result
from ...reference.outcomes.mixture import Mixture, Trajectory
from ...reference.outcomes.vector import Vector
from ..call_monitor import CallMonitor, MonitoredBackend
from ..known_failures.exclusions import WithExclusions
from ..known_failures.file import KnownFailure

_MOST_BRANCHES_LOADED = 4096


def first_wrong_circuit(
    backend: GateBackend,
    entries: Sequence[KnownFailure],
    check: Callable[[Backend, Any], None],
    case: object,
    sending: Callable[[Experiment], object] = lambda circuit: None,
) -> Experiment | None:
    """The first circuit that gives a wrong state or an exception, with its start state as gates.

    `sending` is told of each circuit before the simulator gets it.
    """
    watched = copy(backend)
    watched._simulator = lambda: _Watched(backend._simulator(), backend.capabilities, sending)
    try:
        with suppress(Exception):
            check(MonitoredBackend(WithExclusions(watched, entries), CallMonitor()), deepcopy(case))
    except _WrongCircuit as found:
        circuit: Experiment = found.args[0]
        return circuit
    return None


class _WrongCircuit(BaseException):
    """Ends a check at the first wrong circuit, which is its argument."""


class _Watched:
    """A simulator whose results are compared with those of qwref's own, until it measures."""

    def __init__(
        self, simulator: Any, capabilities: Capabilities, sending: Callable[[Experiment], object]
    ) -> None:
        self._simulator, self._capabilities, self._sending = simulator, capabilities, sending
        self._gates: tuple[Gate, ...] | None = ()
        """The gates that give its state from state 0, unless it loaded too large a state."""
        self._expected: Vector | None = Vector.zero(0)
        """The right state, if qwref's simulator can follow those gates."""

    def run(self, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        self._gates, self._expected = (), Vector.zero(0)
        return self._checked(partial(self._simulator.run, qubits, gates), qubits, gates)

    def __getattr__(self, name: str) -> Any:
        # The optional methods exist here only if the simulator has them.
        method = getattr(self._simulator, name)
        if method is not None and name in ("resume", "run_from", "measure"):
            return partial(getattr(self, f"_{name}"), method)
        return method

    def _resume(self, method: Any, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        return self._checked(partial(method, qubits, gates), qubits, gates)

    def _run_from(self, method: Any, start: Any, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        indices = np.flatnonzero(start).tolist()
        small = len(indices) <= _MOST_BRANCHES_LOADED
        loading = list(preparation_gates({i: complex(start[i]) for i in indices})) if small else []
        self._gates, self._expected = () if small else None, Vector.zero(0)
        return self._checked(partial(method, start, qubits, gates), qubits, [*loading, *gates])

    def _measure(self, method: Any, qubits: Sequence[int], seed: int) -> Any:
        self._expected = None
        if self._gates is not None:
            self._gates += tuple(Gate("measure", (qubit,)) for qubit in qubits)
        return method(qubits, seed)

    def _checked(
        self, call: Callable[[], Amplitudes], qubits: int, gates: Sequence[Gate]
    ) -> Amplitudes:
        if self._gates is None or any(gate.kind == "call" for gate in gates):
            self._gates = None
            return call()
        self._gates += tuple(gates)
        self._sending(circuit := Experiment(qubits, self._gates))
        before, self._expected = self._expected, None
        if before is None or not all(gate.kind in KINDS for gate in gates):
            return call()
        try:
            got = call()
        except CapacityError:
            raise
        except Exception:
            raise _WrongCircuit(circuit) from None
        with suppress(CapacityError):  # The state may be too large for qwref's simulator.
            self._expected = before.widened(qubits).after(gates)
            expected = Mixture([Trajectory(1.0, self._expected, {})])
            try:
                compare_result(self._capabilities, circuit, got, expected)
            except WrongResult:
                raise _WrongCircuit(circuit) from None
        return got
