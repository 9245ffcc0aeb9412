"""What an encoder can build: for each construction, its inputs and the matrix that it must encode.

Every expected matrix comes from NumPy and SciPy, on the inputs alone.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import scipy
from hypothesis import strategies as st
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from . import strategies
from .expressions import evaluated

Matrix = NDArray[Any]

_PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


class Construction(NamedTuple):
    statement: str
    expected: Callable[..., Matrix]
    """Takes the encoding's alpha, and then the inputs."""
    inputs: Mapping[str, st.SearchStrategy[Any]]
    """The default strategy for each argument of `build`, in order."""


def _controlled(alpha: float, matrix: Matrix) -> Matrix:
    block: Matrix = scipy.linalg.block_diag(alpha * np.eye(len(matrix)), matrix)
    return block


def _walk(alpha: float, matrix: Matrix, order: int) -> Matrix:
    return alpha * _polynomial(alpha, matrix / alpha, [0] * order + [1])


def _polynomial(alpha: float, matrix: Matrix, coefficients: Sequence[complex]) -> Matrix:
    """The even part acts on the right singular vectors, and the odd part maps them to the left.

    For a Hermitian matrix that is just p(A).
    """
    left, values, right = np.linalg.svd(matrix)
    even, odd = (np.where(np.arange(len(coefficients)) % 2 == k, coefficients, 0) for k in (0, 1))
    on_right = right.conj().T * chebyshev.chebval(values, even)
    result: Matrix = (on_right + left * chebyshev.chebval(values, odd)) @ right
    return result


def _power_series(alpha: float, unitary: Matrix, coefficients: Sequence[complex]) -> Matrix:
    powers = [np.linalg.matrix_power(unitary, k) for k in range(len(coefficients))]
    return np.tensordot(coefficients, powers, 1)


def _pauli_sum(alpha: float, terms: Sequence[tuple[complex, str]]) -> Matrix:
    products = [
        (c, reduce(np.kron, [_PAULIS[letter] for letter in word[::-1]])) for c, word in terms
    ]
    return _unitary_sum(alpha, products)


def _unitary_sum(alpha: float, terms: Sequence[tuple[complex, Any]]) -> Matrix:
    return np.tensordot([c for c, _ in terms], [unitary for _, unitary in terms], 1)


_ANY = strategies.general_matrices()
_INVERTIBLE = strategies.invertible_matrices(hermitian=True)
_TIMES = st.integers(-400, 400).map(lambda hundredths: hundredths / 100)

CONSTRUCTIONS = {
    "matrix": Construction(
        "The block of each encoder's circuit is its matrix over alpha.",
        lambda alpha, matrix: matrix,
        {"matrix": _ANY},
    ),
    "adjoint": Construction(
        "The adjoint of an encoding encodes the conjugate transpose.",
        lambda alpha, matrix: matrix.conj().T,
        {"matrix": _ANY},
    ),
    "controlled": Construction(
        "A controlled encoding encodes its matrix where the control is 1, and else does nothing.",
        _controlled,
        {"matrix": _ANY},
    ),
    "walk": Construction(
        "The block of the n-th power of a walk operator is the Chebyshev polynomial T_n(A/alpha).",
        _walk,
        {"matrix": strategies.general_matrices(hermitian=True), "order": st.integers(0, 8)},
    ),
    "polynomial": Construction(
        "A singular value transformation encodes the polynomial of its matrix.",
        _polynomial,
        {
            "matrix": strategies.general_matrices(hermitian=True, max_norm=1),
            "coefficients": strategies.bounded_polynomials(),
        },
    ),
    "unitary_polynomial": Construction(
        "Generalised quantum signal processing encodes the polynomial of its unitary.",
        _power_series,
        {"unitary": strategies.unitaries(), "coefficients": strategies.circle_polynomials()},
    ),
    "evolution": Construction(
        "A Hamiltonian simulation encodes exp(-iHt), within its declared error.",
        lambda alpha, matrix, time: scipy.linalg.expm(-1j * time * matrix),
        {"matrix": strategies.general_matrices(hermitian=True, max_norm=1), "time": _TIMES},
    ),
    "pauli_sum": Construction(
        "The encoding of a sum of Pauli strings holds that sum.",
        _pauli_sum,
        {"terms": strategies.pauli_sums()},
    ),
    "unitary_sum": Construction(
        "The encoding of a linear combination of unitaries holds that combination.",
        _unitary_sum,
        {"terms": strategies.unitary_sums()},
    ),
    "expression": Construction(
        "Nested sums, products and tensor products of encodings encode those of the matrices.",
        lambda alpha, expression: evaluated(expression),
        {"expression": strategies.matrix_expressions()},
    ),
    "inverse": Construction(
        "A matrix inversion encodes the inverse, within its declared error.",
        lambda alpha, matrix: scipy.linalg.inv(matrix),
        {"matrix": _INVERTIBLE},
    ),
    "solution": Construction(
        "A linear solver takes the zero state to the solution, within its declared error.",
        lambda alpha, system: scipy.linalg.solve(*system),
        {"system": strategies.linear_systems(_INVERTIBLE)},
    ),
    "state": Construction(
        "A state preparation takes the zero state to its vector.",
        lambda alpha, vector: vector,
        {"vector": strategies.unit_vectors()},
    ),
}
