"""Cirq's statevector simulator, which works in single precision unless it is told otherwise."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import cirq
import numpy as np
from cirq.contrib.qasm_import import circuit_from_qasm

from qwref import CapacityError
from qwref.gates import Gate, GateBackend, QasmBackend

from ._cirq import (
    DYNAMIC_KINDS,
    OWN_GATES,
    UNITARY_KINDS,
    circuit_of,
    counts,
    pauli_sum,
    qubit_order,
)

__all__ = ["Cirq", "CirqDouble", "CirqOptimised", "CirqQasm"]

_MOST_MIXED_QUBITS = 8


class _Amplitudes:
    def __init__(self, dtype: Any, optimise: Callable[[Any], Any] = lambda same: same) -> None:
        self._dtype, self._optimise = dtype, optimise

    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self.run_from(0, qubits, gates)

    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> Any:
        # Only a measurement or a reset uses the seed, which makes its outcome repeatable.
        simulator = cirq.Simulator(dtype=self._dtype, seed=len(gates))
        circuit = self._optimise(circuit_of(gates))
        result = simulator.simulate(circuit, qubit_order=qubit_order(qubits), initial_state=start)
        return result.final_state_vector


class _Outcomes(_Amplitudes):
    def sample(
        self, qubits: int, gates: Sequence[Gate], shots: int, seed: int, measured: Sequence[int]
    ) -> Mapping[int, int]:
        return counts(cirq.Simulator(dtype=self._dtype, seed=seed), gates, shots, measured)

    def expectation(
        self, qubits: int, gates: Sequence[Gate], terms: Sequence[tuple[float, str]]
    ) -> Any:
        circuit, simulator = circuit_of(gates), cirq.Simulator(dtype=self._dtype)
        if any(gate.kind in DYNAMIC_KINDS for gate in gates):
            # A state vector follows one trajectory. This is Cirq's way to average over all.
            circuit = cirq.dephase_measurements(cirq.defer_measurements(circuit))
            # In single precision Cirq may refuse its own result, and then advises this type.
            simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
            if len(circuit.all_qubits().union(qubit_order(qubits))) > _MOST_MIXED_QUBITS:
                raise CapacityError(f"A density matrix gets {_MOST_MIXED_QUBITS} qubits at most.")
        order = sorted(circuit.all_qubits().union(qubit_order(qubits)))
        [mean] = simulator.simulate_expectation_values(
            circuit, pauli_sum(terms), qubit_order=order, permit_terminal_measurements=True
        )
        return mean


class Cirq(GateBackend):
    """With `optimise`, a function from a circuit to a circuit, it gives only amplitudes."""

    def __init__(
        self,
        name: str = "cirq",
        dtype: Any = np.complex64,
        optimise: Callable[[Any], Any] | None = None,
        **limits: Any,
    ) -> None:
        super().__init__(
            name,
            partial(_Amplitudes, dtype, optimise) if optimise else partial(_Outcomes, dtype),
            kinds=UNITARY_KINDS if optimise else (*UNITARY_KINDS, *DYNAMIC_KINDS),
            own_gates=OWN_GATES,
            **{"max_qubits": 20, "atol": 1e-6, **limits},
        )


class CirqDouble(Cirq):
    def __init__(self) -> None:
        super().__init__("cirq-double", np.complex128, atol=1e-12)


def _optimised(circuit: Any) -> Any:
    merged = cirq.merge_single_qubit_gates_to_phxz(circuit)
    return cirq.merge_k_qubit_unitaries(cirq.eject_z(cirq.eject_phased_paulis(merged)), k=2)


class CirqOptimised(Cirq):
    """After Cirq's transformers, which keep a circuit up to a phase and to within 1e-8 turns."""

    def __init__(self) -> None:
        super().__init__("cirq-optimised", np.complex128, _optimised, global_phase=False)


def _run_text(text: str) -> Any:
    if found := re.search(r"@|gphase", text):
        raise CapacityError(f"Cirq's import of OpenQASM does not offer {found[0]!r}.")
    qubits = int(re.findall(r"qubit\[(\d+)\]", text)[0])
    order = [cirq.NamedQubit(f"q_{number}") for number in reversed(range(qubits))]
    simulator = cirq.Simulator(dtype=np.complex128)
    return simulator.simulate(circuit_from_qasm(text), qubit_order=order).final_state_vector


class CirqQasm(QasmBackend):
    def __init__(self) -> None:
        super().__init__("cirq-qasm", _run_text, max_qubits=20, global_phase=False)
