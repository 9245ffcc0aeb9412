"""Gates, ops and kets in their JSON form. An integer that may pass 2**53 is a decimal string."""

from typing import Any

from ..gates.record import Gate
from ..ops import Op
from ..ops.base import field_specs
from ..ops.fields import ControlsSpec, FieldSpec, IntegerSpec, OperandSpec
from ..state.ket import Ket
from ..state.memory import Memory
from ..state.registers import Register

Json = dict[str, Any]


def gate_json(gate: Gate) -> Json:
    kind, targets, controls, angle = gate
    written: Json = {
        "kind": kind,
        "targets": targets,
        "controls": [(qubit, int(value)) for qubit, value in controls],
        "angles": gate.angles,
    }
    if kind == "unitary":
        written["matrix"] = [[(entry.real, entry.imag) for entry in row] for row in angle]
    elif kind == "pauli_rotation":
        written["pauli"] = angle[1]
    elif kind == "if":
        written["gate"] = gate_json(angle)
    return written


def register_json(register: Register) -> Json:
    return {"type": type(register).__name__, **vars(register), "width": register.width}


def ket_json(ket: Ket) -> Json:
    branches = zip(ket.values.T.tolist(), ket.amplitudes.tolist(), strict=True)
    return {
        "registers": [*map(register_json, ket.registers)],
        "branches": [
            {"values": [*map(str, values)], "amplitude": (amplitude.real, amplitude.imag)}
            for values, amplitude in branches
        ],
    }


def op_json(op: Op) -> Json:
    fields = {name: _field(spec, getattr(op, name)) for name, spec in field_specs(op).items()}
    return {"kind": type(op).__name__, **fields}


def _field(spec: FieldSpec, value: Any) -> Any:
    if isinstance(value, Register):
        return register_json(value)
    if isinstance(value, Memory):
        return {"words": [*map(str, value.words.tolist())], "width": value.width}
    if isinstance(spec, ControlsSpec):
        return [(register_json(register), str(bits)) for register, bits in value]
    if isinstance(spec, OperandSpec) and isinstance(spec.constant, IntegerSpec):
        return str(value)
    return value
