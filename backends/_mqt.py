"""Converts `Gate` records to a circuit of MQT Core."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mqt.core.ir import QuantumComputation
from mqt.core.ir.operations import Control, IfElseOperation, OpType, StandardOperation

from qwref import CapacityError
from qwref.gates import Gate

_RENAMED = {"id": "i", "U": "u"}


def _r(theta: float, phi: float) -> Any:
    cos, sin = np.cos(theta / 2), -1j * np.sin(theta / 2)
    return np.array([[cos, sin * np.exp(-1j * phi)], [sin * np.exp(1j * phi), cos]])


def _on_rows(rows: Sequence[int], block: Any) -> Any:
    matrix = np.eye(4, dtype=complex)
    matrix[np.ix_(rows, rows)] = block
    return matrix


_PERES = np.eye(4)[[3, 2, 0, 1]]
# The matrices are those of MQT's documentation, where the first target is the highest bit.
# It writes `dcx` and `xx_plus_yy` in the other order, so those are reordered here.
OWN_GATES: dict[str, Any] = {
    "v": np.array([[1, -1j], [-1j, 1]]) / np.sqrt(2),
    "vdg": np.array([[1, 1j], [1j, 1]]) / np.sqrt(2),
    "sxdg": np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2,
    "r": _r,
    "iswap": _on_rows([1, 2], [[0, 1j], [1j, 0]]),
    "iswapdg": _on_rows([1, 2], [[0, -1j], [-1j, 0]]),
    "dcx": np.eye(4)[[0, 2, 3, 1]],
    "ecr": np.array([[0, 0, 1, 1j], [0, 0, 1j, 1], [1, -1j, 0, 0], [-1j, 1, 0, 0]]) / np.sqrt(2),
    "peres": _PERES,
    "peresdg": _PERES.T,  # Its docstring repeats the matrix of `peres`.
    "xx_minus_yy": lambda theta, beta: _on_rows([0, 3], _r(theta, beta)),
    "xx_plus_yy": lambda theta, beta: _on_rows([2, 1], _r(theta, beta)),
}


def _operations(gate: Gate) -> list[Any]:
    if gate.kind == "if":
        if len(gate.controls) > 1:
            raise CapacityError("DDSIM's conditions read one bit or register, and do not nest.")
        return [IfElseOperation(each, None, *gate.controls[0]) for each in _operations(gate.angle)]
    if gate.kind == "phase":
        parts = gate.as_p() if gate.controls else []
        return [each for part in parts for each in _operations(part)]
    kind, targets, controls, _ = gate.plain()
    return [
        StandardOperation(
            {Control(qubit, Control.Type(int(value))) for qubit, value in controls},
            targets[::-1] if kind in OWN_GATES else targets,
            getattr(OpType, _RENAMED.get(kind, kind)),
            gate.angles,
        )
    ]


def circuit_of(qubits: int, gates: Sequence[Gate], measured: Sequence[int] = ()) -> Any:
    """Bit q holds the latest outcome of qubit q. The bits above those get `measured` at the end."""
    kept = qubits if any(gate.kind == "measure" for gate in gates) else 0
    circuit = QuantumComputation(qubits, kept + len(measured))
    for gate in gates:
        if gate.kind == "measure":
            circuit.measure(*gate.targets, *gate.targets)
        elif gate.kind == "reset":
            circuit.reset(*gate.targets)
        elif gate.kind == "phase" and not gate.controls:
            circuit.gphase(gate.angle)
        else:
            for operation in _operations(gate):
                circuit.append(operation)
    for place, qubit in enumerate(measured):
        circuit.measure(qubit, kept + place)
    return circuit
