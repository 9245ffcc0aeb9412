"""Functions that match, select and weight the branches of kets."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .hashing import hash_branches
from .ket import Ket
from .registers import Register

Indices = NDArray[np.intp]
Amplitudes = NDArray[np.complex128]

_FEW = 1000


def number_branches(values: NDArray[np.uint64]) -> tuple[Indices, Indices]:
    """Number the distinct branches (columns of `values`), in sorted order if there are few.

    Returns each branch's number, and the index of one branch for each number.
    """
    count = values.shape[1]
    keys, free = [np.zeros(count, np.uint64)], 64
    for row, largest in zip(values, values.max(axis=1, initial=0).tolist(), strict=True):
        bits = largest.bit_length()
        if bits > free:
            keys.append(row)
            free = 64 - bits
        elif bits:
            keys[-1] = keys[-1] << np.uint64(bits % 64) | row
            free -= bits
    if len(keys) == 1 and 2 ** (64 - free) <= 8 * count:
        return _numbered_by_table(keys[0].astype(np.intp), 2 ** (64 - free))
    if count > _FEW and (by_hash := _sorted_by_hash(keys)):
        order, starts = by_hash
    else:
        order = np.lexsort(keys[::-1])
        starts = _group_starts(keys, order)
    numbers = np.empty(count, np.intp)
    numbers[order] = starts.cumsum() - 1
    return numbers, order[starts]


def _numbered_by_table(keys: Indices, size: int) -> tuple[Indices, Indices]:
    places = np.full(size, -1, np.intp)
    places[keys] = np.arange(len(keys))
    present = places >= 0
    return present.cumsum()[keys] - 1, places[present]


def _group_starts(keys: list[NDArray[np.uint64]], order: Indices) -> NDArray[np.bool_]:
    starts: NDArray[np.bool_] = np.arange(len(order)) == 0
    for key in keys:
        ordered = key[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    return starts


def _sorted_by_hash(keys: list[NDArray[np.uint64]]) -> tuple[Indices, NDArray[np.bool_]] | None:
    """Sort once by hash instead of once for each key. Returns None if two hashes collide."""
    hashes = hash_branches(keys, len(keys[0]))
    order = hashes.argsort()
    starts = _group_starts(keys, order)
    exact = len(keys) == 1 or np.array_equal(starts, _group_starts([hashes], order))
    return (order, starts) if exact else None


def as_vectors(kets: Sequence[Ket]) -> tuple[NDArray[np.uint64], Amplitudes]:
    """The union of the kets' branches, and each ket's amplitudes on them as a row.

    Registers are in the first ket's order.
    """
    order = kets[0].registers
    values = np.hstack([ket.values.take([*map(ket.registers.index, order)], 0) for ket in kets])
    numbers, examples = number_branches(values)
    vectors = np.zeros((len(kets), len(examples)), np.complex128)
    owners = np.repeat(np.arange(len(kets)), [len(ket.amplitudes) for ket in kets])
    vectors[owners, numbers] = np.concatenate([ket.amplitudes for ket in kets])
    return values[:, examples], vectors


def normalised(ket: Ket) -> Ket:
    return ket.with_amplitudes(ket.amplitudes / (np.linalg.norm(ket.amplitudes) or 1))


def part(ket: Ket, rows: Any) -> Ket:
    """The normalised ket on the branches that `rows` selects."""
    return normalised(Ket(ket.registers, ket.values[:, rows], ket.amplitudes[rows]))


def copied(ket: Ket) -> Ket:
    """A copy of the ket that shares no arrays with it."""
    return known_valid(ket.registers, ket.values.copy(), ket.amplitudes.copy())


def known_valid(
    registers: Iterable[Register], values: NDArray[np.uint64], amplitudes: Amplitudes
) -> Ket:
    """Build a ket that is valid by construction, without the checks, which sort its branches."""
    ket = object.__new__(Ket)
    vars(ket).update(registers=tuple(registers), values=values, amplitudes=amplitudes)
    return ket


def distinct_amplitudes(count: int, seed: int = 0) -> Amplitudes:
    """A unit vector whose entries all differ, so that one run checks a whole permutation."""
    return _kept_amplitudes(count, seed).copy() if count <= _FEW else _amplitudes(count, seed)


def _amplitudes(count: int, seed: int) -> Amplitudes:
    steps = np.arange(1, count + 1) + 7 * seed
    sizes, turns = 1 + steps * 2**0.5 % 1, steps * (5**0.5 - 1) / 2 * (1 + seed * 0.01) % 1
    amplitudes: Amplitudes = sizes * np.exp(2j * np.pi * turns) / np.linalg.norm(sizes)
    return amplitudes


_kept_amplitudes = lru_cache(1024)(_amplitudes)


def superposition(registers: Iterable[Register], branches: Iterable[Sequence[int]]) -> Ket:
    """A unit ket over these branches, without duplicates, in which all amplitudes differ."""
    distinct = list(dict.fromkeys(map(tuple, branches)))
    return Ket(
        registers, np.array(distinct, np.uint64).T.copy(), distinct_amplitudes(len(distinct))
    )
