"""Finding the branches of one set of columns among those of another."""

import numpy as np

from .columns import Indices, group_rows
from .plain import Columns

_ODD_MULTIPLIER = np.uint64(0xD6E8FEB86659FD93)


def branch_count(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def locate(wanted: Columns, among: Columns) -> Indices:
    """The position in `among` of each branch of `wanted`, or -1 where it is absent."""
    known = branch_count(among)
    if same_columns(wanted, among):
        return np.arange(known)
    joined = (np.concatenate([among[register], wanted[register]]) for register in among)
    groups, members = group_rows(joined, known + branch_count(wanted))
    positions = np.full(len(members), -1, np.intp)
    positions[groups[:known]] = np.arange(known)
    return positions[groups[known:]]


def fingerprint(columns: Columns) -> int:
    """A hash of the set of branches, whatever their order. It needs no sort."""
    hashes = np.zeros(branch_count(columns), np.uint64)
    for register in sorted(columns, key=lambda register: register.name):
        hashes += columns[register]
        hashes *= _ODD_MULTIPLIER
        hashes ^= hashes >> 32
    return int(hashes.sum())


def same_columns(a: Columns, b: Columns) -> bool:
    return a.keys() == b.keys() and all(np.array_equal(a[key], b[key]) for key in a)
