"""The layout of a Hermitian matrix in QRAM, and the registers of the walk on it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy  # It loads `sparse` on first use, which most workers avoid.
from numpy.typing import ArrayLike, NDArray

from ..._checks import whole_number
from ...errors import InputError
from ...state.ket import Ket
from ...state.memory import Memory
from ...state.registers import MAX_FIXED_WIDTH, Bool, Controls, UInt
from .padding import pad_pattern

DEFAULT_WORD_LENGTH = 48
MAX_WORD_LENGTH = MAX_FIXED_WIDTH - 1  # An entry of exactly 1 needs one integer bit.


class WalkRegisters(NamedTuple):
    """The paper's six registers: row and column, each with a flag and an extension."""

    j: UInt
    b1: Bool
    k: UInt
    b2: Bool
    j_c: UInt
    k_c: UInt

    @property
    def in_block(self) -> Controls:
        """Controls for every register but j being 0: the block that encodes the matrix."""
        return tuple((register, 0) for register in self[1:])


@dataclass(frozen=True)
class QramMatrix:
    """A Hermitian matrix with entries of magnitude at most 1, as tables of s words a row.

    `columns` is strictly increasing within a row, and `magnitudes` has one integer bit.
    `arguments` holds, in turns, the argument of the entry of each pair (j, k), (k, j) that lies
    on or above the diagonal; it is None if no entry has one. `angle_length` is the width of the
    rotation angle that the circuit derives from a magnitude.
    """

    sparsity: int
    columns: Memory
    magnitudes: Memory
    arguments: Memory | None = None
    angle_length: int = MAX_FIXED_WIDTH

    def __post_init__(self) -> None:
        whole_number("The angle length", self.angle_length, 2, MAX_FIXED_WIDTH)
        whole_number("The word length", self.word_length, 1, MAX_WORD_LENGTH)
        s = whole_number("The sparsity", self.sparsity, 1)
        count = len(self.columns.words)
        if s & (s - 1) or count != s * self.size:
            raise InputError(
                f"The sparsity must be a power of two, with that many columns for each of the "
                f"{self.size} rows; got {s} and {count} columns."
            )
        if any(len(t.words) != count for t in (self.magnitudes, self.arguments) if t is not None):
            raise InputError(f"Each table of the matrix must hold {count} words.")
        rows = self.columns.words.reshape(self.size, s)
        if (rows[:, 1:] <= rows[:, :-1]).any():
            raise InputError("The columns within each row must be distinct and sorted.")
        if self.magnitudes.words.max() > 2**self.word_length:
            raise InputError("No entry may exceed 1 in magnitude.")

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        word_length: int = DEFAULT_WORD_LENGTH,
        *,
        sparsity: int | None = None,
        paired_padding: bool = True,
        angle_length: int = MAX_FIXED_WIDTH,
    ) -> "QramMatrix":
        """Lay out an exactly Hermitian NumPy or SciPy matrix, rounded to `word_length` bits.

        The size is padded to a power of two. `sparsity` defaults to the least power of two that
        holds the longest row; shorter rows are padded with zeros in unused columns.
        """
        word_length = whole_number("The word length", word_length, 1, MAX_WORD_LENGTH)
        entries = _hermitian_entries(matrix)
        size = max(2, _power_of_two_from(entries.shape[0]))
        lengths = np.diff(entries.indptr)
        least = _power_of_two_from(int(lengths.max()))
        s = least if sparsity is None else whole_number("The sparsity", sparsity, least, size)
        rows = np.repeat(np.arange(len(lengths)), lengths)
        keys = rows * size + entries.indices
        padded = pad_pattern(keys, size, s, paired=paired_padding)
        places = padded.searchsorted(keys)

        def table(words: NDArray[Any], width: int) -> Memory:
            full = np.zeros(len(padded), np.uint64)
            full[places] = words
            return Memory(full, width)

        magnitudes = np.rint(np.abs(entries.data) * 2.0**word_length)
        arguments, width = _arguments(entries.data, rows > entries.indices, word_length)
        return cls(
            s,
            Memory(padded % size, size.bit_length() - 1),
            table(np.minimum(magnitudes, 2.0**word_length), word_length + 1),
            table(arguments, width) if arguments.any() else None,
            angle_length,
        )

    @property
    def size(self) -> int:
        """The number of rows, padding included."""
        return 1 << self.columns.width

    @property
    def word_length(self) -> int:
        """The fraction bits of a magnitude."""
        return self.magnitudes.width - 1

    @cached_property
    def registers(self) -> WalkRegisters:
        j, k, j_c, k_c = (UInt(name, self.columns.width) for name in ("j", "k", "j_c", "k_c"))
        return WalkRegisters(j, Bool("b1"), k, Bool("b2"), j_c, k_c)

    @cached_property
    def diagonal_signs(self) -> Memory | None:
        """One bit a row, set where the diagonal entry is negative; None if none is."""
        if self.arguments is None:
            return None
        negative = (self.columns.words == self._rows()) & (self.arguments.words != 0)
        signs = negative.reshape(self.size, self.sparsity).any(axis=1)
        return Memory(signs, 1) if signs.any() else None

    def stored(self) -> "scipy.sparse.csr_array[Any]":
        """Return the matrix that the tables hold, after rounding and padding."""
        columns = self.columns.words.astype(np.int32)
        values: Any = self.magnitudes.words / 2.0**self.word_length
        if self.arguments is not None and self.arguments.width == 1:
            values = np.where(self.arguments.words, -values, values)
        elif self.arguments is not None:
            turns = self.arguments.words / 2.0**self.arguments.width
            rows = self._rows()
            factors = np.exp(2j * np.pi * np.where(rows > columns, -turns, turns))
            values = values * np.where(turns == 0.5, -1, factors)
        starts = np.arange(self.size + 1, dtype=np.int32) * self.sparsity
        matrix = scipy.sparse.csr_array((values, columns, starts), shape=(self.size, self.size))
        matrix.eliminate_zeros()
        return matrix

    def embed(self, vector: ArrayLike) -> Ket:
        """Return Σ vector[j] |j>, with the other five registers 0."""
        amplitudes = np.asarray(vector, np.complex128)
        if amplitudes.ndim != 1 or len(amplitudes) > self.size:
            raise InputError(f"A vector of shape {amplitudes.shape} does not fit {self.size} rows.")
        rows = np.flatnonzero(amplitudes)
        values = np.zeros((len(self.registers), len(rows)), np.uint64)
        values[0] = rows
        return Ket(self.registers, values, amplitudes[rows])

    @cached_property
    def _circuits(self) -> dict[type, tuple[Any, ...]]:
        """A cache of the circuits that the walk's ops have built from this matrix."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def _rows(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(self.size), self.sparsity)


def _power_of_two_from(number: int) -> int:
    return 1 << max(0, number - 1).bit_length()


def _hermitian_entries(matrix: Any) -> Any:
    given: Any = matrix if scipy.sparse.issparse(matrix) else np.asarray(matrix)
    if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.shape[0]:
        raise InputError(f"The matrix must be square and not empty; its shape is {given.shape}.")
    entries = scipy.sparse.csr_array(given).astype(np.result_type(given.dtype, np.float64))
    entries.sum_duplicates()
    entries.eliminate_zeros()
    largest = np.abs(entries.data).max(initial=0)
    # Dividing a complex matrix by its largest magnitude can leave one just above 1.
    if not largest <= 1 + 4 * np.finfo(float).eps:
        raise InputError(f"Entries must be at most 1 in magnitude, and one is {largest}: scale it.")
    if (entries - entries.conj().T).count_nonzero():
        raise InputError("The matrix must equal its conjugate transpose: symmetrise or dilate it.")
    return entries


def _arguments(
    values: NDArray[Any], below_diagonal: NDArray[np.bool_], word_length: int
) -> tuple[NDArray[Any], int]:
    """Each pair's argument as a word, and the width of that word."""
    if not np.iscomplexobj(values) or not values.imag.any():
        return values.real < 0, 1
    # With three more bits, rounding an argument adds no more error than rounding a magnitude.
    width = min(word_length + 3, MAX_WORD_LENGTH)
    turns = np.angle(np.where(below_diagonal, values.conj(), values)) / (2 * np.pi)
    return np.rint(turns * 2.0**width) % 2.0**width, width
