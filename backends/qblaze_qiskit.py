"""qblaze through its Qiskit front end."""

from collections.abc import Sequence

import qblaze
from qblaze.qiskit import run_circuit
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation

from qwref.gates import KINDS, Gate, GateBackend

from ._qiskit import multi_controlled, qiskit_gate
from .qblaze import ATOL

__all__ = ["QblazeQiskit"]


class _QblazeQiskitGates:
    def run(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        circuit = QuantumCircuit(qubits)
        for gate in gates:
            for part in gate.as_p() if gate.kind == "phase" and gate.controls else [gate]:
                made = qiskit_gate(part)
                if isinstance(made, AnnotatedOperation):  # The front end reads only `base_gate`.
                    made = multi_controlled(part)
                circuit.append(made, part.qubits)
        state = qblaze.Simulator(qubit_count=qubits, thread_count=1)
        run_circuit(state, circuit)
        return dict(state)


class QblazeQiskit(GateBackend):
    def __init__(self) -> None:
        super().__init__(
            "qblaze-qiskit",
            _QblazeQiskitGates,
            kinds=KINDS,
            atol=ATOL,
            global_phase=False,
            max_qubits=64,
        )
