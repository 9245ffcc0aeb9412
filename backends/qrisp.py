"""Qrisp's block encodings and state preparation, in its static mode and in Jasp."""

import math
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import product
from operator import add, matmul, mul
from typing import Any

import numpy as np
import qrisp
import scipy
from hypothesis import strategies as st
from qrisp import gqsp, operators
from qrisp.algorithms.cks import CKS
from qrisp.block_encodings import BlockEncoding

from qwref.encodings import Encoder, Expression, Product, Sum, TensorProduct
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
from ._qrisp_modes import Mode, Program, Recipe, recipe, static, traced

__all__ = ["JaspQrisp", "Qrisp"]

# `prepare`, which every sum of unitaries calls, computes its phase in single precision.
_PREPARE_ATOL = 1e-6
# The phase finder takes no precision, and promises none.
_PHASES_ATOL = 1e-5
# A `QubitOperator` drops terms below 1e-9, and we give it at most 16.
_DROPPED = 16e-9
_PRECISION = 0.05


def _applied(block: Any, *widths: int, error: float = 0) -> Program:
    return Program(block.apply, widths, block.alpha, error, block.is_hermitian)


def _lcu(terms: Terms, **options: Any) -> Any:
    weights, words = zip(*terms, strict=True)
    return BlockEncoding.from_lcu(np.array(weights), [*map(pauli_gates, words)], **options)


def _operator(terms: Terms) -> Any:
    def string(word: str) -> Any:
        factors = [getattr(operators, p)(q) for q, p in enumerate(word) if p != "I"]
        return reduce(mul, factors) if factors else operators.Z(0) * operators.Z(0)

    return reduce(add, [weight * string(word) for weight, word in terms])


def _of_matrix(make: Callable[..., Any], error: float = 0) -> Callable[..., Program]:
    return lambda matrix, *rest: _applied(make(matrix, *rest), width_of(matrix), error=error)


def _from_eye(matrix: Any) -> Any:
    rows, columns = matrix.nonzero()
    return BlockEncoding.from_eye(int(columns[0] - rows[0]))


def _from_projector(matrix: Any) -> Any:
    if matrix.sum() > 1:
        return BlockEncoding.from_projector(int(matrix.diagonal().argmin()), kernel=True)
    return BlockEncoding.from_projector(*map(int, np.argwhere(matrix)[0]))


def _above_threshold(arrays: Any, least: float) -> Any:
    return arrays.filter(lambda array: abs(array).max() > least)


def _constructors() -> Iterator[Recipe]:
    matrices = _above_threshold(inputs.general_matrices(hermitian=True, max_rows=4), _DROPPED)
    build = _of_matrix(BlockEncoding.from_array, _DROPPED)
    yield recipe("from_array", build, atol=_PREPARE_ATOL, matrix=matrices)
    yield recipe("from_eye", _of_matrix(_from_eye), matrix=shifts())
    yield recipe("from_projector", _of_matrix(_from_projector), matrix=projectors())

    def of_terms(name: str, make: Any, terms: Any, error: float = 0) -> Recipe:
        def build(terms: Terms) -> Program:
            return _applied(make(terms), len(terms[0][1]), error=error)

        return recipe(name, build, of="pauli_sum", atol=_PREPARE_ATOL, terms=terms)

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


def _controlled(matrix: Any) -> Program:
    block = dilation(matrix)

    def act(control: Any, operand: Any) -> Any:
        ancillas = block.create_ancillas()
        with qrisp.control(control[0]):
            block.unitary(*ancillas, operand)
        return ancillas

    return Program(act, (1, 1), block.alpha)


def _walk(leaf: Callable[[Any], Any], matrix: Any, order: int) -> Program:
    walk = leaf(matrix).qubitization()

    def act(operand: Any) -> Any:
        ancillas = walk.create_ancillas()
        for _ in range(order):
            walk.unitary(*ancillas, operand)
        return ancillas

    return Program(act, (1,), walk.alpha)


def _chebyshev(leaf: Callable[[Any], Any], matrix: Any, order: int) -> Program:
    """Qrisp documents a scale of 1, except that it keeps α for the first order."""
    block = leaf(matrix)
    result = block.chebyshev(order, rescale=False)
    return _applied(result, 1)._replace(alpha=result.alpha * (1 if order == 1 else block.alpha))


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


def _expression(expression: Expression) -> Program:
    block = _combined(expression)
    return _applied(block, *[1] * block.num_ops)


