"""PennyLane's templates as encoders, each with the inputs that it documents.

Where a fault concerns only one class of inputs, that class has an encoder of its own, so that a
known-failures entry leaves the other inputs checked.
"""

from collections.abc import Callable, Iterator
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np
import pennylane as qml
from hypothesis.strategies import SearchStrategy, integers
from numpy.polynomial import chebyshev

from qwref.encodings import Encoder, Encoding
from qwref.encodings.strategies import (
    bounded_polynomials,
    circle_polynomials,
    general_matrices,
    matrix_expressions,
    pauli_sums,
    unit_vectors,
    unitaries,
)
from qwref.gates import Gate
from qwref.gates.libraries.pennylane import gates_of

from . import _pennylane_templates as templates
from ._library import basis_vectors, columns, short_evolutions
from ._pennylane_rules import rule_parts
from ._pennylane_templates import Array, Template

# Square roots and arcsines near 1 keep half of the digits, and angles under 1e-8 are dropped.
_ATOL = 1e-7

Expand = Callable[[Any], list[Any]]


def _whole(operator: Any) -> list[Any]:
    return [operator]


def _gates(operators: list[Any]) -> list[Gate]:
    return [gate for operator in operators for gate in gates_of(operator)]


def _real_part(operator: Any, expand: Expand) -> list[Gate]:
    """The mean of a `QSVT` and of the same with opposite phases, whose polynomial is conjugate."""
    encoding, projectors = operator.hyperparameters["UA"], operator.hyperparameters["projectors"]
    opposite = qml.QSVT(encoding, [projector.adjoint() for projector in projectors])
    choice = max(operator.wires) + 1
    halves = [
        gate._replace(controls=(*gate.controls, (choice, value)))
        for value, half in [(False, operator), (True, opposite)]
        for gate in _gates(expand(half))
    ]
    return [Gate("h", (choice,)), *halves, Gate("h", (choice,))]


def _build(make: Callable[..., Template], of: str, expand: Expand, *arguments: Any) -> Encoding:
    steps = 1
    if of == "walk":
        arguments, steps = arguments[:1], arguments[1]
    operator, system, alpha, error, work = make(*arguments)
    unused = max(*operator.wires, *system, 0) + 1
    if of == "adjoint":
        operator = qml.adjoint(operator, lazy=False)
    if of == "controlled":
        operator, system = qml.ctrl(operator, unused), [unused, *system]
    if of == "polynomial":
        gates = _real_part(operator, expand)
    else:
        tape = qml.tape.QuantumScript(expand(operator))
        if any(isinstance(part, qml.allocation.Allocate) for part in tape):
            [tape], _ = qml.transforms.resolve_dynamic_wires(tape, min_int=unused)
            work = [*work, *(wire for wire in tape.wires if wire >= unused)]
        gates = _gates(tape.operations) * steps
    return Encoding(gates, system[::-1], alpha, error=error, work=work)


def _encoders(
    name: str,
    make: Callable[..., Template],
    of: str,
    count: int = 20,
    *,
    expand: Expand = _whole,
    rule: bool = False,
    **declared: Any,
) -> Iterator[Encoder]:
    """With `rule`, there is a second encoder that uses the template's graph-decomposition rule."""
    for suffix, method in [("", expand), (".rule", rule_parts)][: 1 + rule]:
        build = partial(_build, make, of, method)
        yield Encoder(name + suffix, build, of=of, count=count, atol=_ATOL, **declared)


def _block_encodings() -> Iterator[Encoder]:
    square = partial(general_matrices, allow_zero=True, max_rows=4)
    any_shape = partial(square, min_rows=1, square=False, power_of_two=False)
    bounded: dict[str, Any] = {"real": True, "max_entry": 1}
    for name, make, limits, rule in [
        ("BlockEncode", templates.block_encode, {}, False),
        ("FABLE", templates.fable, bounded, True),
    ]:
        yield from _encoders(
            name, make, "matrix", rule=rule, matrix=any_shape(max_rows=8, **limits)
        )
        yield from _encoders(f"{name}.adjoint", make, "adjoint", matrix=any_shape(**limits))
        yield from _encoders(f"{name}.controlled", make, "controlled", matrix=square(**limits))
    compressed = partial(templates.fable, tol=1e-4)
    yield from _encoders("FABLE.tol", compressed, "matrix", rule=True, matrix=square(**bounded))
    synthesis = partial(
        _encoders, make=templates.qubit_unitary, expand=methodcaller("decomposition")
    )
    yield from synthesis("QubitUnitary", of="matrix", matrix=unitaries(max_rows=8))
    yield from synthesis("QubitUnitary.small_angle", of="matrix", matrix=short_evolutions())
    yield from synthesis("QubitUnitary.controlled", of="controlled", matrix=unitaries(max_rows=2))


