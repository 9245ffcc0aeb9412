"""Lookup and comparison of branches between two sets of columns."""

import numpy as np

from qwref.state.hashing import hash_branches

from ..columns import Indices, group_rows
from ..plain import Columns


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
    registers = sorted(columns, key=lambda register: register.name)
    return int(hash_branches(map(columns.__getitem__, registers), branch_count(columns)).sum())


def same_columns(a: Columns, b: Columns) -> bool:
    return a.keys() == b.keys() and all(np.array_equal(a[key], b[key]) for key in a)
