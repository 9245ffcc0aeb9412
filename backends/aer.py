"""Qiskit Aer. Circuits are not transpiled, so that Aer's own kernels get the gates."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qwref import CapacityError
from qwref.gates import KINDS, Gate, GateBackend, QasmBackend

from ._qiskit import multi_controlled, qiskit_gate

__all__ = ["Aer", "AerChunked", "AerMps", "AerQasm"]

_MOST_QUBITS_OF_A_MATRIX = 8


class _AerGates:
    def __init__(self, aer: Any, names: frozenset[str]) -> None:
        self._aer, self._names = aer, names

    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self._finish(QuantumCircuit(qubits), gates)

    def _finish(self, circuit: Any, gates: Sequence[Gate]) -> Any:
        for gate in gates:
            if gate.kind == "phase" and not gate.controls:
                circuit.global_phase += gate.angle
                continue
            for part in gate.as_p() if gate.kind == "phase" else [gate.plain()]:
                circuit.append(next(self._forms(part)), part.qubits, copy=False)
        return _statevector(self._aer, circuit)

    def _forms(self, gate: Gate) -> Iterator[Any]:
        """The Aer instructions that can apply the gate, the most specific first."""
        standard = qiskit_gate(gate)
        if standard.name.partition("_o")[0] in self._names:
            yield standard
        if gate.kind == "h":
            gate = gate._replace(kind="u3", angle=(math.pi / 2, 0.0, math.pi))
        if f"mc{gate.kind}" in self._names:
            yield multi_controlled(gate)
        if standard.num_qubits <= _MOST_QUBITS_OF_A_MATRIX:
            yield UnitaryGate(Operator(standard), check_input=False)
        raise CapacityError(f"Aer has no {gate.kind} with {len(gate.controls)} controls here.")


class _LoadingAerGates(_AerGates):
    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> Any:
        circuit = QuantumCircuit(qubits)
        circuit.set_statevector(start)
        # Aer applies `global_phase` first, and the load would overwrite it.
        return self._finish(circuit, [part for gate in gates for part in _on_a_qubit(gate)])


def _on_a_qubit(gate: Gate) -> list[Gate]:
    """A global phase as two controlled phases on qubit 0. Other gates are unchanged."""
    if gate.kind != "phase" or gate.controls:
        return [gate]
    return [gate._replace(controls=((0, value),)) for value in (False, True)]


def _statevector(aer: Any, circuit: Any) -> Any:
    circuit.save_statevector()
    return aer.run(circuit).result().get_statevector().data


class Aer(GateBackend):
    def __init__(
        self,
        name: str = "aer",
        kind: type[_AerGates] = _LoadingAerGates,
        atol: float = 1e-12,
        **options: Any,
    ) -> None:
        aer = AerSimulator(**options)
        simulator = partial(kind, aer, frozenset(aer.configuration().basis_gates))
        super().__init__(name, simulator, kinds=KINDS, max_qubits=20, atol=atol)


class AerChunked(Aer):
    """The state in chunks of five qubits, as Aer holds one that spans several devices."""

    def __init__(self) -> None:
        super().__init__("aer-chunked", blocking_enable=True, blocking_qubits=5)


class AerMps(Aer):
    """Matrix product states. Aer drops Schmidt weights below 1e-16, so amplitudes below 1e-8."""

    def __init__(self) -> None:
        super().__init__("aer-mps", _AerGates, 1e-7, method="matrix_product_state")


class AerQasm(QasmBackend):
    """Qiskit's import of OpenQASM, translated to Aer's gates without optimisation."""

    def __init__(self) -> None:
        aer = AerSimulator(method="statevector")
        basis = ["u", "p", "cx", "ccx"]

        def run(text: str) -> Any:
            circuit = transpile(qasm3.loads(text), basis_gates=basis, optimization_level=0)
            return _statevector(aer, circuit)

        super().__init__("aer-qasm", run, max_qubits=20)
