"""Qrisp's block encodings and state preparation, built in its static mode."""

import io
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from functools import partial, reduce
from itertools import product
from operator import add, matmul, mul
from typing import Any

import numpy as np
import qrisp
from hypothesis import strategies as st
from qrisp import gqsp, operators
from qrisp.algorithms.cks import CKS
from qrisp.block_encodings import BlockEncoding

from qwref.encodings import Encoder, Encoding, Expression, Product, Sum, TensorProduct
from qwref.encodings import strategies as inputs
from qwref.gates import GateBackend

from ._library import width_of
from ._qrisp_inputs import (
    Terms,
    dilation,
    one_qubit_gate,
    pauli_gates,
    projectors,
    shifts,
    spin_glasses,
)

__all__ = ["Qrisp"]

# `prepare`, which every sum of unitaries calls, computes its phase in single precision.
_PREPARE_ATOL = 1e-6
# The phase finder takes no precision, and promises none.
_PHASES_ATOL = 1e-5
# A `QubitOperator` drops terms below 1e-9, and we give it at most 16.
_DROPPED = 16e-9
_PRECISION = 0.05


def _variables(*widths: int) -> list[Any]:
    session = qrisp.QuantumSession()
    return [qrisp.QuantumFloat(width, qs=session) for width in widths]


def _applied(block: Any, *widths: int, error: float = 0) -> Encoding:
    """Qrisp's encoding on new operands, of which the first holds the highest bits."""
    operands = _variables(*widths)
    qrisp.merge(*operands, *block.apply(*operands))  # Also ancillas that meet no operand.
    session, system = operands[0].qs, operands[::-1]
    return Encoding(session, system, block.alpha, error=error, hermitian=block.is_hermitian)


def _lcu(terms: Terms, **options: Any) -> Any:
    weights, words = zip(*terms, strict=True)
    return BlockEncoding.from_lcu(np.array(weights), [*map(pauli_gates, words)], **options)


def _operator(terms: Terms) -> Any:
    def string(word: str) -> Any:
        factors = [getattr(operators, p)(q) for q, p in enumerate(word) if p != "I"]
        return reduce(mul, factors) if factors else operators.Z(0) * operators.Z(0)

    return reduce(add, [weight * string(word) for weight, word in terms])


def _encoder(name: str, build: Callable[..., Encoding], count: int = 20, **options: Any) -> Encoder:
    def quietly(*arguments: Any) -> Encoding:
        with redirect_stdout(io.StringIO()):  # Qrisp's simulator prints progress bars.
            return build(*arguments)

    return Encoder(name, quietly, count=count, **options)


def _of_matrix(make: Callable[..., Any], error: float = 0) -> Callable[..., Encoding]:
    return lambda matrix, *rest: _applied(make(matrix, *rest), width_of(matrix), error=error)


def _from_eye(matrix: Any) -> Any:
    rows, columns = matrix.nonzero()
    return BlockEncoding.from_eye(int(columns[0] - rows[0]))


def _from_projector(matrix: Any) -> Any:
    if matrix.sum() > 1:
        return BlockEncoding.from_projector(int(matrix.diagonal().argmin()), kernel=True)
    return BlockEncoding.from_projector(*map(int, np.argwhere(matrix)[0]))


def _above_threshold(matrices: Any, least: float) -> Any:
    return matrices.filter(lambda matrix: abs(matrix).max() > least)


def _constructors() -> Iterator[Encoder]:
    matrices = _above_threshold(inputs.general_matrices(hermitian=True, max_rows=4), _DROPPED)
    build = _of_matrix(BlockEncoding.from_array, _DROPPED)
    yield _encoder("from_array", build, atol=_PREPARE_ATOL, matrix=matrices)
    yield _encoder("from_eye", _of_matrix(_from_eye), matrix=shifts())
    yield _encoder("from_projector", _of_matrix(_from_projector), matrix=projectors())

    def of_terms(name: str, make: Any, terms: Any, error: float = 0) -> Encoder:
        def build(terms: Terms) -> Encoding:
            return _applied(make(terms), len(terms[0][1]), error=error)

        return _encoder(name, build, of="pauli_sum", atol=_PREPARE_ATOL, terms=terms)

    several, flagged = partial(inputs.pauli_sums, min_terms=2), partial(_lcu, is_hermitian=True)
    yield of_terms("from_lcu", _lcu, several())
    yield of_terms("from_lcu.one_term", _lcu, inputs.pauli_sums(max_terms=1, real=True))
    yield of_terms("from_lcu.hermitian", flagged, several(positive=True))
    yield of_terms("from_lcu.hermitian.signed", flagged, several(real=True))
    sums = inputs.pauli_sums(real=True, distinct=True)
    yield of_terms(
        "from_operator",
        lambda terms: BlockEncoding.from_operator(_operator(terms)),
        sums.filter(lambda terms: any(abs(weight) > _DROPPED for weight, _ in terms)),
        _DROPPED,
    )
    # This encoding takes an operand of just the qubits up to the operator's highest.
    yield of_terms(
        "from_foqcs_lcu_operator",
        lambda terms: BlockEncoding.from_foqcs_lcu_operator(_operator(terms)),
        spin_glasses().filter(
            lambda terms: any(abs(weight) > _DROPPED and word[-1] != "I" for weight, word in terms)
        ),
        _DROPPED,
    )


