"""The paper's random band matrices."""

import re
from typing import Any

import numpy as np
import scipy.sparse as sp

from .._checks import whole_number
from ..errors import InputError
from ..limits import require_memory
from ..ops.circuits.layout import MAX_WORD_LENGTH
from .arrays import check_shape

BAND_PREFIX = "band:"
_BYTES_PER_ENTRY = 40


def band_matrix(
    rows: int, bandwidth: int, *, seed: int = 0, word_length: int = 8
) -> "sp.csr_array[Any]":
    """Return a symmetric matrix with `bandwidth` diagonals on each side of the main one.

    Its entries are random multiples of 2**-word_length in [0, 1), drawn diagonal by diagonal.
    """
    rows = whole_number("A band matrix's number of rows", rows, 1)
    bandwidth = min(whole_number("The bandwidth", bandwidth, 0), rows - 1)
    levels = 2 ** whole_number("The word length", word_length, 1, MAX_WORD_LENGTH)
    check_shape(rows, rows)
    require_memory(rows * (2 * bandwidth + 1) * _BYTES_PER_ENTRY, "This band matrix")
    random = np.random.default_rng(whole_number("The seed", seed, 0))
    upper = [random.integers(0, levels, rows - offset) / levels for offset in range(bandwidth + 1)]
    offsets = list(range(-bandwidth, bandwidth + 1))
    matrix = sp.diags_array([upper[abs(k)] for k in offsets], offsets=offsets, format="csr")
    matrix.eliminate_zeros()
    return matrix


def band_from_spec(spec: str) -> "sp.csr_array[Any]":
    """Build the matrix that `band:ROWS,BANDWIDTH[,SEED[,WORD]]` names."""
    fields = spec.removeprefix(BAND_PREFIX).split(",")
    if not (2 <= len(fields) <= 4 and all(re.fullmatch(r" *[0-9]{1,30} *", f) for f in fields)):
        raise InputError(
            f"{spec!r} is not a band matrix. Write band:ROWS,BANDWIDTH[,SEED[,WORD]] in whole "
            "numbers, as in band:16,3,73."
        )
    rows, bandwidth, *rest = map(int, fields)
    return band_matrix(rows, bandwidth, **dict(zip(("seed", "word_length"), rest, strict=False)))
