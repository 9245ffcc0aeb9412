"""Converts `Gate` records to PennyLane's operators. Its wire 0 is the highest bit of an index."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pennylane as qml

from qwref.gates import Gate

GATES: dict[str, Callable[..., Any]] = {
    "id": qml.Identity,
    "x": qml.X,
    "y": qml.Y,
    "z": qml.Z,
    "h": qml.Hadamard,
    "sx": qml.SX,
    "s": qml.S,
    "t": qml.T,
    "swap": qml.SWAP,
    "p": qml.PhaseShift,
    "u1": qml.U1,
    "rx": qml.RX,
    "ry": qml.RY,
    "rz": qml.RZ,
    "u2": qml.U2,
    "u3": qml.U3,
    "cx": qml.CNOT,
    "cy": qml.CY,
    "cz": qml.CZ,
    "ch": qml.CH,
    "cp": qml.ControlledPhaseShift,
    "crx": qml.CRX,
    "cry": qml.CRY,
    "crz": qml.CRZ,
    "ccx": qml.Toffoli,
    "cswap": qml.CSWAP,
    "rxx": qml.IsingXX,
    "ryy": qml.IsingYY,
    "rzz": qml.IsingZZ,
    "rzx": lambda angle, wires: qml.PauliRot(angle, "ZX", wires),
    "sdg": lambda wires: qml.adjoint(qml.S(wires)),
    "tdg": lambda wires: qml.adjoint(qml.T(wires)),
    "phase": lambda angle, wires: qml.GlobalPhase(-angle),
}


def _block(size: int, rows: Sequence[int], block: Any, elsewhere: complex = 1) -> Any:
    matrix = elsewhere * np.eye(size, dtype=complex)
    matrix[np.ix_(rows, rows)] = block
    return matrix


def _ry(angle: float) -> Any:
    cos, sin = np.cos(angle / 2), np.sin(angle / 2)
    return np.array([[cos, -sin], [sin, cos]])


def _rz(angle: float) -> Any:
    return np.diag(np.exp([-0.5j * angle, 0.5j * angle]))


def _xy(angle: float) -> Any:
    cos, sin = np.cos(angle / 2), 1j * np.sin(angle / 2)
    return _block(4, [1, 2], [[cos, sin], [sin, cos]])


def _excitation(size: int, rows: Sequence[int], sign: int) -> Callable[[float], Any]:
    return lambda phi: _block(size, rows, _ry(phi), np.exp(0.5j * sign * phi))


def _phase_on(row: int) -> Callable[[float], Any]:
    return lambda phi: _block(4, [row], np.exp(1j * phi))


# The matrices are those of PennyLane's documentation, where the first wire is the highest bit.
OWN_GATES: dict[str, Any] = {
    "ISWAP": _block(4, [1, 2], [[0, 1j], [1j, 0]]),
    "SISWAP": _xy(np.pi / 2),
    "ECR": np.array([[0, 0, 1, 1j], [0, 0, 1j, 1], [1, -1j, 0, 0], [-1j, 1, 0, 0]]) / np.sqrt(2),
    "CCZ": _block(8, [7], -1),
    "IsingXY": _xy,
    "PSWAP": lambda phi: _block(4, [1, 2], np.exp(1j * phi) * np.array([[0, 1], [1, 0]])),
    "FermionicSWAP": lambda phi: _xy(-phi) * np.exp(0.5j * phi * np.array([0, 1, 1, 2])),
    "Rot": lambda phi, theta, omega: _rz(omega) @ _ry(theta) @ _rz(phi),
    "CRot": lambda phi, theta, omega: _block(4, [2, 3], _rz(omega) @ _ry(theta) @ _rz(phi)),
    "CPhaseShift00": _phase_on(0),
    "CPhaseShift01": _phase_on(1),
    "CPhaseShift10": _phase_on(2),
    "SingleExcitation": _excitation(4, [1, 2], 0),
    "SingleExcitationPlus": _excitation(4, [1, 2], 1),
    "SingleExcitationMinus": _excitation(4, [1, 2], -1),
    "DoubleExcitation": _excitation(16, [3, 12], 0),
    # The docstrings of these two turn the other way, unlike their `compute_matrix`.
    "DoubleExcitationPlus": _excitation(16, [3, 12], 1),
    "DoubleExcitationMinus": _excitation(16, [3, 12], -1),
}


def operation(gate: Gate, top: int, parameter: Callable[[Any], Any] = lambda value: value) -> Any:
    """Qubit q goes on wire `top - q`. Each angle or matrix is passed through `parameter`."""
    wires, angles = [top - qubit for qubit in gate.targets], [*map(parameter, gate.angles)]
    if gate.kind == "unitary":
        made = qml.QubitUnitary(parameter(np.array(gate.angle)), wires[::-1])
    elif gate.kind == "pauli_rotation":
        letters = gate.angle[1]
        only_z = {*letters} == {"Z"}
        made = qml.MultiRZ(*angles, wires) if only_z else qml.PauliRot(*angles, letters, wires)
    elif gate.kind in OWN_GATES:
        made = getattr(qml, gate.kind)(*angles, wires=wires[::-1])
    else:
        made = GATES[gate.kind](*angles, wires=wires)
    controls, values = [top - qubit for qubit, _ in gate.controls], [v for _, v in gate.controls]
    return qml.ctrl(made, controls, values) if controls else made
