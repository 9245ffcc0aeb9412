"""PennyLane's block encodings, polynomial transforms and state preparations, built from arrays."""

import itertools
import math
from collections.abc import Sequence
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import pennylane as qml
import scipy
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from qwref.encodings import Product, Sum, TensorProduct

Array = NDArray[Any]
Terms = Sequence[tuple[complex, Any]]

_PAULIS = {"I": qml.I, "X": qml.X, "Y": qml.Y, "Z": qml.Z}
_PRECISION_WIRES = 8


class Template(NamedTuple):
    """An operator, and what its documentation says of its block."""

    operator: Any
    system: Sequence[int]
    """The highest bit first, as PennyLane orders wires."""
    alpha: float = 1
    error: float = 0
    work: Sequence[int] = ()


def _bits(count: int) -> int:
    return (count - 1).bit_length()


def _system(size: int) -> list[int]:
    return list(range(max(1, _bits(size))))


def _after(wires: Sequence[int], count: int) -> list[int]:
    return list(range(len(wires), len(wires) + count))


def _embedding_wires(matrix: Array) -> tuple[list[int], list[int]]:
    """The fewest wires that `BlockEncode` takes, and the system among them."""
    wires = _system(sum(matrix.shape))
    return wires, wires[-len(_system(max(matrix.shape))) :]


def block_encode(matrix: Array) -> Template:
    wires, system = _embedding_wires(matrix)
    operator = qml.BlockEncode(matrix, wires)
    return Template(operator, system, max(1, np.asarray(operator.hyperparameters["norm"]).item()))


def _fable_wires(matrix: Array) -> tuple[list[int], list[int]]:
    system = _system(max(matrix.shape))
    return _after(system, len(system) + 1) + system, system


def fable(matrix: Array, tol: float = 0) -> Template:
    wires, system = _fable_wires(matrix)
    size = 2 ** len(system)
    # Each of the size² rotations that may be left out moves a state by at most tol / 2.
    return Template(qml.FABLE(matrix, wires, tol), system, size, size**3 * tol / 2)


def qubit_unitary(matrix: Array) -> Template:
    system = _system(len(matrix))
    return Template(qml.QubitUnitary(matrix, system), system)


def _pauli_string(word: str) -> Any:
    """Letter q acts on bit q, which is the wire q from the end."""
    return qml.prod(*(_PAULIS[letter](wire) for wire, letter in enumerate(word[::-1])))


def pauli_matrix(terms: Terms) -> Array:
    factors = ([_PAULIS[letter].compute_matrix() for letter in word[::-1]] for _, word in terms)
    return np.tensordot([weight for weight, _ in terms], [reduce(np.kron, f) for f in factors], 1)


def pauli_terms(matrix: Array) -> list[tuple[float, str]]:
    """The terms of a Hermitian matrix. `pauli_decompose` would leave out the tiny ones."""
    words = map("".join, itertools.product(_PAULIS, repeat=_bits(len(matrix))))
    traces = {word: np.vdot(pauli_matrix([(1, word)]), matrix).real for word in words}
    return [(float(trace) / len(matrix), word) for word, trace in traces.items() if trace]


def _lcu(template: Any, operator: Any, system: Sequence[int], spare: int = 0) -> Template:
    if not operator.arithmetic_depth:  # `dot` gives a lone term of weight 1 as a bare operator.
        operator = qml.s_prod(1, operator)
    weights, _ = operator.terms()
    control = _after(system, max(1, _bits(len(weights))) + spare)
    return Template(template(operator, control), system, sum(map(abs, weights)))


def _pauli_operator(terms: Terms, combine: Any = qml.dot) -> tuple[Any, list[int]]:
    operator = combine([weight for weight, _ in terms], [_pauli_string(word) for _, word in terms])
    return operator, list(range(len(terms[0][1])))


def pauli_sum(terms: Terms, combine: Any = qml.dot, spare: int = 0) -> Template:
    return _lcu(qml.PrepSelPrep, *_pauli_operator(terms, combine), spare)


def prep_sel_prep(matrix: Array) -> Template:
    return pauli_sum(pauli_terms(matrix))


def qubitization(matrix: Array) -> Template:
    return _lcu(qml.Qubitization, *_pauli_operator(pauli_terms(matrix)))


def unitary_sum(terms: Terms) -> Template:
    system = _system(len(terms[0][1]))
    unitaries = [qml.QubitUnitary(unitary, system) for _, unitary in terms]
    return _lcu(qml.PrepSelPrep, qml.dot([weight for weight, _ in terms], unitaries), system)


