"""A pure state as its non-zero amplitudes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...gates.backend.readout import branches_of
from ...gates.record import Gate
from ...gates.simulator import SparseGates, integers_of


@dataclass(frozen=True)
class Vector:
    bits: NDArray[np.uint8]
    """A row for each qubit, and a column for each branch."""
    amplitudes: NDArray[np.complex128]

    @classmethod
    def zero(cls, qubits: int) -> "Vector":
        return cls(np.zeros((qubits, 1), np.uint8), np.ones(1, complex))

    @classmethod
    def of(cls, amplitudes: Mapping[int, complex], qubits: int) -> "Vector":
        bits, values = branches_of(amplitudes, qubits)
        return cls(bits.T, values)

    @cached_property
    def by_index(self) -> dict[int, complex]:
        return dict(zip(integers_of(self.bits.T), self.amplitudes.tolist(), strict=True))

    @property
    def branches(self) -> int:
        return len(self.amplitudes)

    def widened(self, qubits: int) -> "Vector":
        """The state with further qubits in 0, up to this many."""
        return Vector(np.pad(self.bits, ((0, qubits - len(self.bits)), (0, 0))), self.amplitudes)

    def after(self, gates: Sequence[Gate]) -> "Vector":
        return Vector(*SparseGates().evolve(self.bits, self.amplitudes, gates)) if gates else self

    def measured(self, qubit: int) -> Iterator[tuple[bool, float, "Vector"]]:
        """Each possible value, its probability, and the state after it."""
        for value in False, True:
            kept = self.bits[qubit] == value
            if norm := float(np.linalg.norm(self.amplitudes[kept])):
                yield value, norm**2, Vector(self.bits[:, kept], self.amplitudes[kept] / norm)

    def expectation(self, letters: str) -> float:
        paulis = [Gate(each.lower(), (q,)) for q, each in enumerate(letters) if each != "I"]
        image = self.after(paulis).by_index
        return sum(a.conjugate() * image.get(index, 0) for index, a in self.by_index.items()).real

    def distribution(self, measured: Sequence[int]) -> "ListedDistribution":
        bits, weights = self.bits[list(measured)].T, np.abs(self.amplitudes) ** 2
        chances: dict[int, float] = {}
        for outcome, weight in zip(integers_of(bits), weights.tolist(), strict=True):
            chances[outcome] = chances.get(outcome, 0.0) + weight
        return ListedDistribution(chances, bits, weights)


@dataclass(frozen=True)
class ListedDistribution:
    by_outcome: dict[int, float]
    bits: NDArray[np.uint8]
    """A row for each branch, and a column for each measured qubit."""
    weights: NDArray[np.float64]

    def chances(self, outcomes: Sequence[int]) -> NDArray[np.float64]:
        return np.array([self.by_outcome.get(outcome, 0.0) for outcome in outcomes])

    def odd_chances(self, subsets: NDArray[np.uint8]) -> NDArray[np.float64]:
        chances: NDArray[np.float64] = self.weights @ parities(self.bits, subsets)
        return chances

    def likeliest(self, count: int) -> list[int]:
        return sorted(self.by_outcome, key=self.by_outcome.__getitem__, reverse=True)[:count]


def parities(bits: NDArray[np.uint8], subsets: NDArray[np.uint8]) -> NDArray[np.int32]:
    """For each row of `bits` and each row of `subsets`, the parity of the bits in that subset."""
    # NumPy multiplies floats far faster than integers, and these sums are exact.
    return (bits.astype(np.float32) @ subsets.T.astype(np.float32)).astype(np.int32) & 1
