"""Encoders for Qualtran's block encodings, walk and state preparation."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import attrs
import numpy as np
from hypothesis import strategies as st
from qualtran import BloqBuilder
from qualtran.bloqs import block_encoding as blocks
from qualtran.bloqs.block_encoding import sparse_matrix, sparse_matrix_hermitian
from qualtran.bloqs.block_encoding.chebyshev_polynomial import ScaledChebyshevPolynomial
from qualtran.bloqs.qubitization import QubitizationWalkOperator
from qualtran.bloqs.rotations.phase_gradient import PhaseGradientState
from qualtran.bloqs.state_preparation import (
    PrepareUniformSuperposition,
    StatePreparationAliasSampling,
    StatePreparationViaRotations,
)
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare
from qualtran.bloqs.state_preparation.sparse_state_preparation_via_rotations import (
    SparseStatePreparationViaRotations,
)
from qualtran.bloqs.state_preparation.state_preparation_alias_sampling import (
    SparseStatePreparationAliasSampling,
)

from qwref.encodings import Encoder, Encoding, Expression, Product, Sum, TensorProduct
from qwref.encodings import strategies as inputs

from ._library import width_of
from ._qualtran_inputs import (
    Dilation,
    ExactPrepare,
    MatrixGate,
    Terms,
    banded,
    distances,
    in_turn,
    pauli_terms,
    select_of,
)
from ._qualtran_signal_processing import evolutions, polynomials

# The bits of precision of whatever Qualtran rounds: angles, entries and weights.
_BITS = 7


def _encoding(block: Any, rounding: float = 0, **options: Any) -> Encoding:
    """`rounding` is relative to α. Qualtran's ε leaves out the bits of precision that we chose."""
    error = block.epsilon + block.alpha * rounding
    return Encoding(block, "system", block.alpha, error=error, **options)


def _adjoint(block: Any) -> Encoding:
    return Encoding(block.adjoint(), "system", block.alpha, error=block.epsilon)


def _controlled(block: Any) -> Encoding:
    bloq = block.controlled()
    return Encoding(bloq, ["system", bloq.signature[0].name], block.alpha, error=block.epsilon)


def _forms(name: str, make: Callable[[Any], Any], matrices: Any, **options: Any) -> list[Encoder]:
    """Encoders for an encoding, its adjoint and its controlled form."""
    encoder = partial(Encoder, count=10, matrix=matrices)
    return [
        encoder(name, lambda matrix: _encoding(make(matrix), **options)),
        encoder(f"{name}.adjoint", lambda matrix: _adjoint(make(matrix)), of="adjoint"),
        encoder(f"{name}.controlled", lambda matrix: _controlled(make(matrix)), of="controlled"),
    ]


def _explicit(matrix: Any, pattern: Any) -> Any:
    """The oracle truncates the arccosine of each entry to a multiple of π/2¹²."""
    entries = sparse_matrix.ExplicitEntryOracle(width_of(matrix), matrix, 12)
    return blocks.SparseMatrix(pattern, pattern, entries, eps=pattern.num_nonzero * math.pi / 2**12)


def _top_left(matrix: Any) -> Encoding:
    pattern = sparse_matrix.TopLeftRowColumnOracle(width_of(matrix), len(matrix))
    return _encoding(_explicit(np.pad(matrix, (0, 2 ** width_of(matrix) - len(matrix))), pattern))


def _band_of(matrix: Any) -> Any:
    band = int(distances(len(matrix))[matrix != 0].max())
    return sparse_matrix.SymmetricBandedRowColumnOracle(width_of(matrix), band)


def _uniform(matrix: Any) -> Any:
    pattern = _band_of(matrix)
    entries = sparse_matrix.UniformEntryOracle(width_of(matrix), matrix[0, 0])
    return blocks.SparseMatrix(pattern, pattern, entries, eps=0)


def _uniform_hermitian(matrix: Any) -> Any:
    entries = sparse_matrix_hermitian.UniformSqrtEntryOracle(width_of(matrix), matrix[0, 0])
    return sparse_matrix_hermitian.SparseMatrixHermitian(_band_of(matrix), entries, eps=0)


