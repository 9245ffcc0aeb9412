"""Explicit examples for the walk: small matrices, and states outside its valid inputs."""

import random

import numpy as np

from qwref import Capabilities, Ket, QramMatrix
from qwref.reference.semantics import turn
from qwref.state.branches import superposition

from ..cases.matrices import Hermitian


def arbitrary_state(matrix: QramMatrix, capabilities: Capabilities, seed: int = 0) -> Ket:
    """The whole space if it is small, or else branches in the range of T~ and outside it."""
    registers, most = matrix.registers, capabilities.max_branches or 2**16
    if matrix.size == 2 and most >= 64:
        return superposition(registers, np.ndindex((2,) * len(registers)))
    generator, rows = random.Random(seed), []
    for number in range(max(1, min(9, most // (8 * matrix.sparsity**2)))):
        if number % 3:
            rows.append(
                [generator.getrandbits(r.width) * generator.getrandbits(1) for r in registers]
            )
        else:
            address = generator.randrange(len(matrix.columns.words))
            rows.append(
                [address // matrix.sparsity, 0, matrix.columns.words[address], number % 2, 0, 0]
            )
    # Neighbours that differ in one register's highest bit must stay apart, or interfere properly.
    for at in (2, 5, 4, 0)[: max(0, most // (4 * matrix.sparsity**2) - len(rows))]:
        rows.append(
            [bits ^ (i == at) * matrix.size // 2 for i, bits in enumerate(map(int, rows[0]))]
        )
    return superposition(registers, rows)


def band(size: int, bandwidth: int, seed: int) -> Hermitian:
    """One of the paper's band matrices of 8-bit words."""
    generator, matrix = np.random.default_rng(seed), np.zeros((size, size))
    for offset in range(bandwidth + 1):
        matrix += np.diag(generator.integers(0, 256, size - offset) / 256, offset)
    return Hermitian.of(matrix + np.triu(matrix, 1).T, 8)


_OFF_DIAGONAL = 0.75 * turn(3 / 16)
SIGNED = Hermitian.of([[-0.5, -0.75], [-0.75, 0.25]], 2)
COMPLEX = Hermitian.of([[0.25, _OFF_DIAGONAL], [_OFF_DIAGONAL.conjugate(), -1]], 3)
LOPSIDED = Hermitian.of(
    [[0, 0, 0, 0.5j], [0, -0.75, 0, 0], [0, 0, 0, 0], [-0.5j, 0, 0, 1]], 2, None, False
)
PAPER_A = band(16, 3, seed=73)
EXTREMES = (
    SIGNED,
    COMPLEX,
    LOPSIDED,
    Hermitian.of([[-0.5]], 1),
    Hermitian.of(np.zeros((2, 2)), 1),
    Hermitian.of(np.array([[-(5**21), 2**51], [2**51, 2**32 + 1]]) / 2**51, 51),
)
"""Signed, complex, with unpaired padding, 1×1, zero, and with the longest words."""
