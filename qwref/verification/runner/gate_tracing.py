"""Tracing a gate simulator's wrong state to the gate at fault.

Each circuit that the simulator is sent also runs on qwref's own simulator. The first on which the
two differ is shrunk, so that one fault has one cause, whichever op or property met it.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...errors import QwrefError
from ...gates import Gate, GateBackend
from ...gates.backend.readout import branches_of
from ...gates.lowering.preparation import preparation_gates
from ...gates.named import OPEN_PHASE, SHAPES, NamedGate
from ...gates.record import Amplitudes
from ...gates.simulator import SparseGates
from ...ops.program import Program
from ...protocol.contract import Backend
from ...reference.comparison import difference
from ...reference.formatting import cut
from ...reference.tolerance import tolerance
from ...state.ket import Ket
from ...state.registers import Bool, UInt
from ..call_monitor import CallMonitor, MonitoredBackend
from ..declaration import Property
from ..known_failures.exclusions import WithExclusions
from ..known_failures.file import KnownFailure
from ..minimize.circuits import SentCircuit, qubits_of
from ..minimize.explanation import check_program
from ..minimize.search import shrink
from .verdict import Verdict

_MOST_BRANCHES_LOADED, _GATES_SHOWN, _NO_LIMIT = 4096, 12, 9999


def traced_to_gates(
    prop: Property[Any], failure: Verdict, backend: Backend, entries: Sequence[KnownFailure]
) -> Verdict:
    """The failure in terms of gates, or as it was if the simulator runs its gates correctly."""
    if not isinstance(backend, GateBackend) or not backend.capabilities.gates:
        return failure
    tracer, program = _Tracer(backend, entries), failure.counterexample
    if program is None:
        sent = tracer.first_wrong_circuit(prop.check, failure.case[0])
    else:
        sent = tracer.first_wrong_circuit(check_program, program)
    if sent is None or not tracer.fails(sent):
        return failure
    circuit = tracer.up_to_the_fault(shrink(tracer.up_to_the_fault(sent), tracer.fails))
    differences = tracer.differences(circuit)
    if not circuit.gates or not differences:
        return failure
    cause, scope = tracer.cause_and_scope(circuit)
    origin = f" for {' > '.join(failure.path)}" if failure.path else ""
    lines = [
        f"The simulator gives a wrong state for these gates, shrunk from the {len(sent.gates):,} "
        f"that it was sent{origin}.",
        *_shown(circuit),
        *differences,
    ]
    gates = _as_program(circuit)
    return replace(
        failure,
        message="\n".join(lines),
        cause=cause,
        gate_scope=scope,
        counterexample=gates if tracer.first_wrong_circuit(check_program, gates) else program,
        culprit=None,
        implementation=None,
        encoder="",
        path=(),
        method="",
    )


class _WrongCircuit(BaseException):
    """Ends a check at the first wrong circuit, which is its argument."""


class _Tracer:
    def __init__(self, backend: GateBackend, entries: Sequence[KnownFailure]) -> None:
        self._backend, self._entries = backend, entries

    def first_wrong_circuit(
        self, check: Callable[[Backend, Any], None], case: object
    ) -> SentCircuit | None:
        watched = copy(self._backend)
        watched._simulator = lambda: _Watched(self._backend._simulator(), self.compare)
        backend = MonitoredBackend(WithExclusions(watched, self._entries), CallMonitor())
        try:
            with suppress(Exception):
                check(backend, deepcopy(case))
        except _WrongCircuit as found:
            circuit: SentCircuit = found.args[0]
            return circuit
        return None

    def fails(self, circuit: SentCircuit) -> bool:
        return bool(self.differences(circuit))

    def differences(self, circuit: SentCircuit) -> list[str]:
        qubits, gates = circuit.qubits, circuit.gates
        if self._runs(circuit):
            with suppress(Exception):  # An exception is another fault than the one being traced.
                got = CallMonitor().call("read", self._backend._simulator().run, qubits, gates)
                return self.compare(circuit, got, SparseGates().run(qubits, gates))
        return []

    def compare(self, circuit: SentCircuit, got: Amplitudes, expected: Amplitudes) -> list[str]:
        backend = self._backend
        phase = backend.capabilities.global_phase and not backend._recover_phase
        phase &= not any(gate.kind in OPEN_PHASE for gate in circuit.gates)
        allowed = tolerance(backend.capabilities) * (len(circuit.gates) + 1)
        return difference(_ket(got, circuit.qubits), _ket(expected, circuit.qubits), allowed, phase)

    def up_to_the_fault(self, circuit: SentCircuit) -> SentCircuit:
        """A start of the circuit that is wrong, but is right without its last gate."""

        def start(length: int) -> SentCircuit:
            return replace(circuit, gates=circuit.gates[:length])

        return start(
            bisect_left(range(len(circuit.gates)), True, key=lambda n: self.fails(start(n)))
        )

    def cause_and_scope(self, circuit: SentCircuit) -> tuple[str, dict[str, Any] | None]:
        """Vary the last gate, to see whether the fault depends on its kind or its neighbours."""
        *before, gate = circuit.gates

        def ending_in(*gates: Gate) -> SentCircuit:
            needed = max((qubit + 1 for each in gates for qubit in qubits_of(each)), default=0)
            return SentCircuit(max(circuit.qubits, needed), (*before, *gates))

        # These rotations cancel, but keep the gate from being merged with those before it.
        first = (*qubits_of(gate), 0)[0]
        apart = [Gate("ry", (first,), ((int(not first), True),), a) for a in (0.5, 0.25, -0.75)]
        if before and not self.fails(ending_in(*apart, gate)) and self._runs(ending_in(*apart)):
            return "A sequence of gates is wrong", None
        target = (*gate.targets, circuit.qubits)[:1]
        others = Gate("x", target, gate.controls), Gate("ry", target, gate.controls, 1.0)
        any_kind = all(self.fails(ending_in(other)) for other in others)
        cause = "Gates of several kinds are wrong" if any_kind else f"The gate {gate.kind} is wrong"
        scope: dict[str, Any] = {"kind": "*" if any_kind else gate.kind}
        if gate.controls:
            opened = sum(not value for _, value in gate.controls)
            cause += f" with {'open' if opened else 'closed'} controls"
            if opened < len(gate.controls):
                scope["controls"] = [len(gate.controls), _NO_LIMIT]
            if opened:
                scope["open_controls"] = [opened, _NO_LIMIT]
        if circuit.qubits > 1 and circuit.idle():
            scope["qubits"] = [circuit.qubits, _NO_LIMIT]
        return cause, scope

    def _runs(self, circuit: SentCircuit) -> bool:
        """Whether no declared limit or known failure keeps the circuit from the simulator."""
        scopes = (entry.scope.gate for entry in self._entries)
        known = any(scope and scope.covers(circuit.qubits, circuit.gates) for scope in scopes)
        return not known and circuit.qubits <= (self._backend.capabilities.max_qubits or np.inf)


class _Watched:
    """A simulator whose results are compared with those of qwref's own, until it measures."""

    def __init__(self, simulator: Any, compare: Callable[..., list[str]]) -> None:
        self._simulator, self._compare, self._reference = simulator, compare, SparseGates()
        self._gates: tuple[Gate, ...] | None = ()
        """The gates that give its state from state 0, if qwref's simulator can follow them."""

    def run(self, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        self._gates, self._reference = (), SparseGates()
        return self._checked(self._simulator.run(qubits, gates), qubits, gates)

    def __getattr__(self, name: str) -> Any:
        # The optional methods exist here only if the simulator has them.
        method = getattr(self._simulator, name)
        if method is not None and name in ("resume", "run_from", "measure"):
            return partial(getattr(self, f"_{name}"), method)
        return method

    def _resume(self, method: Any, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        return self._checked(method(qubits, gates), qubits, gates)

    def _run_from(self, method: Any, start: Any, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        indices = np.flatnonzero(start).tolist()
        small = len(indices) <= _MOST_BRANCHES_LOADED
        loading = list(preparation_gates({i: complex(start[i]) for i in indices})) if small else []
        self._gates, self._reference = () if small else None, SparseGates()
        return self._checked(method(start, qubits, gates), qubits, [*loading, *gates])

    def _measure(self, method: Any, *arguments: Any) -> Any:
        self._gates = None
        return method(*arguments)

    def _checked(self, got: Amplitudes, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        before, self._gates = self._gates, None
        if before is not None and all(gate.kind in SHAPES for gate in gates):
            with suppress(QwrefError):
                circuit = SentCircuit(qubits, (*before, *gates))
                if self._compare(circuit, got, self._reference.resume(qubits, gates)):
                    raise _WrongCircuit(circuit)
                self._gates = circuit.gates
        return got


def _ket(amplitudes: Amplitudes, qubits: int) -> Ket:
    """The state over the index of a basis state, in as many registers as that needs."""
    branches = branches_of(amplitudes, qubits)
    parts = [range(low, min(qubits, low + 64)) for low in range(0, qubits, 64)]
    registers = [UInt(f"index >> {p[0]}" if p[0] else "index", len(p)) for p in parts]
    return Ket(registers, np.array([branches.values(p) for p in parts]), branches.amplitudes)


def _shown(circuit: SentCircuit) -> list[str]:
    lines = [f"from   {circuit.qubits} qubit{'s' * (circuit.qubits > 1)} in state 0"]
    if len(circuit.gates) > _GATES_SHOWN:
        lines.append(f"after  {len(circuit.gates) - _GATES_SHOWN:,} earlier gates")
    for gate in circuit.gates[-_GATES_SHOWN:]:
        given = [repr(gate.kind), repr(gate.targets)]
        given += [f"controls={gate.controls}"] * bool(gate.controls)
        given += [f"angle={gate.angle}"] * bool(gate.angles)
        lines.append(cut(f"apply  Gate({', '.join(given)})"))
    return lines


def _as_program(circuit: SentCircuit) -> Program:
    """The program for which a `GateBackend` sends these gates."""
    qubits = [Bool(f"q{number}") for number in range(circuit.qubits)]
    ops = (
        NamedGate(
            gate.kind,
            [qubits[target] for target in gate.targets],
            gate.angles,
            controls=tuple((qubits[qubit], int(value)) for qubit, value in gate.controls),
        )
        for gate in circuit.gates
    )
    return Program(Ket(qubits, [[0]] * len(qubits), [1]), tuple(ops))
