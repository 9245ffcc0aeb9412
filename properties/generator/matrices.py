"""Random Hermitian matrices that QRAM holds without rounding."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qwref.reference.semantics import turn

from .choices import Choices

WORD_LENGTHS = (1, 2, 3, 4, 8, 16, 31, 32, 48, 51)
PHASE_STEPS = 16
"""Arguments are multiples of this part of a turn, which even 1-bit words store exactly."""


def hermitian(choices: Choices, size: int, word_length: int) -> NDArray[Any]:
    pattern = choices.pick(["diagonal", *["ragged", "band", "ragged", "arrow", "full"] * 2, "zero"])
    steps = choices.pick([1, 2, PHASE_STEPS, PHASE_STEPS])
    matrix = np.zeros((size, size), complex)
    for j in range(size):
        for k in range(j, size):
            always = {"diagonal": j == k, "band": k <= j + 1, "arrow": j in (0, k), "full": True}
            if always.get(pattern, False) or (pattern == "ragged" and choices.one_in(3)):
                magnitude = 1 - choices.bits(word_length) / 2**word_length
                phases = min(steps, 2) if j == k else steps
                matrix[j, k] = magnitude * turn(choices.number(0, phases - 1) / phases)
                matrix[k, j] = matrix[j, k].conjugate()
    return matrix if matrix.imag.any() else matrix.real


def layout(
    choices: Choices, min_size: int, max_size: int, max_word_length: int
) -> tuple[NDArray[Any], int, int | None, bool]:
    """A matrix with its QRAM layout: word length, sparsity, and whether padding is paired.

    Paired padding stores a zero at (k, j) for each one at (j, k).
    """
    length = min(max_word_length, choices.pick(WORD_LENGTHS))
    matrix = hermitian(choices, choices.number(min_size, max_size), length)
    whole_rows = max(2, 1 << (len(matrix) - 1).bit_length())
    return matrix, length, choices.pick([None, None, None, whole_rows]), not choices.one_in(2)
