"""Strategies for Hermitian matrices that QRAM holds without rounding, and for vectors."""

import math
from typing import Any

import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

from qwref import QramMatrix
from qwref.protocol.fitting import is_statevector
from qwref.state.branches import distinct_amplitudes
from qwref.verification import Setting

from ..cases.matrices import Hermitian
from ..generator.choices import Choices
from ..generator.matrices import hermitian, layout


@st.composite
def hermitian_matrices(
    draw: st.DrawFn, *, min_size: int = 1, max_size: int = 8, word_length: int = 8
) -> NDArray[Any]:
    """Matrices whose magnitudes are multiples of 2**-word_length, from 0 to 1.

    They are zero, diagonal, banded, ragged, arrow-shaped or full; and non-negative, signed (on
    the diagonal too) or complex.
    """
    choices = Choices.from_hypothesis(draw)
    return hermitian(choices, choices.number(min_size, max_size), word_length)


@st.composite
def band_matrices(
    draw: st.DrawFn, *, min_size: int = 2, max_size: int = 16, word_length: int = 8
) -> NDArray[np.float64]:
    """Matrices like the paper's: symmetric and banded, with non-negative words below 1."""
    size = draw(st.integers(min_size, max_size))
    matrix = np.zeros((size, size))
    for offset in range(draw(st.integers(1, math.ceil(size / 2)))):
        for j in range(size - offset):
            word = draw(st.integers(0, 2**word_length - 1))
            matrix[j, j + offset] = matrix[j + offset, j] = word / 2**word_length
    return matrix


@st.composite
def stored_matrices(draw: st.DrawFn, max_size: int = 8) -> Hermitian:
    """Hermitian matrices with their QRAM layouts, as `Hermitian` cases. Most are small."""
    choices = Choices.from_hypothesis(draw)
    most = choices.pick([2, 4, 4, max_size])
    return Hermitian.of(*layout(choices, 1 if most <= 4 else 5, min(most, max_size), 51))


def walk_matrices(setting: Setting) -> st.SearchStrategy[Hermitian]:
    """`stored_matrices`, as large as the backend and the profile allow."""
    small = is_statevector(setting.capabilities) or setting.profile == "quick"
    return stored_matrices(4 if small else 8)


@st.composite
def qram_matrices(draw: st.DrawFn, *, max_size: int = 8, max_word_length: int = 51) -> QramMatrix:
    """Hermitian matrices in QRAM, with word lengths from 1 up, s from 1 to N and either padding."""
    matrix, length, s, paired = layout(Choices.from_hypothesis(draw), 1, max_size, max_word_length)
    return QramMatrix.from_matrix(matrix, length, sparsity=s, paired_padding=paired)


@st.composite
def vectors(draw: st.DrawFn, size: int, *, real: bool = False) -> NDArray[Any]:
    """Unit vectors: basis vectors, equal superpositions and ones with every entry different."""
    choices = Choices.from_hypothesis(draw)
    style = choices.pick(["basis", "equal", "distinct", "distinct"])
    vector: NDArray[Any] = np.ones(size)
    if style == "basis":
        vector = np.eye(1, size, choices.number(0, size - 1))[0]
    elif style == "distinct":
        vector = distinct_amplitudes(size, choices.number(0, 99))
    vector = vector.real if real else vector
    unit: NDArray[Any] = vector / np.linalg.norm(vector)
    return unit
