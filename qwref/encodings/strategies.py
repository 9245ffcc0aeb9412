"""Hypothesis strategies for the inputs of encoders: matrices, vectors, sums and polynomials.

They build valid values instead of filtering, and shrink towards two rows of small real numbers.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, get_args

import numpy as np
from hypothesis import strategies as st
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..errors import InputError
from .expressions import Expression, Product, Sum, TensorProduct

__all__ = [
    "bounded_polynomials",
    "circle_polynomials",
    "general_matrices",
    "invertible_matrices",
    "linear_systems",
    "matrix_expressions",
    "pauli_sums",
    "unit_vectors",
    "unitaries",
    "unitary_sums",
]

Array = NDArray[Any]
Structure = Literal["dense", "sparse", "banded", "diagonal", "zero row", "repeated eigenvalues"]

_PLAIN = (1.0, 0.0, -1.0, 0.5, -0.5, 0.25, 2.0)
_TINY = (1e-3, -1e-6, 1e-9, -1e-12)
_DECIMALS = st.integers(-1000, 1000).map(lambda thousandths: thousandths / 1000)
_REALS = st.one_of(
    st.sampled_from(_PLAIN), _DECIMALS, _DECIMALS.map(abs), st.sampled_from(_PLAIN + _TINY)
)
# Hypothesis draws the first few numbers itself, so that they shrink. A seed gives the rest.
_MOST_DRAWN_NUMBERS = 16


def _numbers(draw: st.DrawFn, count: int, is_complex: bool) -> Array:
    def reals() -> Array:
        drawn = [draw(_REALS) for _ in range(min(count, _MOST_DRAWN_NUMBERS))]
        if not (rest := count - len(drawn)):
            return np.array(drawn)
        generator = np.random.default_rng(draw(st.integers(0, 2**16)))
        special = generator.random(rest) < draw(st.sampled_from([0.2, 0, 1]))
        decimals = generator.integers(-1000, 1001, rest) / 1000
        return np.append(drawn, np.where(special, generator.choice(_PLAIN + _TINY, rest), decimals))

    return reals() + 1j * reals() if is_complex else reals()


def _is_complex(draw: st.DrawFn, real: bool) -> bool:
    return not real and draw(st.booleans())


def _size(draw: st.DrawFn, least: int, most: int, power_of_two: bool = True) -> int:
    sizes = [n for n in range(max(1, least), most + 1) if not (power_of_two and n & (n - 1))]
    if not sizes:
        raise InputError(
            f"No {'power of two' if power_of_two else 'size'} is in [{least}, {most}]."
        )
    return draw(st.sampled_from(sizes))


def _nonzero(array: Array) -> Array:
    if not array.any():
        array.flat[0] = 1
    return array


def _unitary(draw: st.DrawFn, size: int, is_complex: bool) -> Array:
    unitary, triangle = np.linalg.qr(_numbers(draw, size * size, is_complex).reshape(size, size))
    # Without the phases of the triangle, the determinant would always be the same.
    phases = np.exp(1j * np.angle(np.diag(triangle)))
    result: Array = unitary * (phases if is_complex else phases.real)
    return result


@st.composite
def general_matrices(
    draw: st.DrawFn,
    *,
    min_rows: int = 2,
    max_rows: int = 8,
    power_of_two: bool = True,
    square: bool = True,
    real: bool = False,
    hermitian: bool = False,
    nonnegative: bool = False,
    max_entry: float | None = None,
    max_norm: float | None = None,
    structures: Sequence[Structure] = get_args(Structure),
    allow_zero: bool = False,
) -> Array:
    """Dense, sparse, banded and diagonal matrices, also with a zero row or repeated eigenvalues.

    Entries are of either sign, and some are tiny. A matrix that would exceed `max_entry`, or the
    spectral norm `max_norm`, is scaled down to reach it.
    """
    if not structures or not {*structures} <= {*get_args(Structure)}:
        raise InputError(f"`structures` must list some of {get_args(Structure)}: {structures!r}.")
    rows = _size(draw, min_rows, max_rows, power_of_two)
    columns = rows if square or hermitian else _size(draw, min_rows, max_rows, power_of_two)
    structure = draw(st.sampled_from(structures))
    is_complex = _is_complex(draw, real or nonnegative)
    if structure == "repeated eigenvalues" and rows == columns:
        basis, values = _unitary(draw, rows, is_complex), _numbers(draw, 2, False)
        matrix = basis * values[np.arange(rows) // 2 % 2] @ basis.conj().T
    else:
        matrix = _numbers(draw, rows * columns, is_complex).reshape(rows, columns)
        matrix = matrix * _pattern(draw, structure, rows, columns)
    if hermitian:
        upper = np.triu(matrix, 1)
        matrix = upper + upper.conj().T + np.diag(matrix.diagonal().real)
    matrix = abs(matrix) if nonnegative else matrix + 0  # Adding 0 clears negative zeros.
    matrix = matrix if allow_zero else _nonzero(matrix)
    for bound, size in (max_entry, abs(matrix).max()), (max_norm, np.linalg.norm(matrix, 2)):
        if bound is not None and size > bound:
            matrix = matrix * (bound / size)
    # Rounding may leave a scaled matrix just beyond its bound.
    while abs(matrix).max() > (max_entry or math.inf) or np.linalg.norm(matrix, 2) > (
        max_norm or math.inf
    ):
        matrix = matrix * (1 - 2.0**-50)
    return np.asarray(matrix)


def _pattern(draw: st.DrawFn, structure: Structure, rows: int, columns: int) -> Array:
    row, column = np.indices((rows, columns))
    if structure == "sparse":
        chances = np.random.default_rng(draw(st.integers(0, 2**16))).random((rows, columns))
        return chances < min(0.5, 2 / columns)
    if structure == "zero row":
        empty = draw(st.integers(0, rows - 1))
        return np.asarray((row != empty) & ((column != empty) | draw(st.booleans())))
    widths = {"diagonal": st.just(0), "banded": st.integers(1, max(1, min(4, rows // 2)))}
    return abs(row - column) <= draw(widths.get(structure, st.just(rows + columns)))


@st.composite
def unitaries(
    draw: st.DrawFn, *, min_rows: int = 2, max_rows: int = 4, real: bool = False
) -> Array:
    """Unitary matrices of 2ⁿ rows."""
    return _unitary(draw, _size(draw, min_rows, max_rows), _is_complex(draw, real))


@st.composite
def invertible_matrices(
    draw: st.DrawFn,
    *,
    min_rows: int = 2,
    max_rows: int = 4,
    max_condition: float = 4,
    real: bool = False,
    hermitian: bool = False,
) -> Array:
    """Matrices of 2ⁿ rows and of norm 1, whose condition number is chosen up to `max_condition`."""
    size, is_complex = _size(draw, min_rows, max_rows), _is_complex(draw, real)
    condition = max_condition ** (draw(st.integers(0, 8)) / 8)
    values = condition ** -np.array([0, 1, *(draw(st.integers(0, 8)) / 8 for _ in range(size - 2))])
    left = _unitary(draw, size, is_complex)
    if not hermitian:
        return np.asarray(left * values[:size] @ _unitary(draw, size, is_complex))
    signs = [draw(st.sampled_from([1, -1])) for _ in range(size)]
    matrix: Array = left * (values[:size] * signs) @ left.conj().T
    return np.asarray((matrix + matrix.conj().T) / 2)


@st.composite
def unit_vectors(
    draw: st.DrawFn,
    *,
    min_size: int = 2,
    max_size: int = 16,
    power_of_two: bool = True,
    real: bool = False,
    nonnegative: bool = False,
) -> Array:
    """Unit vectors, with zero, negative and tiny entries, and also basis vectors with a phase."""
    size = _size(draw, min_size, max_size, power_of_two)
    vector = _numbers(draw, size, _is_complex(draw, real or nonnegative))
    if draw(st.integers(0, 3)) == 3:
        vector = vector * (np.arange(size) == draw(st.integers(0, size - 1)))
    vector = _nonzero(abs(vector) if nonnegative else vector + 0)
    return np.asarray(vector / np.linalg.norm(vector))


@st.composite
def linear_systems(draw: st.DrawFn, matrices: st.SearchStrategy[Array]) -> tuple[Array, Array]:
    """Pairs of one of these matrices and a unit right-hand side, which is real if the matrix is."""
    matrix = draw(matrices)
    size, real = len(matrix), np.isrealobj(matrix)
    return matrix, draw(unit_vectors(min_size=size, max_size=size, power_of_two=False, real=real))


def _coefficients(draw: st.DrawFn, least: int, most: int, real: bool, positive: bool) -> list[Any]:
    """The weights of a sum. None is 0."""
    count = draw(st.integers(least, most))
    numbers = _numbers(draw, count, _is_complex(draw, real or positive))
    weights: list[Any] = np.where(numbers, abs(numbers) if positive else numbers, 1).tolist()
    return weights


@st.composite
def pauli_sums(
    draw: st.DrawFn,
    *,
    max_qubits: int = 3,
    min_terms: int = 1,
    max_terms: int = 6,
    real: bool = False,
    positive: bool = False,
    distinct: bool = False,
) -> list[tuple[complex, str]]:
    """Lists of terms such as `(0.5, "XIZ")`, where letter q acts on qubit q.

    The identity is a term like any other, and a string may come twice unless `distinct`.
    """
    qubits = draw(st.integers(1, max_qubits))
    weights = _coefficients(
        draw, min_terms, min(max_terms, max(min_terms, 4**qubits)), real, positive
    )
    strings = st.lists(st.sampled_from("ZXYI"), min_size=qubits, max_size=qubits).map("".join)
    count = len(weights)
    words = draw(st.lists(strings, min_size=count, max_size=count, unique=distinct))
    return list(zip(weights, words, strict=True))


@st.composite
def unitary_sums(
    draw: st.DrawFn,
    *,
    max_rows: int = 4,
    min_terms: int = 1,
    max_terms: int = 5,
    real: bool = False,
    positive: bool = False,
) -> list[tuple[complex, Array]]:
    """Lists of pairs of a coefficient and a unitary. `real` and `positive` are about the former."""
    size = _size(draw, 2, max_rows)
    weights = _coefficients(draw, min_terms, max_terms, real, positive)
    return [(weight, draw(unitaries(min_rows=size, max_rows=size))) for weight in weights]


@st.composite
def bounded_polynomials(
    draw: st.DrawFn,
    *,
    min_degree: int = 0,
    max_degree: int = 7,
    parity: Literal["definite", "even", "odd", "any"] = "definite",
    real: bool = True,
    bound: float = 0.9,
) -> Array:
    """Chebyshev coefficients of polynomials that stay within ±`bound` on [−1, 1]."""
    wrong = {"even": 1, "odd": 0}.get(parity)
    degree = draw(st.sampled_from([d for d in range(min_degree, max_degree + 1) if d % 2 != wrong]))
    series = _numbers(draw, degree + 1, _is_complex(draw, real))
    series[-1] = series[-1] or 1
    if parity != "any":
        series[1 - degree % 2 :: 2] = 0
    return _within(series, chebyshev.chebval(np.cos(_angles(degree)), series), bound)


@st.composite
def circle_polynomials(
    draw: st.DrawFn,
    *,
    min_degree: int = 0,
    max_degree: int = 6,
    real: bool = False,
    bound: float = 0.9,
) -> Array:
    """Coefficients of 1, z, z², … of polynomials that stay within `bound` on the unit circle."""
    degree = draw(st.integers(min_degree, max_degree))
    series = _numbers(draw, degree + 1, _is_complex(draw, real))
    series[-1] = series[-1] or 1
    return _within(series, np.polyval(series[::-1], np.exp(1j * _angles(degree))), bound)


def _angles(degree: int) -> Array:
    """Enough samples to find the peak of a polynomial of this degree within 0.1%."""
    return np.linspace(0, math.tau, 128 * degree + 1)


def _within(series: Array, samples: Array, bound: float) -> Array:
    """The series, halved until it is within its bound, which keeps plain numbers plain."""
    halvings = max(0, math.ceil(math.log2(1.001 * abs(samples).max() / bound)))
    return series / 2.0**halvings


@st.composite
def matrix_expressions(
    draw: st.DrawFn,
    *,
    leaves: Any = general_matrices,
    operations: Sequence[type] = (Sum, Product, TensorProduct),
    max_qubits: int = 3,
    max_depth: int = 2,
    real: bool = False,
    positive: bool = False,
) -> Expression:
    """Nested sums, products and tensor products of matrices.

    `leaves(min_rows=n, max_rows=n)` gives the strategy for a matrix of n rows. `real` and
    `positive` are about the coefficients of sums.
    """

    def expression(qubits: int, depth: int) -> Expression:
        kinds = [kind for kind in operations if kind is not TensorProduct or qubits > 1]
        if not (depth and kinds) or (depth < max_depth and not draw(st.booleans())):
            leaf: Array = draw(leaves(min_rows=2**qubits, max_rows=2**qubits))
            return leaf
        kind = draw(st.sampled_from(kinds))
        if kind is TensorProduct:
            low = draw(st.integers(1, qubits - 1))
            return TensorProduct((expression(qubits - low, depth - 1), expression(low, depth - 1)))
        if kind is Product:
            return Product(
                tuple(expression(qubits, depth - 1) for _ in range(draw(st.integers(2, 3))))
            )
        weights = _coefficients(draw, 2, 3, real, positive)
        return Sum(tuple(weights), tuple(expression(qubits, depth - 1) for _ in weights))

    return expression(draw(st.integers(1, max_qubits)), max_depth)
