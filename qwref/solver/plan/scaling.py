"""Detection of badly scaled matrices, which would otherwise be solved as if they were singular."""

import math
from typing import Any

import numpy as np

from ...errors import InputError
from ...matrices import Embedding
from .spectrum import Diagonalised, Spectrum, zero_below

_NOTABLE_DIGITS = 3
# Without a dense decomposition, an eigenvalue this far below the largest may pass for 0.
_DIGITS_RESOLVED_WHEN_LARGE = 8
_SWEEPS = 16


def require_resolved(matrix: Any, embedding: Embedding, spectrum: Spectrum) -> None:
    """Refuse a matrix with eigenvalues that count as 0 only because of its scaling."""
    digits = _spread(matrix)
    if digits < _NOTABLE_DIGITS or spectrum.singular is False:
        return
    if isinstance(spectrum, Diagonalised):
        values = np.linalg.svd(_equilibrated(matrix.toarray()), compute_uv=False)
        single = matrix.dtype in (np.float32, np.complex64)
        noise = zero_below(embedding.dimension, values[0]) * (2**29 if single else 1)
        lost = (values > noise).sum() * (1 + embedding.dilated) > spectrum.rank
    else:
        lost = digits >= _DIGITS_RESOLVED_WHEN_LARGE
    if lost:
        raise InputError(
            f"{scaling_advice(matrix)} As it is, it would be solved as if it were singular. If "
            "the small entries are only rounding, set them to 0."
        )


def scaling_advice(matrix: Any) -> str:
    """Return advice for a badly scaled matrix, or an empty string for any other."""
    if (digits := _spread(matrix)) < _NOTABLE_DIGITS:
        return ""
    return (
        f"The matrix is badly scaled: its rows or columns differ in size by about 1e{digits:.0f}. "
        "Divide each row of A and b by that row's largest entry in A, or choose other units for x."
    )


def _spread(matrix: Any) -> float:
    """The orders of magnitude spanned by the largest entries of the non-zero rows and columns."""
    sizes = abs(matrix)
    largest = np.concatenate([sizes.max(axis=axis).data for axis in (0, 1)])
    return math.log10(largest.max()) - math.log10(largest[largest > 0].min())


def _equilibrated(dense: Any) -> Any:
    """Ruiz's iteration, which brings the largest entry of every row and column to 1."""
    dense = dense.astype(np.result_type(dense, np.float64))
    for _ in range(_SWEEPS):
        for largest in [np.abs(dense).max(axis=axis, keepdims=True) for axis in (0, 1)]:
            dense /= np.sqrt(np.where(largest > 0, largest, 1))
    return dense
