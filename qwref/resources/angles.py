"""Rotation angles that are held in the matrix's table, so that no circuit has to compute them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..ops import Allocate, ArccosSqrt, Block, ElementOracle, Op, Release, Xor
from ..state.memory import Memory

LABEL = "ArccosSqrt"


def with_stored_angles(ops: Sequence[Op]) -> Iterator[Op]:
    """Rewrite the expanded ops of T~ to load arccos √|A_jk| in place of |A_jk|.

    The table holds each angle XORed with a quarter turn, which is the angle of a zero entry. So a
    zero entry is still a zero word, and where nothing is loaded the rotation is unchanged.
    """
    (find,) = {op for op in ops if isinstance(op, ArccosSqrt)}
    element, angle = find.source, find.out
    for op in ops:
        if op == find:
            yield Block(LABEL, [Xor(_quarter(angle.width), angle)])
        elif isinstance(op, ElementOracle) and op.out == element:
            yield replace(op, memory=_table(op.memory, angle.width), out=angle)
        elif isinstance(op, Allocate | Release) and op.register == element:
            yield type(op)(angle)
        elif not (isinstance(op, Allocate | Release) and op.register == angle):
            yield op


@lru_cache(1)
def _table(magnitudes: Memory, length: int) -> Memory:
    x = magnitudes.words / 2.0 ** (magnitudes.width - 1)
    turns = np.arctan2(np.sqrt(1 - x), np.sqrt(x)) / math.tau
    return Memory(np.rint(turns * 2.0**length).astype(np.uint64) ^ _quarter(length), length)


def _quarter(length: int) -> int:
    return 1 << length - 2
