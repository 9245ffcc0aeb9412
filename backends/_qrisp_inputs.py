"""What the encoders give to Qrisp: a user's gates and encoding, and inputs of special forms."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import qrisp
from hypothesis import strategies as st
from qrisp.block_encodings import BlockEncoding

from qwref.encodings import strategies as inputs

Terms = Sequence[tuple[complex, str]]


def pauli_gates(word: str) -> Callable[[Any], None]:
    def apply(operand: Any) -> None:
        for qubit, letter in enumerate(word):
            if letter != "I":
                getattr(qrisp, letter.lower())(operand[qubit])

    return apply


def dilation(matrix: Any) -> Any:
    """An encoding of a 2×2 matrix from its singular values, as a user would write one.

    What is built on encodings is checked on this one, so that no constructor's fault hides it.
    """
    left, values, right = np.linalg.svd(matrix)
    alpha = 1.25 * values[0]
    first, second = np.arccos(values / alpha)

    def unitary(ancilla: Any, operand: Any) -> None:
        one_qubit_gate(right, operand)
        for angle in first + second, first - second:
            qrisp.ry(angle, ancilla)
            qrisp.cx(operand[0], ancilla[0])
        one_qubit_gate(left, operand)

    return BlockEncoding(alpha, [qrisp.QuantumBool()], unitary)


def one_qubit_gate(unitary: Any, operand: Any) -> None:
    """A 2×2 unitary, by its Euler angles."""
    phase = np.angle(np.linalg.det(unitary)) / 2
    top, bottom = unitary[:, 0] * np.exp(-1j * phase)
    qrisp.rz(-np.angle(top) - np.angle(bottom), operand)
    qrisp.ry(2 * np.arctan2(abs(bottom), abs(top)), operand)
    qrisp.rz(np.angle(bottom) - np.angle(top), operand)
    qrisp.gphase(phase, operand[0])


@st.composite
def shifts(draw: st.DrawFn) -> Any:
    size = draw(st.sampled_from([2, 4, 8]))
    return np.eye(size, k=draw(st.integers(1 - size, size - 1)))


@st.composite
def projectors(draw: st.DrawFn) -> Any:
    basis = np.eye(draw(st.sampled_from([2, 4, 8])))
    left, right = (basis[draw(st.integers(0, len(basis) - 1))] for _ in range(2))
    return basis - np.diag(left) if draw(st.booleans()) else np.outer(left, right)


@st.composite
def spin_glasses(draw: st.DrawFn) -> Terms:
    """Sums of fields and of couplings along one axis. Some are uniform Heisenberg chains."""
    size = draw(st.integers(2, 3))
    if draw(st.booleans()):
        weights = [weight for weight, _ in draw(inputs.pauli_sums(real=True, min_terms=6))]
        groups = zip(weights, ["X", "Y", "Z", "XX", "YY", "ZZ"], strict=True)
        return [
            (weight, ("I" * at + group).ljust(size, "I"))
            for weight, group in groups
            for at in range(size + 1 - len(group))
        ]
    words = ["".join(word) for p in "XYZ" for word in product("I" + p, repeat=size)]
    allowed = st.sampled_from([word for word in words if 1 <= size - word.count("I") <= 2])
    weights = [weight for weight, _ in draw(inputs.pauli_sums(real=True))]
    chosen = draw(st.lists(allowed, min_size=len(weights), max_size=len(weights), unique=True))
    return list(zip(weights, chosen, strict=True))
