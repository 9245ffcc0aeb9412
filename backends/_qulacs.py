"""Converts `Gate` records to a Qulacs circuit.

`RX`, `RY`, `RZ` and Pauli rotations negate the usual angle, but `RotX` does not.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from qulacs import ParametricQuantumCircuit, QuantumCircuit
from qulacs import gate as own
from scipy.sparse import csc_matrix

from qwref.gates import Gate

_GATES = {
    "id": own.Identity,
    "x": own.X,
    "y": own.Y,
    "z": own.Z,
    "h": own.H,
    "sx": own.sqrtX,
    "s": own.S,
    "sdg": own.Sdag,
    "t": own.T,
    "tdg": own.Tdag,
    "swap": own.SWAP,
    "rx": own.RotX,
    "ry": own.RotY,
    "rz": own.RotZ,
    "p": own.U1,
    "u2": own.U2,
    "U": own.U3,
    "cx": own.CNOT,
    "cz": own.CZ,
    "ccx": own.TOFFOLI,
    "cswap": own.FREDKIN,
}
_PAULIS = {"rxx": "XX", "ryy": "YY", "rzz": "ZZ", "rzx": "ZX"}
_PARAMETRIC = {"rx": own.ParametricRX, "ry": own.ParametricRY, "rz": own.ParametricRZ}

_X, _Y, _Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def _rotation(pauli: Any) -> Callable[[float], Any]:
    return lambda angle: np.cos(angle / 2) * np.eye(2) + 1j * np.sin(angle / 2) * pauli


OWN_GATES: dict[str, Any] = {
    "sqrtXdag": ((1 - 1j) * np.eye(2) + (1 + 1j) * _X) / 2,
    "sqrtY": ((1 + 1j) * np.eye(2) + (1 - 1j) * _Y) / 2,
    "sqrtYdag": ((1 - 1j) * np.eye(2) + (1 + 1j) * _Y) / 2,
    "RX": _rotation(_X),
    "RY": _rotation(_Y),
    "RZ": _rotation(_Z),
}


def _pauli_ids(gate: Gate) -> list[int]:
    """Empty unless the gate is a rotation about a Pauli string."""
    letters = gate.angle[1] if gate.kind == "pauli_rotation" else _PAULIS.get(gate.kind, "")
    return [*map("IXYZ".index, letters)]


def _matrix_gate(targets: Sequence[int], matrix: Any) -> Any:
    """Diagonal and sparse matrices have kernels of their own."""
    if np.count_nonzero(matrix) > len(matrix):
        return own.DenseMatrix(targets, matrix)
    if matrix.diagonal().all():
        return own.DiagonalMatrix(targets, matrix.diagonal())
    return own.SparseMatrix(targets, csc_matrix(matrix))


def _gate(gate: Gate, dense: bool) -> Any:
    kind, targets, controls, angle = gate if gate.kind in _GATES else gate.plain()
    if kind == "measure":
        return own.Measurement(*targets, *targets)
    if kind == "phase":
        return own.DenseMatrix(0, np.exp(1j * angle) * np.eye(2))
    if kind == "unitary":
        made = (own.DenseMatrix if dense else _matrix_gate)(targets, np.array(angle, complex))
    elif ids := _pauli_ids(gate):
        made = own.PauliRotation(targets, ids, -gate.angles[0])
    else:
        made = (_GATES.get(kind) or getattr(own, kind))(*targets, *gate.angles)
    made = own.to_matrix_gate(made) if controls else made
    for qubit, value in controls:
        made.add_control_qubit(qubit, value)
    return made


def _gates(gate: Gate, dense: bool) -> list[Any]:
    if gate.kind != "if":
        parts = gate.as_p() if gate.kind == "phase" and gate.controls else [gate]
        return [_gate(part, dense) for part in parts]

    def holds(bits: Sequence[int]) -> bool:
        return all(bits[qubit] == value for qubit, value in gate.controls)

    return [own.Adaptive(part, holds) for part in _gates(gate.angle, dense)]


def circuit_of(
    qubits: int,
    gates: Sequence[Gate],
    optimise: Callable[[Any], object] = lambda _: None,
    parametric: bool = False,
    dense: bool = False,
) -> Any:
    """Parameters are set last, as a variational algorithm sets them."""
    circuit, angles = (ParametricQuantumCircuit if parametric else QuantumCircuit)(qubits), []
    for gate in gates:
        if not parametric or gate.controls or not (gate.kind in _PARAMETRIC or _pauli_ids(gate)):
            for made in _gates(gate, dense):
                circuit.add_gate(made)
            continue
        if gate.kind in _PARAMETRIC:
            made = _PARAMETRIC[gate.kind](*gate.targets, 0)
        else:
            made = own.ParametricPauliRotation(gate.targets, _pauli_ids(gate), 0)
        circuit.add_parametric_gate(made)
        angles.append(-gate.angles[0])
    optimise(circuit)
    for number, angle in enumerate(angles):
        circuit.set_parameter(number, angle)
    return circuit