def _parity(coefficients: Any) -> str:
    return "even" if len(coefficients) % 2 else "odd"


def _gqsp(unitary: Any, coefficients: Any) -> Program:
    def act(operand: Any) -> Any:
        ancilla = qrisp.QuantumBool()
        gqsp.GQSP(ancilla, operand, unitary=partial(one_qubit_gate, unitary), p=coefficients)
        return [ancilla]

    return Program(act, (1,), gqsp.gqsp_angles(coefficients)[1])


def _evolution(matrix: Any, time: float) -> Program:
    """The error is the sum of the terms that the Jacobi–Anger series leaves out."""
    block = dilation(matrix)
    order = 2 + math.ceil(abs(block.alpha * time))
    rest = scipy.special.jv(order + np.arange(1, 50), block.alpha * time)
    return _applied(block.sim(time, order), 1, error=2 * abs(rest).sum())


def _gqsvt(block: Any, coefficients: Any) -> Any:
    """Qrisp documents that an odd polynomial acts on the adjoint."""
    parity = _parity(coefficients)
    return gqsp.GQSVT(
        block.dagger() if parity == "odd" else block, coefficients, "Chebyshev", parity
    )


def _inverse(invert: Callable[..., Any], leaf: Callable[[Any], Any], matrix: Any) -> Program:
    """κ is that of the documented assumption: no singular value of A/α is below 1/κ."""
    block = leaf(matrix)
    kappa = block.alpha / np.linalg.norm(matrix, -2)
    return _applied(invert(block, _PRECISION, kappa), 1, error=_PRECISION)


def _pseudo_inverse(block: Any, precision: float, kappa: float) -> Any:
    return block.pseudo_inv(precision, 1 / kappa)


def _dalzell(system: tuple[Any, Any]) -> Program:
    """With the optimal estimate of the norm, the result is the solution as a unit vector.

    The reflection is within 4ε (arXiv:2406.12086), on a part of the state of norm 1/√2.
    """
    matrix, vector = system
    block, length = dilation(matrix), float(np.linalg.norm(np.linalg.solve(matrix, vector)))
    kappa = block.alpha / np.linalg.norm(matrix, -2)
    unitary = np.array([vector, [-vector[1].conjugate(), vector[0].conjugate()]]).T
    prepare, precision = partial(one_qubit_gate, unitary), 0.005
    solver = gqsp.dalzell_inversion(block, prepare, block.alpha * length, precision, kappa)
    return Program(solver.apply, (1,), solver.alpha * length, math.sqrt(8) * precision * length)


def _prepare(vector: Any, method: str, reverse: bool) -> Program:
    def act(operand: Any) -> Any:
        qrisp.prepare(operand, vector, reversed=reverse, method=method)
        return []

    return Program(act, (width_of(vector),), reverse=reverse)


_SMALL = partial(inputs.general_matrices, max_rows=2)
_GENERAL, _HERMITIAN = _SMALL(), _SMALL(hermitian=True)


def _one_qubit_factors(min_rows: int, max_rows: int) -> Any:
    """Only encodings of like operands can be combined, so every operand is one qubit."""
    return _GENERAL if min_rows == 2 else st.tuples(_GENERAL, _GENERAL).map(TensorProduct)


def _combinations() -> Iterator[Recipe]:
    general = partial(recipe, matrix=_GENERAL)
    yield general("dagger", _of_matrix(lambda a: dilation(a).dagger()), of="adjoint")
    yield general("negation", _of_matrix(lambda a: -dilation(-a)))
    yield general("numpy_scalar", _of_matrix(lambda a: dilation(-a / 2) * np.float64(-2)))
    yield general("control", _controlled, of="controlled")
    nested = partial(inputs.matrix_expressions, leaves=_one_qubit_factors, max_qubits=2, real=True)
    flat = nested(max_depth=1) | nested(operations=[Product, TensorProduct])
    yield recipe("arithmetic", _expression, of="expression", expression=flat)
    yield recipe("arithmetic.nested_sums", _expression, 10, of="expression", expression=nested())
    once = _of_matrix(lambda a: dilation(a).qubitization())
    yield recipe("qubitization.is_hermitian", once, matrix=_HERMITIAN)
    # Qrisp has another circuit for an encoding that is Hermitian, as those of `from_array` are.
    for name, power in ("qubitization", _walk), ("chebyshev", _chebyshev):
        walk = partial(recipe, count=10, of="walk")
        yield walk(name, partial(power, dilation), matrix=_HERMITIAN)
        # Beside a matrix of this size, a dropped term is lost in the rounding.
        matrices = _above_threshold(_HERMITIAN, 0.01)
        build = partial(power, BlockEncoding.from_array)
        yield walk(f"{name}.from_array", build, atol=8 * _PREPARE_ATOL, matrix=matrices)


