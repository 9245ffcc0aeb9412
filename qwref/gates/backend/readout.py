"""Validates the amplitudes that a gate simulator returns, and converts them to rows of bits."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import QwrefError


class Branches(NamedTuple):
    bits: NDArray[np.uint8]
    """A row for each branch, and a column for each qubit."""
    amplitudes: NDArray[np.complex128]

    def only(self, rows: NDArray[np.bool_]) -> "Branches":
        return Branches(self.bits[rows], self.amplitudes[rows])

    def values(self, qubits: Sequence[int]) -> NDArray[np.uint64]:
        """On each branch, the integer that these qubits hold, lowest bit first."""
        packed = np.zeros((len(self.bits), 8), np.uint8)
        packed[:, : -(-len(qubits) // 8)] = np.packbits(self.bits[:, qubits], 1, bitorder="little")
        return packed.view("<u8")[:, 0]


def branches_of(result: Any, qubits: int) -> Branches:
    """The non-zero amplitudes of a mapping or of a whole statevector."""
    size = -(-qubits // 8)
    try:
        if hasattr(result, "items"):
            indices, amplitudes = _entries(result, qubits)
            joined = b"".join(index.to_bytes(size, "little") for index in indices)
            raw = np.frombuffer(joined, np.uint8).reshape(len(indices), size)
        else:
            vector = np.asarray(result)
            if vector.shape != (2**qubits,):
                raise ValueError(f"its shape is {vector.shape}")
            found = np.flatnonzero(vector)
            raw, amplitudes = found.astype("<u8").view(np.uint8).reshape(-1, 8), vector[found]
        bits = np.unpackbits(raw, axis=1, count=qubits, bitorder="little")
        return Branches(bits, np.array(amplitudes, np.complex128))
    except (TypeError, ValueError) as error:
        raise QwrefError(
            f"A gate simulator must return a mapping of integers to amplitudes, or an array of "
            f"2**{qubits} amplitudes, and its {type(result).__name__} is neither: {error}."
        ) from None


def _entries(result: Mapping[int, complex], qubits: int) -> tuple[list[int], Any]:
    entries = {operator.index(key): complex(value) for key, value in result.items()}
    for index in entries:
        if not 0 <= index < 1 << qubits:
            raise QwrefError(f"The simulator returned basis state {index} of {qubits} qubits.")
    indices = [index for index, amplitude in entries.items() if amplitude]
    return indices, [entries[index] for index in indices]