def _nested(expression: Any, first: int) -> Any:
    """The expression in PennyLane's operator arithmetic, on the wires from `first` on."""
    if isinstance(expression, Sum):
        return qml.dot(expression.coefficients, [_nested(t, first) for t in expression.terms])
    if isinstance(expression, Product):
        return qml.prod(*(_nested(factor, first) for factor in expression.factors))
    if isinstance(expression, TensorProduct):
        factors: list[Any] = []
        for factor in expression.factors:
            factors.append(_nested(factor, first + sum(len(each.wires) for each in factors)))
        return qml.prod(*factors)
    return qml.QubitUnitary(expression, range(first, first + _bits(len(expression))))


def nested_sum(expression: Any) -> Template:
    operator = _nested(expression, 0)
    return _lcu(qml.PrepSelPrep, operator, range(len(operator.wires)))


def qsvt(
    matrix: Array, coefficients: Array, encoding: str, solver: str = "root-finding"
) -> Template:
    if solver == "iterative" and find_spec("jax"):
        # The solver then computes with JAX, whose default is single precision.
        import_module("jax").config.update("jax_enable_x64", True)
    if encoding in ("embedding", "fable"):
        given = matrix
        wires, system = (_fable_wires if encoding == "fable" else _embedding_wires)(matrix)
    else:
        given, system = _pauli_operator(terms := pauli_terms(matrix))
        wires = _after(system, _bits(len(terms)))
    return Template(
        qml.qsvt(given, chebyshev.cheb2poly(coefficients), wires, encoding, solver), system
    )


def singular_value_transform(matrix: Array, coefficients: Array) -> Template:
    """The class `QSVT`, which takes an encoding of a matrix that need not be Hermitian."""
    wires, system = _embedding_wires(matrix)
    angles = qml.poly_to_angles(chebyshev.cheb2poly(coefficients), "QSVT")
    projectors = [qml.PCPhase(angle, len(matrix), wires) for angle in angles]
    return Template(qml.QSVT(qml.BlockEncode(matrix, wires), projectors), system)


def gqsp(unitary: Array, coefficients: Array) -> Template:
    system, angles = _system(len(unitary)), qml.poly_to_angles(coefficients, "GQSP")
    return Template(qml.GQSP(qml.QubitUnitary(unitary, system), angles, len(system)), system)


def dense_state(template: Any, vector: Array, **options: Any) -> Template:
    system = _system(len(vector))
    return Template(template(vector.ravel(), system, **options), system)


def sparse_state(vector: Array) -> Template:
    system = _system(len(vector))
    return Template(qml.StatePrep(scipy.sparse.csr_matrix(vector), system), system)


def basis_state(vector: Array) -> Template:
    system = _system(len(vector))
    return Template(qml.BasisState(int(vector.argmax()), system), system)


def cosine_window(vector: Array) -> Template:
    system = _system(len(vector))
    return Template(qml.CosineWindow(system), system)


def qrom_state(vector: Array, spare: int = 0) -> Template:
    system = _system(len(vector))
    work = _after(system, _PRECISION_WIRES + spare)
    operator = qml.QROMStatePreparation(
        vector, system, work[:_PRECISION_WIRES], work[_PRECISION_WIRES:]
    )
    # Truncation takes up to π/2ᵐ from each wire's RY angle, and up to 2π/2ᵐ from each phase.
    error = (len(system) / 2 + 2) * math.pi / 2**_PRECISION_WIRES
    return Template(operator, system, error=error, work=work)


def superposition(vector: Array) -> Template:
    system, (indices,) = _system(len(vector)), vector.nonzero()
    bases = [[index >> place & 1 for place in system[::-1]] for index in indices]
    operator = qml.Superposition(vector[indices], bases, system, len(system))
    return Template(operator, system, work=[len(system)])


def sum_of_slaters(vector: Array) -> Template:
    system, (indices,) = _system(len(vector)), vector.nonzero()
    return Template(qml.SumOfSlatersPrep(vector[indices], system, tuple(indices.tolist())), system)


def matrix_product_state(vector: Array, right_canonical: bool) -> Template:
    """PennyLane gets a right-canonical form, or else is asked to convert a left-canonical one."""
    system, tensors = _system(len(vector)), []
    rest = vector.reshape([2] * len(system))
    rest = (rest.T if right_canonical else rest).reshape(1, -1)
    for _ in system[1:]:
        isometry, rest = np.linalg.qr(rest.reshape(2 * len(rest), -1))
        tensors.append(isometry.reshape(-1, 2, len(rest)))
    tensors = [tensors[0][0], *tensors[1:], rest]
    if right_canonical:
        tensors = [tensor.T for tensor in tensors[::-1]]
    work = _after(system, len(system) // 2)
    return Template(qml.MPSPrep(tensors, system, work, not right_canonical), system, work=work)
