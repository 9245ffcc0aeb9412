"""Qiskit's gates that have no kind, with the matrices that its documentation gives."""

from typing import Any

import numpy as np
from scipy.linalg import block_diag

_X, _Y, _Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def _r(theta: float, phi: float) -> Any:
    axis = np.cos(phi) * _X + np.sin(phi) * _Y
    return np.cos(theta / 2) * np.eye(2) - 1j * np.sin(theta / 2) * axis


def rotations(*angles: float) -> list[Any]:
    """The gates among which `multiplexer` chooses, by the value of its last two qubits."""
    return [_r(angle, 1.0) for angle in angles]


MATRICES: dict[str, Any] = {
    "sxdg": np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2,
    "ecr": np.array([[0, 1, 0, 1j], [1, 0, -1j, 0], [0, 1j, 0, 1], [-1j, 0, 1, 0]]) / np.sqrt(2),
    "iswap": [[1, 0, 0, 0], [0, 0, 1j, 0], [0, 1j, 0, 0], [0, 0, 0, 1]],
    "dcx": [[1, 0, 0, 0], [0, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0]],
    "r": _r,
    "xx_plus_yy": lambda theta, beta: block_diag([1], _r(theta, beta), [1]),
    # These three classes take any number of qubits, and each is checked on one number.
    "pauli": np.kron(_Z, np.kron(_Y, _X)),
    "diagonal": lambda a, b, c, d: np.diag(np.exp(1j * np.array([a, b, c, d]))),
    "multiplexer": lambda a, b, c, d: block_diag(*rotations(a, b, c, d)),
}
