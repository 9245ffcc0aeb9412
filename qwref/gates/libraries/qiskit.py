"""Qiskit's circuits and gates, through their definitions."""

from collections.abc import Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlledGate
from qiskit.circuit.library import UnitaryGate
from qiskit.transpiler.passes import HighLevelSynthesis

from ..._checks import whole_number
from ...errors import InputError
from ..record import Gate
from . import Converted, unitary


def convert(circuit: Any) -> Converted:
    """A qubit is named by its index or its `Qubit`. An `AncillaRegister` need not end in 0."""
    if not isinstance(circuit, QuantumCircuit):
        gate, circuit = circuit, QuantumCircuit(circuit.num_qubits)
        circuit.append(gate, circuit.qubits)

    def qubits_of(name: Any) -> list[int]:
        if name in circuit.qubits:
            return [circuit.qubits.index(name)]
        return [whole_number("A qubit", name, 0, circuit.num_qubits - 1)]

    return Converted(gates_of(circuit, range(circuit.num_qubits)), qubits_of)


def gates_of(circuit: Any, qubits: Sequence[int]) -> list[Gate]:
    """A Qiskit circuit as gates for qwref's own simulator, with its qubit q on `qubits[q]`."""
    places = dict(zip(circuit.qubits, qubits, strict=True))
    gates = [Gate("phase", angle=float(circuit.global_phase))] if circuit.global_phase else []
    for instruction in circuit.data:
        gate, on = instruction.operation, [places[qubit] for qubit in instruction.qubits]
        controlled = isinstance(gate, ControlledGate) and gate.num_ctrl_qubits == len(on) - 1
        small = len(on) <= 3 and hasattr(gate, "__array__")
        if controlled and gate.base_gate.name in ("x", "p"):
            controls = [(q, bool(gate.ctrl_state >> at & 1)) for at, q in enumerate(on[:-1])]
            gates.append(unitary(gate.base_gate.to_matrix(), on[-1:], controls))
        elif type(gate) is UnitaryGate or (small and instruction.is_standard_gate()):
            gates.append(unitary(gate.to_matrix(), on))
        elif isinstance(gate, AnnotatedOperation):
            alone = QuantumCircuit(len(on))
            alone.append(gate, alone.qubits)
            gates += gates_of(HighLevelSynthesis(qubits_initially_zero=False)(alone), on)
        elif gate.name != "barrier":
            if getattr(gate, "definition", None) is None:
                raise InputError(f"The circuit holds {gate.name}, which is not a unitary gate.")
            gates += gates_of(gate.definition, on)
    return gates
