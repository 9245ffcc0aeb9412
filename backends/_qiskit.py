"""Converts `Gate` records to Qiskit gates, for the simulators that take Qiskit circuits."""

from typing import Any

from qiskit.circuit import ControlledGate
from qiskit.circuit.library import get_standard_gate_name_mapping

from qwref.gates import Gate

_CLASSES = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
_RENAMED = {"U": "u", "CX": "cx", "cphase": "cp", "phase": "global_phase"}


def _control_state(gate: Gate) -> int:
    return sum(value << place for place, (_, value) in enumerate(gate.controls))


def qiskit_gate(gate: Gate) -> Any:
    """Qiskit's class for the gate with its controls, or else its gate annotated with them."""
    bare = _CLASSES[_RENAMED.get(gate.kind, gate.kind)](*gate.angles)
    if not gate.controls:
        return bare
    return bare.control(len(gate.controls), ctrl_state=_control_state(gate), annotated=True)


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
