"""Turning any matrix into the Hermitian one, with entries of at most 1, that the walk needs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._checks import whole_number
from ..limits import require_memory
from ..ops.circuits.layout import DEFAULT_WORD_LENGTH, MAX_WORD_LENGTH, QramMatrix
from ..state.registers import MAX_FIXED_WIDTH
from .arrays import as_matrix, divided
from .reader import matrix_from

# The asymmetry that counts as rounding, relative to the largest entry.
_DOUBLE_ROUNDING = 1e-12
_SINGLE_ROUNDING = 1e-6
LAYOUT_BYTES_PER_SLOT = 64
_BYTES_PER_ENTRY = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Embedding:
    """A matrix A, converted to the Hermitian form that the walk needs."""

    hermitian: "sp.csr_array[Any]"
    """A / scale, or its dilation [[0, A], [A†, 0]] / scale. Neither rounded nor padded."""
    scale: float
    shape: tuple[int, int]
    """The shape of A."""
    word_length: int
    angle_length: int = MAX_FIXED_WIDTH
    """The bits of a rotation angle; fewer only for a backend that needs it."""
    symmetrised: bool
    """Whether A was Hermitian only up to rounding, and was averaged with its adjoint."""

    @property
    def dimension(self) -> int:
        """The rows of `hermitian`."""
        return int(self.hermitian.shape[0])

    @property
    def dilated(self) -> bool:
        return self.dimension != self.shape[0]

    @property
    def size(self) -> int:
        """N: the dimension, padded to a power of two."""
        return max(2, 1 << (self.dimension - 1).bit_length())

    @cached_property
    def sparsity(self) -> int:
        """s: the least power of two that holds the longest row."""
        return 1 << max(0, int(np.diff(self.hermitian.indptr).max()) - 1).bit_length()

    @cached_property
    def qram(self) -> QramMatrix:
        """The tables, rounded and padded. They hold N·s words each, so they are built on use."""
        require_memory(
            self.size * self.sparsity * LAYOUT_BYTES_PER_SLOT,
            f"The QRAM layout of {self.size} rows, each padded to {self.sparsity} entries,",
        )
        return QramMatrix.from_matrix(
            self.hermitian, self.word_length, angle_length=self.angle_length
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """Short descriptions of how A was preprocessed, such as scaling and padding."""
        done = {
            "symmetrised (it was Hermitian up to rounding)": self.symmetrised,
            f"scaled (divided by {self.scale:.6g})": self.scale != 1,
            f"dilated to {self.dimension} rows (it is not Hermitian)": self.dilated,
            f"padded to {self.size} rows": self.size != self.dimension,
        }
        return tuple(note for note, applies in done.items() if applies)


def embed(
    matrix: Any, word_length: int = DEFAULT_WORD_LENGTH, *, scale_up: bool = False
) -> Embedding:
    """Prepare a NumPy or SciPy matrix, a file or a band spec for the walk.

    The scale is max(1, max|A|). With `scale_up`, a matrix with no entry above 1/2 takes the power
    of two that brings its largest entry into (1/2, 1] instead, which keeps exact words exact.
    """
    word_length = whole_number("The word length", word_length, 1, MAX_WORD_LENGTH)
    entries = matrix_from(matrix)
    require_memory(entries.nnz * _BYTES_PER_ENTRY, "The matrix")
    single = entries.dtype in (np.float32, np.complex64)
    entries.data = entries.data.astype(np.result_type(entries.dtype, np.float64), copy=False)
    largest = float(np.abs(entries.data).max(initial=0))
    scale = max(1.0, largest)
    if scale_up and 0 < largest <= 0.5:
        fraction, exponent = math.frexp(largest)
        scale = math.ldexp(1, exponent - (fraction == 0.5))
    entries.data = divided(entries.data, scale)

    rows, columns = entries.shape
    adjoint = entries.conj(copy=False).T.tocsr()
    asymmetry = np.abs((entries - adjoint).data).max(initial=0) if rows == columns else math.inf
    rounding = (_SINGLE_ROUNDING if single else _DOUBLE_ROUNDING) * (largest / scale)
    if asymmetry > rounding:
        entries = sp.block_array([[None, entries], [adjoint, None]], format="csr")
    elif asymmetry:
        entries = (entries + adjoint) / 2
    return Embedding(
        hermitian=as_matrix(entries),
        scale=scale,
        shape=(int(rows), int(columns)),
        word_length=word_length,
        symmetrised=bool(0 < asymmetry <= rounding),
    )
