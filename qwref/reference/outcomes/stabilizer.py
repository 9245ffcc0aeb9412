"""A stabilizer state as a tableau, after Aaronson and Gottesman (2004).

A Pauli letter is the number x + 2z, so 0 to 3 are I, X, Z and Y.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...gates.record import Gate, moved
from ...gates.simulator import integers_of, matrix_of
from .vector import Vector

LETTERS = "IXZY"
_MOST_GATE_QUBITS = 3
_MATRICES = np.array([np.eye(2), *(matrix_of(each, 0.0) for each in "xzy")])
_QUARTER_TURNS = np.array([[0, 0, 0, 0], [0, 0, 3, 1], [0, 1, 0, 3], [0, 3, 1, 0]])
"""The product of letters a and b is the letter a ^ b, times i to the power at [a, b]."""

Bits = NDArray[np.uint8]


def is_clifford(gate: Gate) -> bool:
    return len(gate.qubits) <= _MOST_GATE_QUBITS and _images(_on_first_qubits(gate)) is not None


def _on_first_qubits(gate: Gate) -> Gate:
    places = [0] * (max(gate.qubits, default=0) + 1)
    for place, qubit in enumerate(gate.qubits):
        places[qubit] = place
    return moved([gate], places)[0]


@lru_cache(4096)
def _images(gate: Gate) -> tuple[Bits, Bits] | None:
    """For each Pauli string P, the letters and the sign of U P U†, if those are Pauli strings."""
    count = len(gate.qubits)
    if not count:
        return np.zeros((1, 0), np.uint8), np.zeros(1, np.uint8)
    unitary = np.zeros((2**count, 2**count), complex)
    for column in range(2**count):
        bits = np.array([[column >> qubit & 1] for qubit in range(count)], np.uint8)
        image = Vector(bits, np.ones(1, complex)).after([gate]).by_index
        unitary[list(image), column] = list(image.values())
    strings, paulis = _all_strings(count)
    overlaps = np.einsum("aij,bji->ab", unitary @ paulis @ unitary.conj().T, paulis).real / 2**count
    if np.abs(overlaps - overlaps.round()).max() > 1e-13:
        return None
    return strings[np.abs(overlaps).argmax(axis=1)], (overlaps.sum(axis=1) < 0).astype(np.uint8)


@lru_cache
def _all_strings(count: int) -> tuple[Bits, NDArray[np.complex128]]:
    """In the order of the numbers whose digit q, in base 4, is the letter on qubit q."""
    strings = np.array(list(product(range(4), repeat=count)), np.uint8)[:, ::-1]
    return strings, np.array([reduce(np.kron, _MATRICES[each[::-1]]) for each in strings])


@dataclass(frozen=True)
class Tableau:
    letters: Bits
    """A row for each of the n destabilizers, and then one for each stabilizer."""
    signs: Bits

    branches = 1
    """For a tolerance: no sum of amplitudes is needed to get a probability."""

    @classmethod
    def zero(cls, qubits: int) -> "Tableau":
        unit = np.eye(qubits, dtype=np.uint8)
        return cls(np.vstack([unit, 2 * unit]), np.zeros(2 * qubits, np.uint8))

    @property
    def qubits(self) -> int:
        return len(self.signs) // 2

    def after(self, gates: Sequence[Gate]) -> "Tableau":
        letters, signs = self.letters.copy(), self.signs.copy()
        for gate in gates:
            table, on = _images(_on_first_qubits(gate)), list(gate.qubits)
            assert table is not None
            numbers = letters[:, on] @ 4 ** np.arange(len(on))
            letters[:, on] = table[0][numbers]
            signs ^= table[1][numbers]
        return Tableau(letters, signs)

    def measured(self, qubit: int) -> Iterator[tuple[bool, float, "Tableau"]]:
        """Each possible value, its probability, and the state after it."""
        z = "I" * qubit + "Z" + "I" * (self.qubits - qubit - 1)
        if mean := self.expectation(z):
            yield mean < 0, 1.0, self
            return
        letters, signs = self.letters.copy(), self.signs.copy()
        *others, pivot = np.flatnonzero(letters[:, qubit] & 1).tolist()
        _multiply_rows(letters, signs, others, pivot)
        letters[pivot - self.qubits], letters[pivot] = letters[pivot], _codes(z)
        for value in False, True:
            signs[pivot] = value
            yield value, 0.5, Tableau(letters, signs.copy())

    def expectation(self, letters: str) -> float:
        string = _codes(letters)
        differ = (self.letters != string) & (self.letters > 0) & (string > 0)
        anticommuting = differ.sum(axis=1) % 2
        if anticommuting[self.qubits :].any():
            return 0.0
        return -1.0 if self.stabilizer(np.flatnonzero(anticommuting).tolist())[1] else 1.0

    def stabilizer(self, generators: Sequence[int]) -> tuple[str, bool]:
        """The product of these generators, and whether its sign is negative."""
        rows = [self.qubits + each for each in generators]
        letters = np.vstack([np.zeros(self.qubits, np.uint8), self.letters[rows]])
        signs = np.array([0, *self.signs[rows]], np.uint8)
        for row in range(1, len(signs)):
            _multiply_rows(letters, signs, [0], row)
        return "".join(LETTERS[code] for code in letters[0]), bool(signs[0])

    def distribution(self, measured: Sequence[int]) -> "AffineDistribution":
        """Gaussian elimination leaves the stabilizers that are Z strings on the measured qubits."""
        letters, signs = self.letters[self.qubits :].copy(), self.signs[self.qubits :].copy()
        left = np.ones(self.qubits, bool)

        def eliminate(qubit: int, part: int) -> int | None:
            holding = letters[:, qubit] & part > 0
            if not (holding & left).any():
                return None
            pivot = int((holding & left).argmax())
            left[pivot] = holding[pivot] = False
            _multiply_rows(letters, signs, np.flatnonzero(holding).tolist(), pivot)
            return pivot

        for qubit in range(self.qubits):
            eliminate(qubit, 1)
        for qubit in {*range(self.qubits)}.difference(measured):
            eliminate(qubit, 2)
        pivots = {place: eliminate(qubit, 2) for place, qubit in enumerate(measured)}
        subsets = integers_of((letters[:, list(measured)] >> 1).astype(np.uint8))
        fixed = {p: (subsets[row], int(signs[row])) for p, row in pivots.items() if row is not None}
        return AffineDistribution(len(measured), fixed)


def _codes(letters: str) -> Bits:
    return np.array([LETTERS.index(each) for each in letters], np.uint8)


def _multiply_rows(letters: Bits, signs: Bits, rows: Sequence[int], by: int) -> None:
    rows = list(rows)
    turns = _QUARTER_TURNS[letters[rows], letters[by]].sum(axis=1)
    signs[rows] ^= signs[by] ^ (turns >> 1 & 1).astype(np.uint8)
    letters[rows] ^= letters[by]


@dataclass(frozen=True)
class AffineDistribution:
    """Uniform over the outcomes in which some subsets of the bits have given parities."""

    bits: int
    fixed: dict[int, tuple[int, int]]
    """Each subset and its parity, by a bit that is in no other of the subsets."""

    def chances(self, outcomes: Sequence[int]) -> NDArray[np.float64]:
        possible = [self._completed(outcome) == outcome for outcome in outcomes]
        return np.where(possible, 0.5 ** (self.bits - len(self.fixed)), 0.0)

    def odd_chances(self, subsets: Bits) -> NDArray[np.float64]:
        chances = []
        for subset in integers_of(subsets):
            parity = 0
            for bit, (other, its_parity) in self.fixed.items():
                if subset >> bit & 1:
                    subset, parity = subset ^ other, parity ^ its_parity
            chances.append(0.5 if subset else float(parity))
        return np.array(chances)

    def likeliest(self, count: int) -> list[int]:
        free = [bit for bit in range(self.bits) if bit not in self.fixed]
        return [
            self._completed(sum((number >> at & 1) << bit for at, bit in enumerate(free[:32])))
            for number in range(min(count, 2 ** len(free)))
        ]

    def _completed(self, outcome: int) -> int:
        """The possible outcome that has the same free bits."""
        for bit, (subset, parity) in self.fixed.items():
            outcome ^= ((outcome & subset).bit_count() % 2 ^ parity) << bit
        return outcome
