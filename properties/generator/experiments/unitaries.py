"""Matrices for the gate `unitary`, of the structures for which simulators have special code."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from qwref.gates.simulator import matrix_of

from ..choices import Choices

Matrix = NDArray[Any]

_NAMED = ("h", "s", "x", "sx", "y", "t", "z", "id")


def unitary_rows(choices: Choices, qubits: int) -> tuple[tuple[complex, ...], ...]:
    """A unitary on this many qubits, as a `Gate` holds it."""
    rng, size = np.random.default_rng(choices.number(0, 2**24)), 2**qubits

    def generic(rows: int) -> Matrix:
        return scipy.stats.unitary_group.rvs(rows, random_state=rng) if rows > 1 else np.eye(1)

    def phases() -> Matrix:
        turns = rng.integers(0, 8, size) / 8 if choices.one_in(2) else rng.random(size)
        return np.diag(np.exp(2j * np.pi * turns))

    def near_identity() -> Matrix:
        entries = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
        return scipy.linalg.expm(1j * choices.tiny() * (entries + entries.conj().T))

    def tensor_product(factor: Callable[[], Matrix]) -> Matrix:
        return reduce(np.kron, [factor() for _ in range(qubits)])

    def named() -> Matrix:
        return matrix_of(choices.pick(_NAMED), 0.0)

    structures: dict[str, Callable[[], Matrix]] = {
        "generic": lambda: generic(size),
        "diagonal": phases,
        "near the identity": near_identity,
        "weakly entangling": lambda: tensor_product(lambda: generic(2)) @ near_identity(),
        "tensor product": lambda: tensor_product(lambda: generic(2)),
        "controlled": lambda: scipy.linalg.block_diag(np.eye(size // 2), generic(size // 2)),
        "permutation": lambda: rng.permutation(phases() if choices.one_in(2) else np.eye(size)),
        "real": lambda: scipy.stats.ortho_group.rvs(size, random_state=rng),
        "named gates": lambda: tensor_product(lambda: named() @ named()),
    }
    matrix = structures[choices.sample("structure", ["generic", *structures])]()
    return tuple(map(tuple, (np.asarray(matrix, complex) + 0).tolist()))
