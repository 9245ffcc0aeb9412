"""Converts `Gate` records to Qiskit gates, for the simulators that take Qiskit circuits."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import ControlledGate, library
from qiskit.quantum_info import SparsePauliOp

from qwref.gates import Gate

from ._qiskit_matrices import rotations

_CLASSES: dict[str, Callable[..., Any]] = {
    **{name: gate.base_class for name, gate in library.get_standard_gate_name_mapping().items()},
    "phase_shift": library.PhaseGate,
    "pauli": lambda: library.PauliGate("ZYX"),
    "diagonal": lambda *angles: library.DiagonalGate(np.exp(1j * np.array(angles)).tolist()),
    "multiplexer": lambda *angles: library.UCGate(rotations(*angles)),
}
_RENAMED = {"U": "u", "CX": "cx", "cphase": "cp", "phase": "global_phase"}
# Older releases lack the option, or would annotate even the gates that have a class, such as CX.
_ANNOTATED = {"annotated": True} if qiskit.__version__[:2] not in ("0.", "1.") else {}


def _control_state(gate: Gate) -> int:
    return sum(value << place for place, (_, value) in enumerate(gate.controls))


def qiskit_gate(gate: Gate) -> Any:
    """Qiskit's class for the gate with its controls, or else its gate annotated with them."""
    if gate.kind == "unitary":
        bare = library.UnitaryGate(np.array(gate.angle))
    elif gate.kind == "pauli_rotation":
        angle, letters = gate.angle
        bare = library.PauliEvolutionGate(SparsePauliOp(letters[::-1]), angle / 2)
    else:
        bare = _CLASSES[_RENAMED.get(gate.kind, gate.kind)](*gate.angles)
    if not gate.controls:
        return bare
    return bare.control(len(gate.controls), ctrl_state=_control_state(gate), **_ANNOTATED)


def qiskit_circuit(qubits: int, gates: Sequence[Gate]) -> Any:
    circuit = QuantumCircuit(qubits)
    for gate in gates:
        circuit.append(qiskit_gate(gate), gate.qubits)
    return circuit


def multi_controlled(gate: Gate) -> Any:
    """A `ControlledGate` such as `mcry`, without the definition that Qiskit would synthesise."""
    base, count = qiskit_gate(gate._replace(controls=())), len(gate.controls)
    return ControlledGate(
        f"mc{base.name}",
        base.num_qubits + count,
        base.params,
        num_ctrl_qubits=count,
        ctrl_state=_control_state(gate),
        base_gate=base,
    )
