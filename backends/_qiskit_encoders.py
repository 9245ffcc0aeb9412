"""Qiskit's state preparations, and its syntheses of isometries and unitaries, as encoders."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, reduce
from itertools import product
from typing import Any

import numpy as np
import scipy
from hypothesis import strategies as st
from numpy.typing import NDArray
from qiskit.circuit import library
from qiskit.synthesis import qs_decomposition

from qwref.encodings import Encoder, Encoding
from qwref.encodings.strategies import unit_vectors, unitaries

from ._library import basis_vectors, columns, short_evolutions

Array = NDArray[Any]

# `TwoQubitWeylDecomposition` documents that it may take a simpler gate whose fidelity is 1 − 1e-9
# or more. The distance goes with the square root of that, and reaches 6e-5.
_TWO_QUBIT_ATOL = 1e-4
# `UCGate` wrongly merges blocks that agree within a relative 1e-5. That fault must not hide larger
# ones, so what is built on it has a second encoder with this tolerance.
_COARSE_ATOL = 1e-4

_EIGENSTATES = {"0": (1, 0), "1": (0, 1), "+": (1, 1), "-": (1, -1), "r": (1, 1j), "l": (1, -1j)}
_LABELS = ["".join(word) for width in (1, 2, 3) for word in product(_EIGENSTATES, repeat=width)]


def _build(make: Callable[[Array], Any], of: str, array: Array) -> Encoding:
    gate, width = make(array), (len(array) - 1).bit_length()
    system, work = list(range(width)), list(range(width, gate.num_qubits))
    if of == "adjoint":
        gate = gate.inverse()
    if of == "controlled":
        gate = gate.control(annotated=False)
        system, work = [qubit + 1 for qubit in system] + [0], [qubit + 1 for qubit in work]
    return Encoding(getattr(gate, "definition", gate), system, work=work)


def _state(vector: Array) -> Any:
    return library.StatePreparation(vector.ravel())


def _normalized_state(vector: Array) -> Any:
    return library.StatePreparation(3 * vector.ravel(), normalize=True)


@cache
def _product_state(label: str) -> Array:
    vector = reduce(np.kron, [np.array(_EIGENSTATES[letter]) for letter in label])
    return np.asarray(vector / np.linalg.norm(vector))


def _labelled_state(vector: Array) -> Any:
    [label] = [each for each in _LABELS if np.array_equal(_product_state(each), vector.ravel())]
    return library.StatePreparation(label)


def _numbered_state(vector: Array) -> Any:
    return library.StatePreparation(int(vector.argmax()), len(vector).bit_length() - 1)


def _uniform(vector: Array) -> Any:
    return library.UniformSuperpositionGate(len(vector))


def _isometry(matrix: Array, ancillas: int = 0) -> Any:
    return library.Isometry(matrix, ancillas, ancillas)


def _diagonal(matrix: Array) -> Any:
    return library.DiagonalGate(matrix.diagonal().tolist())


def _multiplexer(matrix: Array, merge: bool = True) -> Any:
    blocks = [matrix[at : at + 2, at : at + 2] for at in range(0, len(matrix), 2)]
    return library.UCGate(blocks, mux_simp=merge)


@st.composite
def _isometries(draw: st.DrawFn) -> Array:
    unitary = draw(unitaries(max_rows=8))
    return unitary[:, : len(unitary) >> draw(st.integers(0, len(unitary).bit_length() - 1))]


@st.composite
def _block_diagonals(draw: st.DrawFn) -> Array:
    """Unitaries with 2×2 blocks, which often repeat, since `UCGate` looks for repeats."""
    blocks = st.sampled_from(draw(st.lists(unitaries(max_rows=2), min_size=1, max_size=4)))
    matrix: Array = scipy.linalg.block_diag(
        *(draw(blocks) for _ in range(2 ** draw(st.integers(0, 3))))
    )
    return matrix


def _encoders(
    name: str,
    make: Callable[[Array], Any],
    matrices: st.SearchStrategy[Array],
    forms: Sequence[str] = ("matrix", "adjoint", "controlled"),
    coarse: bool = False,
    **options: Any,
) -> Iterator[Encoder]:
    for of in forms:
        label, build = name if of == "matrix" else f"{name}.{of}", partial(_build, make, of)
        encoder = partial(Encoder, build=build, of=of, count=30, matrix=matrices, **options)
        yield encoder(name=label)
        if coarse:
            yield encoder(name=f"{label}.coarse", atol=_COARSE_ATOL)


def _is_basis_state(vector: Array) -> bool:
    return bool(np.count_nonzero(abs(vector) > 1e-8) == 1)


def encoders() -> Iterator[Encoder]:
    """A state is a matrix of one column, so that its adjoint and controlled forms are checked."""
    vectors = columns(unit_vectors())
    superpositions = vectors.filter(lambda vector: not _is_basis_state(vector))
    labelled = st.sampled_from(_LABELS).map(_product_state)
    uniform = st.integers(2, 64).map(lambda size: np.full(size, size**-0.5))
    yield from _encoders("StatePreparation", _state, superpositions, coarse=True)
    yield from _encoders("StatePreparation.basis", _state, vectors.filter(_is_basis_state))
    yield from _encoders(
        "StatePreparation.normalize", _normalized_state, superpositions, coarse=True
    )
    yield from _encoders("StatePreparation.label", _labelled_state, columns(labelled))
    yield from _encoders("StatePreparation.int", _numbered_state, columns(basis_vectors()))
    yield from _encoders(
        "UniformSuperpositionGate", _uniform, columns(uniform), ["matrix", "adjoint"]
    )

    # The fault that loses a global phase must not hide any other.
    isometry = partial(_encoders, matrices=_isometries(), global_phase=False)
    yield from isometry("Isometry", _isometry, forms=["matrix", "adjoint"], coarse=True)
    yield from isometry(
        "Isometry.ancillas", partial(_isometry, ancillas=1), forms=["matrix"], coarse=True
    )
    yield from isometry("Isometry.phase", _isometry, forms=["matrix"], global_phase=True)

    diagonals = unit_vectors().map(lambda vector: np.diag(np.exp(1j * np.angle(vector))))
    synthesis = partial(_encoders, atol=_TWO_QUBIT_ATOL)
    yield from synthesis(
        "UnitaryGate", library.UnitaryGate, unitaries(max_rows=8) | short_evolutions()
    )
    yield from synthesis("qs_decomposition", qs_decomposition, unitaries(max_rows=16), ["matrix"])
    yield from _encoders("DiagonalGate", _diagonal, diagonals)
    yield from _encoders("UCGate", _multiplexer, _block_diagonals(), coarse=True)
    yield from _encoders("UCGate.unmerged", partial(_multiplexer, merge=False), _block_diagonals())