def _sparse_matrices() -> Iterator[Encoder]:
    any_size = inputs.general_matrices(nonnegative=True, max_entry=0.999, power_of_two=False)
    yield Encoder("SparseMatrix.top_left", _top_left, count=10, matrix=any_size)
    positive = st.integers(1, 999).map(lambda thousandths: thousandths / 1000)
    signed = st.integers(-1000, 1000).map(lambda thousandths: thousandths / 1000 or 1.0)
    yield Encoder(
        "SparseMatrix.banded",
        lambda matrix: _encoding(_explicit(matrix, _band_of(matrix))),
        count=10,
        matrix=banded(positive, equal=False),
    )
    for name, make, entries, hermitian in (
        ("SparseMatrix", _uniform, signed, False),
        ("SparseMatrixHermitian", _uniform_hermitian, signed.map(abs), True),
    ):
        yield from _forms(name, make, banded(entries), hermitian=hermitian)
        yield _forms(f"{name}.diagonal", make, banded(entries, diagonal=True))[0]


def _leaf(matrix: Any, inexact: bool) -> Any:
    """The error is taken from an entry, so that it varies from 0 to 5% of the norm."""
    return Dilation(matrix, 0.05 * abs(matrix[0, 0]) if inexact else 0)


def _combined(expression: Expression, bits: int = 0, inexact: bool = False) -> tuple[Any, float]:
    """The encoding, and a bound on its rounding relative to α.

    With `bits`, sums use Qualtran's own PREPARE, by alias sampling. Otherwise it is exact.
    """
    if not isinstance(expression, Sum | Product | TensorProduct):
        return _leaf(expression, inexact), 0
    operands = expression.terms if isinstance(expression, Sum) else expression.factors
    parts, roundings = zip(*(_combined(each, bits, inexact) for each in operands), strict=True)
    if isinstance(expression, Sum):
        block = blocks.LinearCombination(parts, expression.coefficients, bits or 1)
        if bits:
            return block, max(roundings) + 2.0**-bits
        prepare = BlackBoxPrepare(ExactPrepare(tuple(block.rescaled_lambd)))
        return attrs.evolve(block, prepare=prepare), 0
    kind = blocks.Product if isinstance(expression, Product) else blocks.TensorProduct
    return kind(parts), sum(roundings)


def _difference(matrix: Any) -> Any:
    """A as A/4 − (−3A/4). Alias sampling with two bits holds these weights exactly."""
    return _combined(Sum((1.0, -1.0), (matrix / 4, -3 * matrix / 4)), bits=2)[0]


def _phase(matrix: Any) -> Any:
    angle = np.angle(matrix.sum())
    return blocks.Phase(Dilation(matrix * np.exp(-1j * angle)), angle / math.pi, eps=0)


def _linear_combination(terms: Terms) -> Any:
    pairs = [(weight, blocks.Unitary(MatrixGate(unitary))) for weight, unitary in terms]
    return blocks.LinearCombination.of_terms(*pairs, lambd_bits=_BITS)


def _oracles(terms: Terms, alias: bool) -> tuple[Any, Any, float]:
    """SELECT, PREPARE and the rounding."""
    select = select_of(terms)
    weights = tuple(abs(weight) for weight, _ in terms)
    if not alias:
        return select, ExactPrepare(weights), 0
    each = 2.0**-_BITS / len(terms)
    prepare = StatePreparationAliasSampling.from_probabilities(
        weights, precision=each * sum(weights)
    )
    return select, prepare, 2.0**-_BITS


def _lcu(terms: Terms, alias: bool) -> Encoding:
    select, prepare, rounding = _oracles(terms, alias)
    block = blocks.LCUBlockEncoding(select, prepare)
    return Encoding(block, "target", block.alpha, error=block.alpha * rounding, hermitian=True)


