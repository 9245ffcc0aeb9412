"""A sparse gate simulator, which `GateBackend` uses if it is given no other.

Each qubit is one integer with a bit for each branch, so a reversible gate takes a few integer
operations however wide the circuit is.
"""

import cmath
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import CapacityError
from .named import checked_kinds
from .record import Gate

# An entry or a sum this small, relative to its terms, is rounding error.
_ROUNDING = 64 * np.finfo(float).eps
_PAULIS = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}
_PHASES = {"id": 0, "z": 4, "s": 2, "sdg": -2, "t": 1, "tdg": -1}


class SparseGates:
    """Takes every kind in `KINDS`, `unitary` and `pauli_rotation`."""

    def __init__(self, max_branches: int = 2**17) -> None:
        self._max_branches = max_branches
        self._columns: list[int] = []
        self._amplitudes = np.ones(1, complex)

    def run(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        self._columns, self._amplitudes = [], np.ones(1, complex)
        return self.resume(qubits, gates)

    def resume(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        self._columns += [0] * (qubits - len(self._columns))
        self._apply_all(gates)
        indices = integers_of(self._bits(self._columns).T)
        return dict(zip(indices, self._amplitudes.tolist(), strict=True))

    def evolve(
        self, bits: NDArray[np.uint8], amplitudes: NDArray[np.complex128], gates: Sequence[Gate]
    ) -> tuple[NDArray[np.uint8], NDArray[np.complex128]]:
        """Run gates on any state. `bits` has a row for each qubit and a column for each branch."""
        self._columns, self._amplitudes = integers_of(bits), amplitudes.copy()
        self._apply_all(gates)
        return self._bits(self._columns), self._amplitudes

    def _apply_all(self, gates: Sequence[Gate]) -> None:
        for gate in gates:
            kind, targets, controls, angle = gate.plain() if gate.kind[0] in "cC" else gate
            columns, where = self._columns, (1 << len(self._amplitudes)) - 1
            for qubit, value in controls:
                where &= columns[qubit] if value else ~columns[qubit]
            if kind == "x":
                columns[targets[0]] ^= where
            elif where:
                self._apply(*_analysed(kind, angle), targets, where)

    def _apply(self, matrix: Any, images: Any, targets: Sequence[int], where: int) -> None:
        if images is None:
            return self._mix(matrix, list(targets), self._bits([where])[0].view(bool))
        before = [self._columns[qubit] for qubit in targets]
        for value, image in enumerate(images):
            holds = where
            for place, column in enumerate(before):
                holds &= column if value >> place & 1 else ~column
            for place, qubit in enumerate(targets):
                self._columns[qubit] ^= holds * ((value ^ image) >> place & 1)
            if holds and matrix[image, value] != 1:
                self._amplitudes[self._bits([holds])[0].view(bool)] *= matrix[image, value]
        return None

    def _mix(self, matrix: Any, targets: list[int], active: NDArray[np.bool_]) -> None:
        everywhere = (1 << len(active)) - 1
        # A qubit that is the same on every branch takes no part.
        others = [q for q, c in enumerate(self._columns) if 0 < c < everywhere and q not in targets]
        bits = self._bits([self._columns[qubit] for qubit in (*targets, *others)])
        values, rest = bits[: len(targets), active], bits[len(targets) :, active]
        keys = np.zeros((rest.shape[1], len(others) // 8 + 1), np.uint8)
        keys[:, : -(-len(others) // 8)] = np.packbits(rest, axis=0).T
        rows = keys.view(f"V{keys.shape[1]}")[:, 0]
        _, members, groups = np.unique(rows, return_index=True, return_inverse=True)
        places = np.arange(len(targets))[:, None]
        block = np.zeros((len(matrix), len(members)), complex)
        block[(values << places).sum(axis=0), groups] = self._amplitudes[active]
        mixed = matrix @ block
        images, kept = np.nonzero(np.abs(mixed) > _ROUNDING * (np.abs(matrix) @ np.abs(block)))
        self._amplitudes = np.concatenate([mixed[images, kept], self._amplitudes[~active]])
        if len(self._amplitudes) > self._max_branches:
            raise CapacityError(f"The circuit makes over {self._max_branches:,} branches.")
        made = np.vstack([(images >> places & 1).astype(np.uint8), rest[:, members[kept]]])
        ones = (1 << len(self._amplitudes)) - 1
        self._columns = [ones if column else 0 for column in self._columns]
        columns = integers_of(np.hstack([made, bits[:, ~active]]))
        for qubit, column in zip((*targets, *others), columns, strict=True):
            self._columns[qubit] = column

    def _bits(self, columns: Sequence[int]) -> NDArray[np.uint8]:
        count, size = len(self._amplitudes), -(-len(self._amplitudes) // 8)
        raw = np.frombuffer(b"".join([each.to_bytes(size, "little") for each in columns]), np.uint8)
        return np.unpackbits(raw.reshape(len(columns), size), 1, count, bitorder="little")


def integers_of(rows: NDArray[np.uint8]) -> list[int]:
    """Each row of bits as an integer, lowest bit first."""
    packed = np.packbits(rows, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def matrix_of(kind: str, angle: Any) -> NDArray[np.complex128]:
    """The matrix of a gate under its plainest name. Bit q of an index is the gate's target q."""
    if kind == "pauli_rotation":
        return _rotation(angle[0], angle[1].lower())
    return np.array(angle if kind == "unitary" else _matrix(Gate(kind, angle=angle)), complex)


def _rotation(angle: float, letters: str) -> NDArray[np.complex128]:
    generator: Any = np.eye(1)
    for letter in letters:
        generator = np.kron(_PAULIS.get(letter, np.eye(2)), generator)
    rotation = np.cos(angle / 2) * np.eye(len(generator)) - 1j * np.sin(angle / 2) * generator
    return np.asarray(rotation, complex)


@lru_cache(4096)
def _analysed(kind: str, angle: Any) -> tuple[NDArray[np.complex128], list[int] | None]:
    """A gate's matrix and, if it creates no superposition, the image of each basis state."""
    matrix = matrix_of(kind, angle)
    present = np.abs(matrix) > (_ROUNDING if kind == "unitary" else 0)
    return matrix, present.argmax(axis=0).tolist() if present.sum() == len(matrix) else None


def _matrix(gate: Gate) -> Any:
    checked_kinds([gate.kind])
    kind, angles = gate.kind, gate.angles
    if kind in _PHASES or kind in ("p", "u1"):
        turn = cmath.exp(1j * angles[0]) if angles else cmath.exp(0.25j * np.pi * _PHASES[kind])
        return np.diag([1, turn])
    if kind[0] == "r":
        return _rotation(angles[0], kind[1:])
    if kind == "cu":
        whole = np.eye(4, dtype=complex)
        whole[1::2, 1::2] = cmath.exp(1j * angles[3]) * _matrix(Gate("U", angle=angles[:3]))
        return whole
    if kind in ("U", "u2", "u3"):
        theta, phi, lam = (np.pi / 2, *angles)[-3:]
        parts = Gate("p", angle=phi), Gate("ry", angle=theta), Gate("p", angle=lam)
        return np.linalg.multi_dot([*map(_matrix, parts)])
    return {
        **_PAULIS,
        "h": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
        "sx": np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
        "swap": np.eye(4)[[0, 2, 1, 3]],
        "phase": [[cmath.exp(1j * sum(angles))]],
    }[kind]
