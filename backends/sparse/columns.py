"""Columns of register values, each in the narrowest dtype that holds it, and grouping of rows."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[Any]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_KEY_BITS = 64
_LONG_RUN = 4


def column_type(width: int) -> np.dtype[Any]:
    return _TYPES[width]


_TYPES = [np.min_scalar_type(2**width - 1) for width in range(_KEY_BITS + 1)]


def group_rows(columns: Iterable[Column], count: int) -> tuple[Indices, Indices]:
    """Number the distinct rows in sorted order.

    Returns each row's group number, and the index of one row from each group.
    """
    keys, used = np.zeros(count, np.uint64), 0
    for column in columns:
        bits = int(column.max(initial=0)).bit_length()
        if used + bits > _KEY_BITS:
            keys, used = _ranks(keys, used)
        if used + bits > _KEY_BITS:
            column, bits = _ranks(column.astype(np.uint64), bits)
        if bits:
            keys <<= bits
            keys |= column
            used += bits
    return _group_keys(keys, used)


def _ranks(keys: Column, bits: int) -> tuple[Column, int]:
    """Replace keys by their ranks, which are shorter. Returns the ranks and their bit length."""
    groups, members = _group_keys(keys, bits)
    return groups.astype(np.uint64), (len(members) - 1).bit_length()


def _group_keys(keys: Column, bits: int) -> tuple[Indices, Indices]:
    """As `group_rows`, for keys of at most `bits` bits, which it overwrites."""
    count = len(keys)
    index_bits = count.bit_length()
    if bits <= index_bits:
        return _group_by_table(keys.view(np.intp), 2**bits)
    # Branches mostly come in long sorted runs, which a stable sort only has to merge.
    in_runs = bool(np.count_nonzero(keys[1:] < keys[:-1]) * _LONG_RUN < count)
    if bits + index_bits <= _KEY_BITS:
        # A plain sort with the index packed in is quicker than argsort.
        keys <<= index_bits
        keys |= np.arange(count, dtype=np.uint64)
        keys.sort(kind="stable" if in_runs else None)
        order = (keys & (2**index_bits - 1)).view(np.intp)
        keys >>= index_bits
    else:
        order = keys.argsort(kind="stable" if in_runs else None)
        keys = keys[order]
    starts = np.ones(count, bool)
    np.not_equal(keys[1:], keys[:-1], out=starts[1:])
    numbers = starts.cumsum(out=keys.view(np.intp))
    numbers -= 1
    groups = np.empty(count, np.intp)
    groups[order] = numbers
    return groups, order[starts]


def _group_by_table(keys: Indices, possible: int) -> tuple[Indices, Indices]:
    """With few possible keys for the number of rows, a lookup table is faster than a sort."""
    member = np.full(possible, -1, np.intp)
    member[keys] = np.arange(len(keys))
    taken = member >= 0
    return (taken.cumsum() - 1)[keys], member[taken]