def _controlled(matrix: Any) -> Encoding:
    block, (operand, control) = dilation(matrix), _variables(1, 1)
    ancillas = block.create_ancillas()
    with qrisp.control(control[0]):
        block.unitary(*ancillas, operand)
    return Encoding(operand.qs, [operand, control], block.alpha)


def _walk(leaf: Callable[[Any], Any], matrix: Any, order: int) -> Encoding:
    walk, (operand,) = leaf(matrix).qubitization(), _variables(1)
    ancillas = walk.create_ancillas()
    qrisp.merge(operand, *ancillas)
    for _ in range(order):
        walk.unitary(*ancillas, operand)
    return Encoding(operand.qs, operand, walk.alpha)


def _chebyshev(leaf: Callable[[Any], Any], matrix: Any, order: int) -> Encoding:
    """Qrisp documents a scale of 1, except that it keeps α for the first order."""
    block = leaf(matrix)
    result = block.chebyshev(order, rescale=False)
    return _applied(result if order == 1 else result * block.alpha, 1)


def _combined(expression: Expression) -> Any:
    if isinstance(expression, Sum):
        parts = zip(expression.coefficients, map(_combined, expression.terms), strict=True)
        (weight, first), *rest = parts
        total = weight * first
        for weight, part in rest:
            total = total + weight * part if weight.real > 0 else total - -weight * part
        return total
    if isinstance(expression, Product | TensorProduct):
        combine = matmul if isinstance(expression, Product) else BlockEncoding.kron
        return reduce(combine, map(_combined, expression.factors))
    return dilation(expression)


def _expression(expression: Expression) -> Encoding:
    block = _combined(expression)
    return _applied(block, *[1] * block.num_ops)


def _parity(coefficients: Any) -> str:
    return "even" if len(coefficients) % 2 else "odd"


def _gqsp(unitary: Any, coefficients: Any) -> Encoding:
    operand, ancilla = _variables(1, 1)
    gqsp.GQSP(ancilla, operand, unitary=partial(one_qubit_gate, unitary), p=coefficients)
    return Encoding(operand.qs, operand, gqsp.gqsp_angles(coefficients)[1])


def _gqsvt(block: Any, coefficients: Any) -> Any:
    """Qrisp documents that an odd polynomial acts on the adjoint."""
    parity = _parity(coefficients)
    return gqsp.GQSVT(
        block.dagger() if parity == "odd" else block, coefficients, "Chebyshev", parity
    )


def _inverse(invert: Callable[..., Any], leaf: Callable[[Any], Any], matrix: Any) -> Encoding:
    """κ is that of the documented assumption: no singular value of A/α is below 1/κ."""
    block = leaf(matrix)
    kappa = block.alpha / np.linalg.norm(matrix, -2)
    return _applied(invert(block, _PRECISION, kappa), 1, error=_PRECISION)


def _pseudo_inverse(block: Any, precision: float, kappa: float) -> Any:
    return block.pseudo_inv(precision, 1 / kappa)


def _prepare(vector: Any, **options: Any) -> Encoding:
    (variable,) = _variables(width_of(vector))
    qrisp.prepare(variable, vector, **options)
    return Encoding(variable.qs, variable.reg[:: -1 if options.get("reversed") else 1])


_SMALL = partial(inputs.general_matrices, max_rows=2)
_GENERAL, _HERMITIAN = _SMALL(), _SMALL(hermitian=True)


def _one_qubit_factors(min_rows: int, max_rows: int) -> Any:
    """Only encodings of like operands can be combined, so every operand is one qubit."""
    return _GENERAL if min_rows == 2 else st.tuples(_GENERAL, _GENERAL).map(TensorProduct)


