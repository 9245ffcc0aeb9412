"""The checks that every matrix and vector passes, wherever it comes from."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..errors import InputError
from ..limits import ALLOWED_ROWS, MOST_GROWTH, out_of_proportion, require_memory

Vector = NDArray[Any]
"""One-dimensional, of real or complex doubles."""

_LEAST_BYTES_PER_ROW = 256
_BYTES_PER_ENTRY = 48


class InputWarning(UserWarning):
    """An input was usable, but may not be what its author meant."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def check_shape(rows: int, columns: int) -> None:
    if rows < 1 or columns < 1:
        raise InputError(f"The matrix is empty: its size is {rows}×{columns}.")
    require_memory(max(rows, columns) * _LEAST_BYTES_PER_ROW, f"A size of {rows}×{columns}")


def as_matrix(matrix: Any) -> "sp.csr_array[Any]":
    """Return a checked copy, without stored zeros or duplicates.

    Single precision stays single, since it tells how much asymmetry is only rounding.
    """
    given: Any = matrix if sp.issparse(matrix) else _numeric_array(matrix, "matrix")
    if given.ndim != 2:
        raise InputError(f"A matrix has two dimensions, and this one has the shape {given.shape}.")
    check_shape(*given.shape)
    count = int(np.count_nonzero(given) if isinstance(given, np.ndarray) else given.nnz)
    require_memory(8 * given.size + _BYTES_PER_ENTRY * count, "The matrix")
    if out_of_proportion(max(given.shape), count, ALLOWED_ROWS):
        raise InputError(
            f"A size of {given.shape[0]}×{given.shape[1]} is too large for its entries, which "
            f"number {count:,}. Past {ALLOWED_ROWS:,} rows or columns, a matrix needs an entry "
            f"for every {MOST_GROWTH} of them."
        )
    single = given.dtype in (np.float32, np.complex64)
    entries = sp.csr_array(given.astype(given.dtype.type if single else _double(given)))
    entries.sum_duplicates()
    entries.eliminate_zeros()
    if (place := _first_not_finite(entries.data)) is not None:
        row = entries.indptr.searchsorted(place, side="right")
        raise InputError(
            f"The matrix holds {_nan_or_inf(entries.data[place])} in row {row}, column "
            f"{entries.indices[place] + 1} (counted from 1). Every entry must be finite."
        )
    if entries.dtype.kind == "c" and not entries.data.imag.any():
        entries.data = entries.data.real.copy()
    return entries


def as_vector(vector: Any, what: str = "vector") -> Vector:
    """Return a checked, flat copy of a row or a column."""
    given: Any = vector if sp.issparse(vector) else _numeric_array(vector, what)
    if sum(length != 1 for length in given.shape) > 1:
        shape = "×".join(map(str, given.shape))
        raise InputError(f"The {what} must be one row or one column, and this one is {shape}.")
    if not isinstance(given, np.ndarray):
        check_shape(max(given.shape), 1)
        given = given.toarray()
    flat: Vector = given.astype(_double(given)).ravel()
    if not flat.size:
        raise InputError(f"The {what} is empty.")
    if (place := _first_not_finite(flat)) is not None:
        raise InputError(
            f"Entry {place + 1} of the {what} is {_nan_or_inf(flat[place])}. "
            "Every entry must be finite."
        )
    return flat if flat.imag.any() else flat.real.copy()


def divided(values: NDArray[Any], divisor: float) -> NDArray[Any]:
    """Divide real and imaginary parts separately: complex division overflows on a tiny divisor."""
    quotient: NDArray[Any] = np.ascontiguousarray(values).view(np.float64) / divisor
    return quotient.view(values.dtype)


def _numeric_array(values: Any, what: str) -> Any:
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = array.astype(np.complex128)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The {what} must be an array of numbers: {error}.") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"The {what} must hold numbers, and this one holds {array.dtype.name}.")
    return array


def _double(array: Any) -> type:
    return np.complex128 if array.dtype.kind == "c" else np.float64


def _first_not_finite(values: NDArray[Any]) -> int | None:
    with np.errstate(over="ignore"):
        finite = np.isfinite(np.abs(values))
    return None if finite.all() else int(finite.argmin())


def _nan_or_inf(value: complex) -> str:
    return "NaN" if np.isnan(value) else "infinity"
