"""Helpers shared by the adapters of circuit libraries."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy
from hypothesis import strategies as st

from qwref import Register
from qwref.encodings.strategies import general_matrices
from qwref.gates import Gate, Wires

# A circuit that goes through the Fourier basis has 2**width times the branches.
FOURIER_WIDTH = 5


def copied(source: Sequence[int], target: Sequence[int], wires: Wires) -> list[Gate]:
    """XOR `source` into `target`, as far as the shorter goes, under the op's controls."""
    pairs = zip(source, target, strict=False)
    return [Gate("x", (to,), ((qubit, True), *wires.controls)) for qubit, to in pairs]


def control_qubits(wires: Wires) -> list[int]:
    return [qubit for qubit, _ in wires.controls]


def register_and_constant(op: Any) -> tuple[Register, int]:
    return (op.a, op.b) if isinstance(op.a, Register) else (op.b, op.a)


def width_of(array: Any) -> int:
    """The number of qubits that index its rows."""
    return (len(array) - 1).bit_length()


def words_of(op: Any) -> tuple[int, ...]:
    """What a `QramLoad` loads at each address."""
    size = 2**op.address.width
    words = [word % 2**op.out.width for word in op.memory.words[:size].tolist()]
    return (*words, *[0] * (size - len(words)))


def up_to(width: int, controlled: int = 64) -> Callable[[Any], bool]:
    """A test that an op's registers have at most `width` bits, or `controlled` under controls."""
    return lambda op: op.footprint.widest <= min(width, controlled if op.controls else 64)


def basis_vectors() -> st.SearchStrategy[Any]:
    return st.sampled_from([row for width in range(1, 5) for row in np.eye(2**width)])


@st.composite
def short_evolutions(draw: st.DrawFn) -> Any:
    """Unitaries exp(iHt) near the identity, as in one step of a product formula."""
    hamiltonian, time = draw(general_matrices(hermitian=True)), 10.0 ** -draw(st.integers(1, 6))
    return scipy.linalg.expm(1j * time * hamiltonian)


def columns(vectors: st.SearchStrategy[Any]) -> st.SearchStrategy[Any]:
    """Vectors as matrices of one column, for the adjoint or controlled form of a preparation."""
    return vectors.map(lambda vector: vector.reshape(-1, 1))