def _combinations() -> Iterator[Encoder]:
    general = partial(_encoder, matrix=_GENERAL)
    yield general("dagger", _of_matrix(lambda a: dilation(a).dagger()), of="adjoint")
    yield general("negation", _of_matrix(lambda a: -dilation(-a)))
    yield general("control", _controlled, of="controlled")
    nested = partial(inputs.matrix_expressions, leaves=_one_qubit_factors, max_qubits=2, real=True)
    flat = nested(max_depth=1) | nested(operations=[Product, TensorProduct])
    yield _encoder("arithmetic", _expression, of="expression", expression=flat)
    yield _encoder("arithmetic.nested_sums", _expression, 10, of="expression", expression=nested())
    once = _of_matrix(lambda a: dilation(a).qubitization())
    yield _encoder("qubitization.is_hermitian", once, matrix=_HERMITIAN)
    # Qrisp has another circuit for an encoding that is Hermitian, as those of `from_array` are.
    for name, power in ("qubitization", _walk), ("chebyshev", _chebyshev):
        walk = partial(_encoder, count=10, of="walk")
        yield walk(name, partial(power, dilation), matrix=_HERMITIAN)
        # Beside a matrix of this size, a dropped term is lost in the rounding.
        matrices = _above_threshold(_HERMITIAN, 0.01)
        build = partial(power, BlockEncoding.from_array)
        yield walk(f"{name}.from_array", build, atol=8 * _PREPARE_ATOL, matrix=matrices)


def _polynomials() -> Iterator[Encoder]:
    def encoder(name: str, transform: Callable[..., Any], matrices: Any, **options: Any) -> Encoder:
        return _encoder(
            name,
            _of_matrix(lambda matrix, series: transform(dilation(matrix), series)),
            of="polynomial",
            atol=_PHASES_ATOL,
            matrix=matrices,
            coefficients=partial(inputs.bounded_polynomials, max_degree=5)(**options),
        )

    def svt(block: Any, coefficients: Any) -> Any:
        return block.svt(coefficients, "Chebyshev", _parity(coefficients))

    def poly(block: Any, coefficients: Any) -> Any:
        return block.poly(np.polynomial.chebyshev.cheb2poly(coefficients))

    yield encoder("poly", poly, _HERMITIAN, parity="any", real=False)
    yield encoder("QET", partial(gqsp.QET, kind="Chebyshev"), _HERMITIAN)
    yield encoder("svt", svt, _GENERAL, min_degree=1)
    yield encoder("svt.constant", svt, _GENERAL, max_degree=0)
    yield encoder("GQSVT", _gqsvt, _GENERAL, real=False)
    yield _encoder(
        "GQSP",
        _gqsp,
        of="unitary_polynomial",
        atol=_PHASES_ATOL,
        unitary=inputs.unitaries(max_rows=2),
        coefficients=inputs.circle_polynomials(max_degree=5),
    )


def _inversions() -> Iterator[Encoder]:
    def encoder(name: str, invert: Any, hermitian: bool, leaf: Any = dilation) -> Encoder:
        matrices = inputs.invertible_matrices(max_rows=2, max_condition=2, hermitian=hermitian)
        build = partial(_inverse, invert, leaf)
        return _encoder(name, build, 5, of="inverse", atol=_PHASES_ATOL, matrix=matrices)

    for method in "QET", "QSVT", "GQSVT":
        yield encoder(f"inv.{method}", partial(BlockEncoding.inv, method=method), method == "QET")
    yield encoder("CKS", CKS, True)
    yield encoder("CKS.from_array", CKS, True, BlockEncoding.from_array)
    yield encoder("pseudo_inv", _pseudo_inverse, False)
    yield encoder("pseudo_inv.hermitian", _pseudo_inverse, True)


def _state_preparations() -> Iterator[Encoder]:
    for (method, count), flipped in product([("qiskit", 25), ("qswitch", 5)], [False, True]):
        build = partial(_prepare, method=method, reversed=flipped)
        name = f"prepare.{method}" + (".reversed" if flipped else "")
        vectors = inputs.unit_vectors(max_size=16 if method == "qiskit" else 8)
        yield _encoder(name, build, count, of="state", atol=_PREPARE_ATOL, vector=vectors)


class Qrisp(GateBackend):
    def __init__(self) -> None:
        groups = _constructors, _combinations, _polynomials, _inversions, _state_preparations
        super().__init__("qrisp", encoders=[encoder for group in groups for encoder in group()])
