"""The matrix of each gate, as OpenQASM 3 specifies it. Its first qubit is the highest bit."""

import cmath
import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..gates import NamedGate

Matrix = NDArray[np.complex128]

_I, _X, _Y, _Z = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]
)
_H = (_X + _Z) / math.sqrt(2)
_SWAP = np.eye(4, dtype=complex)[[0, 2, 1, 3]]


def _rotation(axis: Matrix, angle: float) -> Matrix:
    return math.cos(angle / 2) * np.eye(len(axis)) - 1j * math.sin(angle / 2) * axis


def _p(angle: float) -> Matrix:
    return np.diag([1, cmath.exp(1j * angle)])


def _u(theta: float, phi: float, lam: float) -> Matrix:
    return _p(phi) @ _rotation(_Y, theta) @ _p(lam)


def _controlled(matrix: Matrix) -> Matrix:
    whole = np.eye(2 * len(matrix), dtype=complex)
    whole[len(matrix) :, len(matrix) :] = matrix
    return whole


_CONSTANT: dict[str, Matrix] = {
    "id": _I,
    "x": _X,
    "y": _Y,
    "z": _Z,
    "h": _H,
    "swap": _SWAP,
    "s": np.diag([1, 1j]),
    "sdg": np.diag([1, -1j]),
    "sx": ((1 + 1j) * _I + (1 - 1j) * _X) / 2,
    "t": _p(math.pi / 4),
    "tdg": _p(-math.pi / 4),
}
_AXES = {"x": _X, "y": _Y, "z": _Z}
_OF_ANGLES: dict[str, Callable[..., Matrix]] = {
    **{f"r{name}": partial(_rotation, axis) for name, axis in _AXES.items()},
    **{
        f"r{a}{b}": partial(_rotation, np.kron(_AXES[a], _AXES[b]).astype(complex))
        for a, b in ("xx", "yy", "zz", "zx")
    },
    "p": _p,
    "u1": _p,
    "u2": partial(_u, math.pi / 2),
    "u3": _u,
    "U": _u,
    "phase": lambda angle: np.array([[cmath.exp(1j * angle)]]),
    "cphase": lambda angle: _controlled(_p(angle)),
    "cu": lambda theta, phi, lam, gamma: _controlled(cmath.exp(1j * gamma) * _u(theta, phi, lam)),
}


def _matrix(kind: str, angles: tuple[float, ...]) -> Matrix:
    if kind in _OF_ANGLES:
        return _OF_ANGLES[kind](*angles)
    return _CONSTANT[kind] if kind in _CONSTANT else _controlled(_matrix(kind.lower()[1:], angles))


def matrix_of(gate: NamedGate) -> Matrix:
    """The gate's matrix, with its power and inverse modifiers and without its controls."""
    once = _matrix(gate.kind, tuple(gate.angles))
    return np.linalg.matrix_power(once if gate.power > 0 else once.conj().T, abs(gate.power))
