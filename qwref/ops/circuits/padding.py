"""Padding of a sparsity pattern, so that every row has s distinct columns.

A position (j, k) is held as the key j·size + k, so sorted keys are in row-major order.
"""

import numpy as np
from numpy.typing import NDArray

Keys = NDArray[np.int64]


def pad_pattern(keys: Keys, size: int, sparsity: int, *, paired: bool) -> Keys:
    """Return the sorted keys, with unused positions added until each row has `sparsity`.

    With `paired`, (j, k) and (k, j) are added together while both rows have room. An unpaired (j,
    k) is just as correct, but gives the sparsity oracle an invalid input, and the walk then spreads
    over more branches.
    """
    room = sparsity - np.bincount(keys // size, minlength=size)
    exhausted = not paired
    while room.any() and not exhausted:
        pairs, exhausted = _pair_open_rows(keys, size, room)
        keys = _merge(keys, pairs)
    return _merge(keys, _lowest_unused(keys, size, sparsity, room))


def _pair_open_rows(keys: Keys, size: int, room: Keys) -> tuple[Keys, bool]:
    """Pair the rows that have room in round-robin order, until half of them are full.

    Updates `room`. Returns the new positions, and whether every pairing was tried.
    """
    rows = np.flatnonzero(room)
    seats = np.arange(len(rows))
    added = []
    for turn in range(len(rows)):
        partners = rows[(turn - seats) % len(rows)]
        candidates = rows * size + partners
        free = (room[rows] > 0) & (room[partners] > 0) & ~_contains(keys, candidates)
        added.append(candidates[free])
        room[rows[free]] -= 1
        if 2 * np.count_nonzero(room[rows]) <= len(rows):
            return np.concatenate(added), False
    return np.concatenate(added), True


def _lowest_unused(keys: Keys, size: int, sparsity: int, room: Keys) -> Keys:
    rows = np.flatnonzero(room)
    candidates = rows[:, None] * size + np.arange(sparsity)
    unused = ~_contains(keys, candidates)
    chosen: Keys = candidates[unused & (unused.cumsum(axis=1) <= room[rows, None])]
    return chosen


def _contains(keys: Keys, candidates: Keys) -> NDArray[np.bool_]:
    if not keys.size:
        return np.zeros(candidates.shape, bool)
    found: NDArray[np.bool_] = keys.take(keys.searchsorted(candidates), mode="clip") == candidates
    return found


def _merge(keys: Keys, more: Keys) -> Keys:
    return np.sort(np.concatenate([keys, more])) if more.size else keys
