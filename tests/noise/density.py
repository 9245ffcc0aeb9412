"""A small noisy circuit, and its exact density matrix from NumPy alone."""

from functools import reduce

import numpy as np

from qwref import Bool, Ket, UInt, ops

X, Y, SCRATCH = UInt("x", 2), Bool("y"), Bool("scratch")
START = Ket([X, Y], [[0, 3], [0, 1]], [0.6, 0.8j])
_COPY = ops.Block("copy", [ops.Allocate(SCRATCH), ops.Xor(X, SCRATCH)])
_ROUND = ops.Block(
    "round",
    [ops.Hadamard(X, 1), ops.ComputeUncompute(_COPY, ops.Rotate(0.1, Y, controls=[(SCRATCH, 1)]))],
)
OPS = ops.Repeat(_ROUND, 2), ops.AddInPlace(1, X), ops.Phase(0.3, controls=[(Y, 1)])
SITES = 10
_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def _on(qubit, matrix):
    """Qubits 0 and 1 are x, 2 is y, and 3 is the scratch."""
    return reduce(np.kron, [matrix if q == qubit else np.eye(2) for q in (3, 2, 1, 0)])


def vector(ket):
    state = np.zeros(16, complex)
    for (x, y), amplitude in ket.branches([X, Y]).items():
        state[x + 4 * y] = amplitude
    return state


def exact(rate):
    def noisy(rho, unitary, *written):
        rho = unitary @ rho @ unitary.conj().T
        for qubit in written:
            rho = (1 - rate) * rho + rate / 3 * sum(
                _on(qubit, p) @ rho @ _on(qubit, p) for p in _PAULIS
            )
        return rho

    index, (cos, sin) = np.arange(16), (np.cos(0.2 * np.pi), np.sin(0.2 * np.pi))
    copy = np.eye(16)[:, index ^ (index & 1) << 3]
    turn = _on(3, np.diag([1, 0])) + _on(3, np.diag([0, 1])) @ _on(2, [[cos, -sin], [sin, cos]])
    rho = np.outer(vector(START), vector(START).conj())
    for _ in range(2):
        rho = noisy(rho, _on(0, np.array([[1, 1], [1, -1]]) / 2**0.5), 0)
        rho = noisy(noisy(noisy(rho, copy, 3), turn, 2), copy, 3)
        rho = np.pad(rho[:8, :8] + rho[8:, 8:], (0, 8))
    rho = noisy(rho, np.eye(16)[:, index & 12 | (index + 1) & 3], 0, 1)
    return noisy(rho, np.diag(np.exp(0.6j * np.pi * (index >> 2 & 1))))
