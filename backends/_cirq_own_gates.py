"""Cirq's gates that OpenQASM does not name, with the matrices that Cirq's docs give for them.

The matrices are in Cirq's order, so targets are reversed. An angle of π is an exponent of 1.
"""

from collections.abc import Callable
from math import cos, pi, sin
from typing import Any

import cirq
import numpy as np
from scipy.linalg import block_diag

_X, _Y = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]])
_H = np.array([[1, 1], [1, -1]]) / 2**0.5


def _turn(angle: float) -> Any:
    return np.exp(1j * angle)


def _power(involution: Any, angle: float) -> Any:
    identity = np.eye(len(involution))
    return _turn(angle / 2) * (cos(angle / 2) * identity - 1j * sin(angle / 2) * involution)


def _phased_xz(x: float, z: float, axis: float) -> Any:
    return np.diag([1, _turn(axis + z)]) @ _power(_X, x) @ np.diag([1, _turn(-axis)])


def _phased_iswap(angle: float, phase: float) -> Any:
    c, s, f = cos(angle / 2), sin(angle / 2), _turn(2 * phase)
    return block_diag([1], np.array([[c, 1j * s * f], [1j * s / f, c]]), [1])


def _phased_fsim(theta: float, zeta: float, chi: float, gamma: float, phi: float) -> Any:
    c, s = cos(theta), -1j * sin(theta)
    middle = np.array([[_turn(-zeta) * c, _turn(chi) * s], [_turn(-chi) * s, _turn(zeta) * c]])
    return block_diag([1], _turn(-gamma) * middle, [_turn(-2 * gamma - phi)])


OWN: dict[str, tuple[Callable[..., Any], Any]] = {
    "x_pow": (lambda t: cirq.X ** (t / pi), lambda t: _power(_X, t)),
    "y_pow": (lambda t: cirq.Y ** (t / pi), lambda t: _power(_Y, t)),
    "h_pow": (lambda t: cirq.H ** (t / pi), lambda t: _power(_H, t)),
    "phased_x": (
        lambda t, p: cirq.PhasedXPowGate(exponent=t / pi, phase_exponent=p / pi),
        lambda t, p: _phased_xz(t, 0, p),
    ),
    "phased_xz": (
        lambda x, z, a: cirq.PhasedXZGate(
            x_exponent=x / pi, z_exponent=z / pi, axis_phase_exponent=a / pi
        ),
        _phased_xz,
    ),
    "swap_pow": (lambda t: cirq.SWAP ** (t / pi), lambda t: block_diag([1], _power(_X, t), [1])),
    "iswap": (lambda: cirq.ISWAP, block_diag([1], 1j * _X, [1])),
    "iswap_pow": (lambda t: cirq.ISWAP ** (t / pi), lambda t: _phased_iswap(t, 0)),
    "phased_iswap": (
        lambda t, p: cirq.PhasedISwapPowGate(exponent=t / pi, phase_exponent=p / pi),
        _phased_iswap,
    ),
    "fsim": (cirq.FSimGate, lambda theta, phi: _phased_fsim(theta, 0, 0, 0, phi)),
    "phased_fsim": (cirq.PhasedFSimGate, _phased_fsim),
    "ccz_pow": (lambda t: cirq.CCZ ** (t / pi), lambda t: np.diag([*[1] * 7, _turn(t)])),
}
"""For each name, a function from its angles to the gate, and its matrix."""