def _sparse_lcu(terms: Terms) -> Encoding:
    """Each term is at an odd index of SELECT, so that half of the weights are 0."""
    select = select_of([term for term in terms for _ in range(2)])
    weights = {2 * index + 1: abs(weight) for index, (weight, _) in enumerate(terms)}
    precision = 2.0**-_BITS / len(terms)  # Unlike in the dense form, it is relative to the sum.
    prepare = SparseStatePreparationAliasSampling.from_sparse_dict(
        weights, 2 * len(terms), precision=precision
    )
    block = blocks.LCUBlockEncoding(select, prepare)
    return Encoding(block, "target", block.alpha, error=block.alpha * 2.0**-_BITS, hermitian=True)


def _walk(kind: Any, alias: bool, matrix: Any, order: int) -> Encoding:
    """The walk between the signal state and its adjoint. T_n has a slope of up to n²."""
    select, prepare, rounding = _oracles(pauli_terms(matrix), alias)
    block = kind(select, prepare)
    signal = block.signal_state
    circuit = in_turn(signal, *[QubitizationWalkOperator(block)] * order, signal.adjoint())
    return Encoding(circuit, "target", block.alpha, error=block.alpha * rounding * order**2)


def _shifted_sum(matrix: Any) -> Any:
    """A as (A + s) − s, by alias sampling."""
    shift = 2 * np.linalg.norm(matrix, 2) * np.eye(len(matrix))
    return _combined(Sum((1.0, -1.0), (matrix + shift, shift)), bits=_BITS)[0]


def _chebyshev(make: Callable[[Any], Any], rounding: float, matrix: Any, order: int) -> Encoding:
    """Qualtran encodes T_n(A/α) with a scale of 1, and the construction asks for α times that."""
    block = make(matrix)
    result = blocks.ChebyshevPolynomial(block, order)
    error = block.alpha * (result.epsilon + rounding * order**2)
    return Encoding(result, "system", block.alpha * result.alpha, error=error)


def _scaled_chebyshev(matrix: Any, coefficients: Any) -> Encoding:
    block = ScaledChebyshevPolynomial(Dilation(matrix), len(coefficients) - 1, _BITS)
    return _encoding(block, 2.0**-_BITS)


def _by_rotations(make: Callable[..., Any], vector: Any) -> Encoding:
    """Each qubit's angle, and then the phase, is rounded to the nearest multiple of 2π/2ᵇ."""
    gradient = PhaseGradientState(_BITS)
    builder, bloq = BloqBuilder(), make(vector, _BITS)
    state = builder.add_register(bloq.signature.get_left("target_state"))
    state, phases = builder.add(bloq, target_state=state, phase_gradient=builder.add(gradient))
    builder.add(gradient.adjoint(), phase_grad=phases)
    error = (width_of(vector) / 2 + 1) * math.pi / 2**_BITS
    return Encoding(builder.finalize(target_state=state), "target_state", error=error)


def _arithmetic() -> Iterator[Encoder]:
    small = inputs.general_matrices(max_rows=4)
    yield from _forms("Unitary", lambda u: blocks.Unitary(MatrixGate(u)), inputs.unitaries())
    yield from _forms("Phase", _phase, small)
    yield from _forms("LinearCombination", _difference, small)
    yield Encoder(
        "LinearCombination.of_terms",
        lambda terms: _encoding(_linear_combination(terms), 2.0**-_BITS),
        of="unitary_sum",
        count=15,
        terms=inputs.unitary_sums(min_terms=2, real=True),
    )

    def encoder(name: str, expression: Any, **options: Any) -> Encoder:
        def build(expression: Expression) -> Encoding:
            return _encoding(*_combined(expression, **options))

        return Encoder(
            name, build, of="expression", count=10 if options else 25, expression=expression
        )

    nested = partial(inputs.matrix_expressions, real=True, max_qubits=2)
    yield encoder("nested", nested())
    sums = nested(operations=[Sum], max_qubits=1, max_depth=1)
    pairs: Any = st.tuples(sums, sums)
    for suffix, alike in ("alias_sampling", True), ("unequal_resources", False):
        kept = pairs.filter(
            lambda two, alike=alike: (len(two[0].terms) == len(two[1].terms)) == alike
        )
        yield encoder(f"Product.{suffix}", kept.map(Product), bits=5)
    yield encoder("TensorProduct.alias_sampling", pairs.map(TensorProduct), bits=3)
    yield encoder(
        "LinearCombination.alias_sampling", nested(operations=[Sum], max_qubits=1), bits=4
    )
    for name, kind in (
        ("LinearCombination", Sum),
        ("Product", Product),
        ("TensorProduct", TensorProduct),
    ):
        yield encoder(f"{name}.inexact", nested(operations=[kind], max_depth=1), inexact=True)