def _polynomials() -> Iterator[Recipe]:
    def encoder(
        name: str, transform: Callable[..., Any], matrices: Any, polynomials: Any
    ) -> Recipe:
        return recipe(
            name,
            _of_matrix(lambda matrix, series: transform(dilation(matrix), series)),
            of="polynomial",
            atol=_PHASES_ATOL,
            matrix=matrices,
            coefficients=polynomials,
        )

    def svt(block: Any, coefficients: Any) -> Any:
        return block.svt(coefficients, "Chebyshev", _parity(coefficients))

    def poly(block: Any, coefficients: Any) -> Any:
        return block.poly(np.polynomial.chebyshev.cheb2poly(coefficients))

    series = partial(inputs.bounded_polynomials, max_degree=5)
    yield encoder("poly", poly, _HERMITIAN, series(parity="any", real=False))
    qet = partial(gqsp.QET, kind="Chebyshev")
    yield encoder("QET", qet, _HERMITIAN, _above_threshold(series(), 1e-6))
    yield encoder("QET.tiny", qet, _HERMITIAN, series().map(lambda each: each * 1e-6))
    yield encoder("svt", svt, _GENERAL, series(min_degree=1))
    yield encoder("svt.constant", svt, _GENERAL, series(max_degree=0))
    yield encoder("GQSVT", _gqsvt, _GENERAL, series(real=False))
    yield recipe(
        "GQSP",
        _gqsp,
        of="unitary_polynomial",
        atol=_PHASES_ATOL,
        unitary=inputs.unitaries(max_rows=2),
        coefficients=inputs.circle_polynomials(max_degree=5),
    )
    hamiltonians = _SMALL(hermitian=True, max_norm=1)
    yield recipe("sim", _evolution, 10, of="evolution", atol=_PHASES_ATOL, matrix=hamiltonians)


def _inversions() -> Iterator[Recipe]:
    def encoder(name: str, invert: Any, hermitian: bool, leaf: Any = dilation) -> Recipe:
        matrices = inputs.invertible_matrices(max_rows=2, max_condition=2, hermitian=hermitian)
        build = partial(_inverse, invert, leaf)
        return recipe(name, build, 5, of="inverse", atol=_PHASES_ATOL, matrix=matrices)

    for method in "QET", "QSVT", "GQSVT":
        yield encoder(f"inv.{method}", partial(BlockEncoding.inv, method=method), method == "QET")
    yield encoder("CKS", CKS, True)
    yield encoder("CKS.from_array", CKS, True, BlockEncoding.from_array)
    yield encoder("pseudo_inv", _pseudo_inverse, False)
    yield encoder("pseudo_inv.hermitian", _pseudo_inverse, True)
    systems = inputs.linear_systems(inputs.invertible_matrices(max_rows=2, max_condition=2))
    yield recipe("dalzell_inversion", _dalzell, 3, of="solution", atol=_PHASES_ATOL, system=systems)


def _state_preparations() -> Iterator[Recipe]:
    for (method, count), flipped in product([("qiskit", 25), ("qswitch", 5)], [False, True]):
        build = partial(_prepare, method=method, reverse=flipped)
        name = f"prepare.{method}" + (".reversed" if flipped else "")
        vectors = inputs.unit_vectors(max_size=16 if method == "qiskit" else 8)
        yield recipe(name, build, count, of="state", atol=_PREPARE_ATOL, vector=vectors)


def _encoders(mode: Mode, fraction: float) -> list[Encoder]:
    groups = _constructors, _combinations, _polynomials, _inversions, _state_preparations
    return [each(mode, fraction) for group in groups for each in group()]


class Qrisp(GateBackend):
    def __init__(self) -> None:
        super().__init__("qrisp", encoders=_encoders(static, 1))


class JaspQrisp(GateBackend):
    """The same encoders, traced. That is slow, so each gets fewer cases."""

    def __init__(self) -> None:
        super().__init__("qrisp-jasp", encoders=_encoders(traced, 0.2))
