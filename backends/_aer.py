"""Builds Aer's circuits, and reads them through its measurements and its save instructions."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister
from qiskit.circuit.classical import expr
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator, SparsePauliOp

from qwref import CapacityError
from qwref.gates import Gate

from ._qiskit import multi_controlled, qiskit_gate

_MOST_QUBITS_OF_A_MATRIX, _MOST_QUBITS_OF_A_WHOLE_OPERATOR = 8, 4


class _Circuits:
    def __init__(self, aer: Any, names: frozenset[str]) -> None:
        self._aer, self._names = aer, names

    def _extended(self, circuit: Any, gates: Sequence[Gate]) -> Any:
        outcomes = ClassicalRegister(circuit.num_qubits, "outcomes")
        if any(gate.kind == "measure" for gate in gates):
            circuit.add_register(outcomes)
        for gate in gates:
            if gate.kind == "measure":
                circuit.measure(*gate.targets, outcomes[gate.targets[0]])
            elif gate.kind == "if":
                tests = [(outcomes[qubit], value) for qubit, value in gate.controls]
                joined = reduce(expr.logic_and, [expr.equal(*test) for test in tests])
                with circuit.if_test(joined if tests[1:] else tests[0]):
                    self._append(circuit, gate.angle)
            else:
                self._append(circuit, gate)
        return circuit

    def _append(self, circuit: Any, gate: Gate) -> None:
        if gate.kind == "phase" and not gate.controls:
            circuit.global_phase += gate.angle
            return
        for part in gate.as_p() if gate.kind == "phase" else [gate.plain()]:
            circuit.append(next(self._forms(part)), part.qubits)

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


def saved(aer: Any, circuit: Any, label: str) -> Any:
    """What one shot saved. The seed varies, so that measurements do not always go the same way."""
    return aer.run(circuit, shots=1, seed_simulator=len(circuit)).result().data(0)[label]


class Amplitudes(_Circuits):
    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self._statevector(QuantumCircuit(qubits), gates)

    def _statevector(self, circuit: Any, gates: Sequence[Gate]) -> Any:
        self._extended(circuit, gates).save_statevector()
        return saved(self._aer, circuit, "statevector").data


class LoadedAmplitudes(Amplitudes):
    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> Any:
        circuit = QuantumCircuit(qubits)
        circuit.set_statevector(start)
        # Aer applies `global_phase` first, and the load would overwrite it.
        return self._statevector(circuit, [part for gate in gates for part in _on_a_qubit(gate)])


def _on_a_qubit(gate: Gate) -> list[Gate]:
    """A global phase as two controlled phases on qubit 0. Other gates are unchanged."""
    if gate.kind != "phase" or gate.controls:
        return [gate]
    return [gate._replace(controls=((0, value),)) for value in (False, True)]


class Samples(_Circuits):
    def sample(
        self, qubits: int, gates: Sequence[Gate], shots: int, seed: int, measured: Sequence[int]
    ) -> Counter[int]:
        circuit = self._extended(QuantumCircuit(qubits, len(measured)), gates)
        circuit.measure(measured, range(len(measured)))
        options = self._options(qubits, gates, shots)
        result = self._aer.run(circuit, shots=shots, seed_simulator=seed, **options).result()
        counts = Counter[int]()
        for bits, times in result.data(0)["counts"].items():
            counts[int(bits, 16) % 2 ** len(measured)] += times  # Higher bits are mid-circuit.
        return counts

    def _options(self, qubits: int, gates: Sequence[Gate], shots: int) -> dict[str, Any]:
        return {}


class Outcomes(Samples):
    def probabilities(self, qubits: int, gates: Sequence[Gate], measured: Sequence[int]) -> Any:
        circuit = self._exact(qubits, gates)
        circuit.save_probabilities(list(measured), label="value")
        return saved(self._aer, circuit, "value")

    def expectation(
        self, qubits: int, gates: Sequence[Gate], terms: Sequence[tuple[float, str]]
    ) -> Any:
        on = list(range(qubits))
        # An operator may span all qubits or only those on which it acts. Both forms get cases.
        if qubits > _MOST_QUBITS_OF_A_WHOLE_OPERATOR:
            on = [q for q in on if any(letters[q] != "I" for _, letters in terms)] or on
        labels = [("".join(letters[q] for q in reversed(on)), weight) for weight, letters in terms]
        circuit = self._exact(qubits, gates)
        circuit.save_expectation_value(SparsePauliOp.from_list(labels), on, label="value")
        return saved(self._aer, circuit, "value")

    def _exact(self, qubits: int, gates: Sequence[Gate]) -> Any:
        mixes = self._aer.options.method == "density_matrix"
        if any(gate.kind == "measure" or (gate.kind == "reset" and not mixes) for gate in gates):
            raise CapacityError("After a collapse, Aer gives only an average over its shots.")
        return self._extended(QuantumCircuit(qubits), gates)
