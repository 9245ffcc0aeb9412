"""Strategies for Hermitian matrices that QRAM holds without rounding, and for vectors."""

import math
from typing import Any

import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

from qwref import QramMatrix

from ..branches import distinct_amplitudes
from ..cases.matrices import Hermitian
from ..model.rules import turn
from .choices import Choices

WORD_LENGTHS = (1, 2, 3, 4, 8, 16, 31, 32, 48, 51)
PHASE_STEPS = 16
"""Arguments are multiples of this part of a turn, which even 1-bit words store exactly."""


@st.composite
def hermitian_matrices(
    draw: st.DrawFn, *, min_size: int = 1, max_size: int = 8, word_length: int = 8
) -> NDArray[Any]:
    """Matrices whose magnitudes are multiples of 2**-word_length, from 0 to 1.

    They are zero, diagonal, banded, ragged, arrow-shaped or full; and non-negative, signed (on
    the diagonal too) or complex.
    """
    choices = Choices.drawn(draw)
    return _hermitian(choices, choices.number(min_size, max_size), word_length)


def _hermitian(choices: Choices, size: int, word_length: int) -> NDArray[Any]:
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


@st.composite
def band_matrices(
    draw: st.DrawFn, *, min_size: int = 2, max_size: int = 16, word_length: int = 8
) -> NDArray[np.float64]:
    """The paper's kind: symmetric and banded, with non-negative words below 1."""
    size = draw(st.integers(min_size, max_size))
    matrix = np.zeros((size, size))
    for offset in range(draw(st.integers(1, math.ceil(size / 2)))):
        for j in range(size - offset):
            word = draw(st.integers(0, 2**word_length - 1))
            matrix[j, j + offset] = matrix[j + offset, j] = word / 2**word_length
    return matrix


def layout(
    choices: Choices, min_size: int, max_size: int, max_word_length: int
) -> tuple[NDArray[Any], int, int | None, bool]:
    """A matrix, and its word length, its sparsity and whether it is padded in pairs."""
    length = min(max_word_length, choices.pick(WORD_LENGTHS))
    matrix = _hermitian(choices, choices.number(min_size, max_size), length)
    whole_rows = max(2, 1 << (len(matrix) - 1).bit_length())
    return matrix, length, choices.pick([None, None, None, whole_rows]), not choices.one_in(2)


@st.composite
def stored_matrices(draw: st.DrawFn, max_size: int = 8) -> Hermitian:
    """Matrices with their layouts, as the suite's cases hold them. Small ones are commonest."""
    choices = Choices.drawn(draw)
    most = choices.pick([2, 4, 4, max_size])
    return Hermitian.of(*layout(choices, 1 if most <= 4 else 5, min(most, max_size), 51))


@st.composite
def qram_matrices(draw: st.DrawFn, *, max_size: int = 8, max_word_length: int = 51) -> QramMatrix:
    """Such matrices laid out in QRAM: word lengths from 1 up, s from 1 to N, either padding."""
    matrix, length, s, paired = layout(Choices.drawn(draw), 1, max_size, max_word_length)
    return QramMatrix.from_matrix(matrix, length, sparsity=s, paired_padding=paired)


@st.composite
def vectors(draw: st.DrawFn, size: int, *, real: bool = False) -> NDArray[Any]:
    """Unit vectors: basis vectors, equal superpositions and ones with every entry different."""
    choices = Choices.drawn(draw)
    style = choices.pick(["basis", "equal", "distinct", "distinct"])
    vector: NDArray[Any] = np.ones(size)
    if style == "basis":
        vector = np.eye(1, size, choices.number(0, size - 1))[0]
    elif style == "distinct":
        vector = distinct_amplitudes(size, choices.number(0, 99))
    vector = vector.real if real else vector
    unit: NDArray[Any] = vector / np.linalg.norm(vector)
    return unit
