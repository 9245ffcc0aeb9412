"""Finding the branches of one set of columns among those of another."""

import numpy as np

from .columns import Indices, group_rows
from .plain import Columns


def branch_count(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def locate(wanted: Columns, among: Columns) -> Indices:
    """The position in `among` of each branch of `wanted`, or -1 where it is absent."""
    known = branch_count(among)
    joined = (np.concatenate([among[register], wanted[register]]) for register in among)
    groups, members = group_rows(joined, known + branch_count(wanted))
    positions = np.full(len(members), -1, np.intp)
    positions[groups[:known]] = np.arange(known)
    return positions[groups[known:]]


def reordering(after: Columns, before: Columns) -> Indices | None:
    """The order that turns `after` into `before`, if they hold the same branches."""
    if not before or after.keys() != before.keys() or branch_count(after) != branch_count(before):
        return None
    # Unequal sums settle most cases without a sort.
    if any(after[register].sum() != before[register].sum() for register in before):
        return None
    order = locate(before, after)
    return order if (order >= 0).all() else None


def same_columns(a: Columns, b: Columns) -> bool:
    return a.keys() == b.keys() and all(np.array_equal(a[key], b[key]) for key in a)
