"""Lines of row, column and value. The value may be two numbers, its real and imaginary parts."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ....errors import InputError
from ...arrays import check_shape
from ..ambiguity import Odds, Reading, Variable

REPEATED = "Entries at one position are added up."

_SUFFIX = r"s?(?:[ _.]?(?:index|indices|idx|ind|id|no))?"
_ROW, _COLUMN = (re.compile(f"(?:{each}){_SUFFIX}", re.I) for each in ("row|r|i", "col|column|c|j"))
_LARGEST_INDEX = 2**31


def named_order(header: list[str]) -> list[int] | None:
    """The places of the row, the column and the value, if a header names them."""
    row, column = ([k for k, x in enumerate(header) if p.fullmatch(x)] for p in (_ROW, _COLUMN))
    if len(header) not in (3, 4) or not len(row) == len(column) == 1 or "k" in header:
        return None
    rest = [k for k in range(len(header)) if k not in row + column]
    if len(rest) == 2 and [header[k][:2].lower() for k in rest] != ["re", "im"]:
        return None
    return row + column + rest


def from_coordinates(
    rows: Any, columns: Any, values: Any, shape: tuple[int, int] | None, first: int
) -> Any:
    """Build a sparse matrix from indices that start at `first`. The shape may be inferred."""
    if not len(rows) == len(columns) == len(values):
        raise InputError("Its rows, columns and values differ in number.")
    pairs = np.array([rows, columns]).reshape(2, -1) - first
    if not _are_indices(pairs):
        raise InputError(f"Its rows and columns must be whole numbers, from {first} up.")
    pairs = pairs.real.astype(np.int64)
    extent = tuple(int(each) + 1 for each in pairs.max(axis=1, initial=-1))
    shape = shape or (extent[0], extent[1])
    check_shape(*shape)
    if extent[0] > shape[0] or extent[1] > shape[1]:
        raise InputError(f"It has an entry beyond its size, {shape[0]}×{shape[1]}.")
    return sp.coo_array((values, tuple(pairs)), shape=shape)


def as_triplets(table: NDArray[Any], header: list[str], variable: Variable) -> Iterator[Reading]:
    order = named_order(header)
    if table.shape[1] not in (3, 4):
        return
    table = table[:, order] if order else table
    if not _are_indices(table[:, :2]) or (table.shape[1] == 4 and np.iscomplexobj(table)):
        if order and len(table) != table.shape[1]:
            raise InputError("Its header names rows and columns, but they are not whole numbers.")
        return
    pairs = table[:, :2].real.astype(np.int64)
    values = table[:, 2] if table.shape[1] == 3 else table[:, 2] + 1j * table[:, 3]
    size, sized = pairs[0], ""
    if len(table) > 2 and values[0] == len(table) - 1 and (pairs <= size).all() and not order:
        pairs, values, sized = pairs[1:], values[1:], ", under a line with their size"
    entries = pairs[values != 0]
    repeated = len(np.unique(entries @ [_LARGEST_INDEX, 1])) < len(entries)
    warnings = (REPEATED,) * repeated
    lowest = min(int(pairs.min()), 1)
    for first in dict.fromkeys([lowest, 0]):
        shape = np.maximum(pairs.max(axis=0) + 1 - first, size if sized else 0)
        matrix = sp.coo_array((values, tuple((pairs - first).T)), shape=tuple(shape))
        form = f"matrix of row, column and value, counted from {first}{sized}"
        if first == lowest:
            odds = Odds.CERTAIN if order else _odds(matrix, table.shape, variable)
            yield Reading(matrix, form, "triplets", odds, warnings)
        if first == 0:
            yield Reading(matrix, form, "triplets-from-0", Odds.UNLIKELY, warnings)


def _are_indices(values: NDArray[Any]) -> bool:
    real = values.real
    return bool(((values == np.rint(real)) & (real >= 0) & (real < _LARGEST_INDEX)).all())


def _odds(matrix: Any, table: tuple[int, ...], variable: Variable) -> Odds:
    """Triplets tend to be distinct, ordered and in every row and column, with non-index values."""
    count = matrix.nnz - int(matrix.data[-1] == 0)  # A last 0 only sets the size.
    rows, columns, values = (each[:count] for each in (matrix.row, matrix.col, matrix.data))
    keys = rows.astype(np.int64) << 32 | columns, columns.astype(np.int64) << 32 | rows
    ordered = any((np.diff(each) > 0).all() for each in keys)
    distinct = len(np.unique(keys[0])) == count
    covered = (len(np.unique(rows)), len(np.unique(columns))) == matrix.shape
    unlike = not _are_indices(values)
    # A sparse matrix lists no zeros, and a dense one lists its entries in order.
    plausible = distinct and (values.all() or (ordered and count > 3))
    if variable == "b":
        return Odds.LIKELY if table[0] > 1 and distinct and covered else Odds.UNLIKELY
    if table[0] == table[1]:
        signs = int(covered) + ordered + unlike
        return Odds.POSSIBLE if plausible and signs > 1 else Odds.UNLIKELY
    if not distinct:  # As in an assembly of elements, which fills the diagonal.
        assembled = len(np.unique(rows[rows == columns])) == max(matrix.shape) > 2
        return Odds.LIKELY if assembled and (unlike or count > 12) else Odds.UNLIKELY
    spread = covered or (count >= max(matrix.shape) and (ordered or unlike))
    if min(matrix.shape) > 1 and spread and (plausible or unlike):
        return Odds.LIKELY
    return Odds.POSSIBLE if table[0] > table[1] else Odds.UNLIKELY