def _linear_combinations() -> Iterator[Encoder]:
    hermitian = general_matrices(hermitian=True, max_rows=4)
    # Terms that cancel leave nothing to encode.
    sums = pauli_sums().filter(
        lambda terms: any(sum(c for c, word in terms if word == each) for _, each in terms)
    )
    unmerged = partial(templates.pauli_sum, combine=qml.Hamiltonian, spare=1)
    nested = matrix_expressions(leaves=unitaries, max_qubits=2)
    yield from _encoders("PrepSelPrep", templates.pauli_sum, "pauli_sum", rule=True, terms=sums)
    yield from _encoders("PrepSelPrep.Hamiltonian", unmerged, "pauli_sum")
    yield from _encoders("PrepSelPrep.unitaries", templates.unitary_sum, "unitary_sum")
    yield from _encoders(
        "PrepSelPrep.nested", templates.nested_sum, "expression", expression=nested
    )
    for of in "adjoint", "controlled":
        yield from _encoders(f"PrepSelPrep.{of}", templates.prep_sel_prep, of, 10, matrix=hermitian)
    yield from _encoders(
        "Qubitization", templates.qubitization, "walk", 10, rule=True, matrix=hermitian
    )


def _within_one(
    values: SearchStrategy[Array], size: Callable[[Array], Any]
) -> SearchStrategy[Array]:
    """Scale down each value whose size is over 1, with a margin for rounding."""
    return values.map(lambda value: value / max(1, size(value) * (1 + 1e-12)))


def _absolute_sum(array: Array) -> Any:
    """The sum of a vector's absolute values, or the largest such sum of a row or a column."""
    return max(np.linalg.norm(array, 1), np.linalg.norm(array.T, 1))


def _peak(coefficients: Array) -> Any:
    extremes = np.clip(chebyshev.chebroots(chebyshev.chebder(coefficients)).real, -1, 1)
    return abs(chebyshev.chebval([1, *extremes], coefficients)).max()


def _fable_entry(matrix: Array) -> Any:
    """The largest entry of the scaled matrix that `qsvt` gives to FABLE."""
    return abs(matrix).max() * 2 ** (len(matrix) - 1).bit_length()


def _of_unit_weight(matrix: Array) -> Array:
    return matrix / sum(abs(weight) for weight, _ in templates.pauli_terms(matrix))


def _singular_value_transforms() -> Iterator[Encoder]:
    polynomials = _within_one(bounded_polynomials(min_degree=1, bound=2), _peak)
    small_sums = _within_one(polynomials, _absolute_sum)
    transform = partial(_encoders, of="polynomial", coefficients=small_sums)

    hermitian = partial(general_matrices, hermitian=True, max_rows=4, power_of_two=False)
    contractions = hermitian(min_rows=1, max_norm=1)
    small = _within_one(contractions, _absolute_sum)
    for_fable = partial(_within_one, size=lambda a: len(a) ** 0.5 * np.linalg.norm(a))
    real = for_fable(hermitian(real=True))
    hamiltonians = hermitian(power_of_two=True).map(_of_unit_weight)
    several = hamiltonians.filter(lambda matrix: len(templates.pauli_terms(matrix)) > 1)
    one_term = pauli_sums(max_terms=1, real=True).map(templates.pauli_matrix).map(_of_unit_weight)
    for name, matrices in {
        "embedding": small,
        "embedding.large": contractions.filter(lambda matrix: _absolute_sum(matrix) > 1),
        "fable": _within_one(real, _fable_entry),
        "fable.scalar": for_fable(hermitian(real=True, min_rows=1, max_rows=1)),
        "prepselprep": several,
        "prepselprep.one_term": one_term,
        "qubitization": several,
        "qubitization.one_term": one_term,
    }.items():
        make = partial(templates.qsvt, encoding=name.partition(".")[0])
        count = 8 if matrices is several else 20
        yield from transform(f"qsvt.{name}", make, count=count, matrix=matrices)

    # The optimiser promises no precision, and converges slowly on a polynomial that reaches ±1.
    iterative = partial(templates.qsvt, encoding="embedding", solver="iterative")
    inside = bounded_polynomials(min_degree=1)
    yield from transform("qsvt.iterative", iterative, count=6, matrix=small, coefficients=inside)

    general = _within_one(general_matrices(max_rows=4), _absolute_sum)
    by_class = partial(transform, make=templates.singular_value_transform, matrix=general)
    large_sums = polynomials.filter(lambda coefficients: _absolute_sum(coefficients) > 1)
    yield from by_class("QSVT", rule=True)
    yield from by_class("QSVT.large_coefficients", coefficients=large_sums)


