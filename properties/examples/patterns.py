"""Every symmetric sparsity pattern of one size, as the tables that O_s' reads."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from qwref.ops.circuits.padding import pad_pattern

from ..cases.tables import Pattern

Table = tuple[tuple[int, ...], ...]


def every_symmetric_pattern(size: int, most_rows: int) -> Iterator[Pattern]:
    """The tables of one sparsity are stacked, so that a superposition of rows covers them all."""
    tables_per_run = 2 ** (max(1, most_rows // size).bit_length() - 1)
    for tables in _padded_tables(size).values():
        for first in range(0, len(tables), tables_per_run):
            rows = [row for table in tables[first : first + tables_per_run] for row in table]
            rows += rows[: (1 << (len(rows) - 1).bit_length()) - len(rows)]
            yield Pattern(tuple(rows), size.bit_length() - 1)


@cache
def _padded_tables(size: int) -> dict[int, list[Table]]:
    """The distinct tables by sparsity. Padding gives many patterns the same table."""
    upper = np.triu_indices(size)
    tables: dict[int, dict[Table, None]] = {}
    for bits in product([False, True], repeat=len(upper[0])):
        present = np.zeros((size, size), bool)
        present[upper] = present.T[upper] = bits
        s = 1 << max(0, int(present.sum(axis=1).max()) - 1).bit_length()
        for paired in (True, False):
            columns = pad_pattern(np.flatnonzero(present), size, s, paired=paired) % size
            tables.setdefault(s, {})[tuple(map(tuple, columns.reshape(size, s).tolist()))] = None
    return {s: list(distinct) for s, distinct in sorted(tables.items())}