def _walks() -> Iterator[Encoder]:
    hermitian = partial(inputs.general_matrices, hermitian=True, max_rows=4)
    for suffix, alias in ("", False), (".alias_sampling", True):
        yield Encoder(
            f"LCUBlockEncoding{suffix}",
            partial(_lcu, alias=alias),
            of="pauli_sum",
            count=15,
            terms=inputs.pauli_sums(real=True, min_terms=2),
        )
        for kind in blocks.LCUBlockEncoding, blocks.SelectBlockEncoding:
            yield Encoder(
                f"QubitizationWalkOperator.{kind.__name__}{suffix}",
                partial(_walk, kind, alias),
                of="walk",
                count=15,
                matrix=hermitian(max_rows=2 if alias else 4),
                order=st.integers(1, 3 if alias else 6),
            )
    sparse = partial(Encoder, build=_sparse_lcu, of="pauli_sum", count=10)
    sums = partial(inputs.pauli_sums, real=True)
    yield sparse("SparseStatePreparationAliasSampling", terms=sums(min_terms=2))
    yield sparse("SparseStatePreparationAliasSampling.one_term", terms=sums(max_terms=1))
    for suffix, make, rounding in (
        ("", Dilation, 0),
        (".inexact", partial(_leaf, inexact=True), 0),
        (".alias_sampling", _shifted_sum, 2.0**-_BITS),
    ):
        yield Encoder(
            f"ChebyshevPolynomial{suffix}",
            partial(_chebyshev, make, rounding),
            of="walk",
            count=15,
            matrix=hermitian(max_rows=2 if rounding else 4),
            order=st.integers(0, 3 if rounding else 8),
        )
    for suffix, orders in ("", [0, 2, 3, 4, 5]), (".first_order", [1]):
        yield Encoder(
            f"ScaledChebyshevPolynomial{suffix}",
            _scaled_chebyshev,
            of="polynomial",
            count=10,
            matrix=hermitian(),
            coefficients=st.sampled_from([np.eye(order + 1)[order] for order in orders]),
        )


def _state_preparations() -> Iterator[Encoder]:
    encoder = partial(Encoder, of="state", count=10)
    dense = partial(_by_rotations, StatePreparationViaRotations)
    yield encoder("StatePreparationViaRotations", dense, vector=inputs.unit_vectors(max_size=8))
    sparse = partial(_by_rotations, SparseStatePreparationViaRotations.from_sparse_array)
    vectors = inputs.unit_vectors(max_size=8, power_of_two=False)
    for suffix, kept in (
        ("", lambda vector: np.count_nonzero(vector) > 1),
        (".one_entry", lambda vector: np.count_nonzero(vector) == 1),
    ):
        yield encoder(
            f"SparseStatePreparationViaRotations{suffix}", sparse, vector=vectors.filter(kept)
        )
    yield encoder(
        "PrepareUniformSuperposition",
        lambda vector: Encoding(PrepareUniformSuperposition(len(vector)), "target"),
        global_phase=False,
        vector=st.integers(2, 64).map(lambda size: np.full(size, size**-0.5)),
    )


def encoders() -> list[Encoder]:
    groups = (_sparse_matrices, _arithmetic, _walks, polynomials, evolutions, _state_preparations)
    return [encoder for group in groups for encoder in group()]