def _has_small_end(coefficients: Array) -> bool:
    return bool(abs(coefficients[0] * coefficients[-1]) < 1e-8)


def _unitary_polynomials() -> Iterator[Encoder]:
    polynomials = circle_polynomials(min_degree=1)
    gqsp = partial(_encoders, make=templates.gqsp, of="unitary_polynomial")
    yield from gqsp(
        "GQSP", rule=True, coefficients=polynomials.filter(lambda c: not _has_small_end(c))
    )
    yield from gqsp("GQSP.small_end", coefficients=polynomials.filter(_has_small_end))


def _cosine_window(wires: int) -> Array:
    angles = np.pi * np.arange(2**wires) / 2**wires - np.pi / 2
    return np.asarray(np.sqrt(2.0 ** (1 - wires)) * np.cos(angles))


def _states() -> Iterator[Encoder]:
    state, short = partial(_encoders, of="state"), unit_vectors(max_size=8)
    for template, rule in (
        (qml.MottonenStatePreparation, True),
        (qml.MultiplexerStatePreparation, False),
    ):
        yield from state(template.__name__, partial(templates.dense_state, template), rule=rule)
    for template in qml.StatePrep, qml.AmplitudeEmbedding:
        padded = partial(templates.dense_state, template, pad_with=0)
        yield from state(template.__name__, padded, vector=unit_vectors(power_of_two=False))
    for of in "adjoint", "controlled":
        make = partial(templates.dense_state, qml.StatePrep)
        yield from _encoders(f"StatePrep.{of}", make, of, matrix=columns(short))
    yield from state("StatePrep.sparse", templates.sparse_state)
    yield from state("BasisState", templates.basis_state, rule=True, vector=basis_vectors())
    windows = integers(1, 6).map(_cosine_window)
    yield from state("CosineWindow", templates.cosine_window, rule=True, vector=windows)
    for suffix, spare in ("", 0), (".work", 2):
        make = partial(templates.qrom_state, spare=spare)
        yield from state(f"QROMStatePreparation{suffix}", make, count=10, vector=short)
    yield from state(
        "Superposition", templates.superposition, rule=True, vector=unit_vectors(real=True)
    )
    slaters = partial(state, make=templates.sum_of_slaters, expand=rule_parts)
    several = unit_vectors().filter(lambda vector: np.count_nonzero(vector) > 1)
    one = unit_vectors().filter(lambda vector: np.count_nonzero(vector) == 1)
    yield from slaters("SumOfSlatersPrep", vector=several)
    yield from slaters("SumOfSlatersPrep.one_entry", vector=one)
    for suffix, canonical, least, most in [
        ("", True, 4, 32),
        (".canonicalize", False, 16, 32),
        (".canonicalize.short", False, 4, 8),
    ]:
        make = partial(templates.matrix_product_state, right_canonical=canonical)
        vectors = unit_vectors(min_size=least, max_size=most)
        yield from state(f"MPSPrep{suffix}", make, rule=canonical, vector=vectors)


def encoders() -> Iterator[Encoder]:
    yield from _block_encodings()
    yield from _linear_combinations()
    yield from _singular_value_transforms()
    yield from _unitary_polynomials()
    yield from _states()
