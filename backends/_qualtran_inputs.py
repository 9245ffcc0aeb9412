"""What the encoders give to Qualtran: a user's gate, encoding and PREPARE, and their inputs.

The bloqs use none of its constructors, whose faults would hide those of what is built on them.
"""

from collections.abc import Sequence
from typing import Any

import attrs
import cirq
import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from qualtran import BloqBuilder, BQUInt, GateWithRegisters, QAny, Register, Signature
from qualtran.bloqs.block_encoding import BlockEncoding
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.reflections.prepare_identity import PrepareIdentity
from qualtran.bloqs.state_preparation.black_box_prepare import BlackBoxPrepare
from qualtran.bloqs.state_preparation.prepare_base import PrepareOracle

from ._library import width_of

Terms = Sequence[tuple[complex, Any]]


def _hashable(matrix: Any) -> tuple[tuple[complex, ...], ...]:
    return tuple(map(tuple, np.asarray(matrix, complex).tolist()))


@attrs.frozen
class MatrixGate(GateWithRegisters):  # type: ignore[misc]
    rows: Any = attrs.field(converter=_hashable)

    @property
    def signature(self) -> Any:
        return Signature.build(system=width_of(self.rows))

    def _unitary_(self) -> Any:
        return np.array(self.rows)

    def adjoint(self) -> Any:
        return MatrixGate(np.array(self.rows).conj().T)


@attrs.frozen
class Dilation(BlockEncoding):  # type: ignore[misc]
    """An encoding of any matrix. With an `epsilon`, it is too large in norm by just that."""

    rows: Any = attrs.field(converter=_hashable)
    epsilon: float = 0
    ancilla_bitsize, resource_bitsize = 1, 0
    signal_state = BlackBoxPrepare(PrepareIdentity.from_bitsizes([1]))

    @property
    def alpha(self) -> float:
        return 1.25 * float(np.linalg.norm(self.rows, 2))

    @property
    def system_bitsize(self) -> int:
        return width_of(self.rows)

    @property
    def signature(self) -> Any:
        return Signature.build_from_dtypes(system=QAny(self.system_bitsize), ancilla=QAny(1))

    def build_composite_bloq(self, bb: Any, system: Any, ancilla: Any) -> dict[str, Any]:
        block = np.array(self.rows) * (1 + self.epsilon / np.linalg.norm(self.rows, 2)) / self.alpha
        left, values, right = np.linalg.svd(block)
        rest = left * np.sqrt(1 - values**2) @ right
        qubits = bb.join(np.append(bb.split(ancilla), bb.split(system)))
        qubits = bb.split(
            bb.add(MatrixGate(np.block([[block, -rest], [rest, block]])), system=qubits)
        )
        return {"ancilla": bb.join(qubits[:1]), "system": bb.join(qubits[1:])}


@attrs.frozen
class ExactPrepare(PrepareOracle):  # type: ignore[misc]
    """A PREPARE that leaves no junk and rounds nothing."""

    weights: tuple[float, ...]

    @property
    def selection_registers(self) -> tuple[Any, ...]:
        kind = BQUInt(width_of(self.weights), len(self.weights))
        return (Register("selection", kind),)

    @property
    def l1_norm_of_coeffs(self) -> float:
        return sum(self.weights)

    def build_composite_bloq(self, bb: Any, selection: Any) -> dict[str, Any]:
        normal = np.zeros(2 ** width_of(self.weights))
        normal[: len(self.weights)] = np.sqrt(np.array(self.weights) / sum(self.weights))
        normal[0] += 1
        reflection = np.outer(normal, normal) / normal[0] - np.eye(len(normal))
        return {"selection": bb.add(MatrixGate(reflection), system=selection)}


def distances(size: int) -> Any:
    """How far each entry is from the diagonal. Qualtran's bands wrap around."""
    row, column = np.indices((size, size))
    return np.minimum((row - column) % size, (column - row) % size)


@st.composite
def banded(draw: st.DrawFn, entries: Any, *, diagonal: bool = False, equal: bool = True) -> Any:
    size = draw(st.sampled_from([2, 4, 8] if diagonal else [4, 8]))
    inside = distances(size) <= (0 if diagonal else draw(st.integers(1, size // 2 - 1)))
    return inside * draw(entries if equal else arrays(float, inside.shape, elements=entries))


def in_turn(*bloqs: Any) -> Any:
    """The bloqs one after another, joined by the names of their registers."""
    builder, wires = BloqBuilder(), dict[str, Any]()
    for bloq in bloqs:
        for register in bloq.signature.lefts():
            if register.name not in wires:
                wires[register.name] = builder.add_register(register)
        wires |= builder.add_d(bloq, **{r.name: wires.pop(r.name) for r in bloq.signature.lefts()})
    return builder.finalize(**wires)


def select_of(terms: Terms) -> Any:
    """SELECT for signed Pauli strings. Qualtran's first qubit is the highest bit."""
    strings = [cirq.DensePauliString(word[::-1], coefficient=np.sign(c)) for c, word in terms]
    return SelectPauliLCU(width_of(terms), len(strings[0]), strings)


def pauli_terms(matrix: Any) -> Terms:
    """At least two terms, since SELECT needs a qubit. The first letter is for the lowest bit."""
    basis = cirq.kron_bases(cirq.PAULI_BASIS, repeat=width_of(matrix))
    weights = {word: np.vdot(pauli, matrix).real / len(matrix) for word, pauli in basis.items()}
    terms = [(weight, word[::-1]) for word, weight in weights.items() if weight]
    return terms if len(terms) > 1 else [(terms[0][0] / 2, terms[0][1])] * 2
