"""Strategies for Hermitian matrices that QRAM holds without rounding, and for vectors."""

import math
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

from qwref import InputError, QramMatrix
from qwref.protocol.fitting import is_statevector
from qwref.reference.semantics import turn
from qwref.state.branches import distinct_amplitudes
from qwref.verification import Setting

from ..cases.matrices import Hermitian
from ..generator.choices import Choices
from ..generator.matrices import PHASE_STEPS, WORD_LENGTHS

_STRUCTURES = ("band", "full", "ragged", "arrow", "repeated blocks", "rank-one blocks")
_ODDS_OF_A_DIAGONAL = 30
_MOST_ROWS_DRAWN_BY_ENTRY = 8


@st.composite
def hermitian_matrices(
    draw: st.DrawFn, *, min_size: int = 1, max_size: int = 8, word_length: int = 8
) -> NDArray[Any]:
    """Matrices whose magnitudes are multiples of 2**-word_length, from 0 to 1.

    They are banded, full, ragged, arrow-shaped or rarely diagonal; and non-negative, signed or
    complex. Some have an empty row, repeated eigenvalues, entries of one unit in the last place,
    or eigenvalues of 0 and ±s, where s is the length of the longest row.
    """
    if not 1 <= min_size <= max_size:
        raise InputError(f"No matrix has from {min_size} to {max_size} rows.")
    diagonal = max_size == 1 or draw(st.integers(1, _ODDS_OF_A_DIAGONAL)) == _ODDS_OF_A_DIAGONAL
    size = draw(st.integers(min_size if diagonal else max(2, min_size), max_size))
    structure = "diagonal" if diagonal else draw(st.sampled_from(_STRUCTURES))
    phase_steps = draw(st.sampled_from([1, 2, PHASE_STEPS, PHASE_STEPS]))
    choices = Choices.from_hypothesis(draw)
    choices = choices if size <= _MOST_ROWS_DRAWN_BY_ENTRY else choices.seeded()
    if structure == "rank-one blocks":
        matrix = _rank_one_blocks(choices, size, phase_steps)
    elif structure == "repeated blocks":
        rows = choices.number(2, max(2, min(4, size // 2)))
        block = _entries(choices, "full", rows, word_length, phase_steps)
        matrix = np.pad(np.kron(block, np.eye(size // rows)), (0, size % rows))
    else:
        matrix = _entries(choices, structure, size, word_length, phase_steps)
        if size > 2 and draw(st.integers(0, 3)) == 3:
            empty = draw(st.integers(2, size - 1))
            matrix[empty] = matrix[:, empty] = 0
    return matrix + 0 if matrix.imag.any() else matrix.real + 0  # Adding 0 clears negative zeros.


def _entries(
    choices: Choices, structure: str, size: int, word_length: int, phase_steps: int
) -> NDArray[np.complex128]:
    """Beyond eight rows, a row has only a few entries, as in the matrices that the walk is for."""
    width = {"diagonal": 0, "band": choices.number(1, 2), "full": 7 if size <= 8 else 3}
    pairs = [
        (j, k) for j in range(size) for k in range(j, min(size, j + width.get(structure, 0) + 1))
    ]
    if structure == "arrow":
        pairs += [(0, k) for k in range(1, min(size, 8))]
    if structure == "ragged":
        ends = [sorted(choices.number(0, size - 1) for _ in "jk") for _ in range(size)]
        pairs = [(0, 1), *((j, k) for j, k in ends)]
    matrix, one = np.zeros((size, size), complex), 2**word_length
    for j, k in pairs:
        word = choices.pick([one, 1, one - 1, None, None, None, None])
        word = word or one - choices.bits(word_length)
        steps = min(phase_steps, 2) if j == k else phase_steps
        matrix[j, k] = word / one * turn(choices.number(0, steps - 1) / steps)
        matrix[k, j] = matrix[j, k].conjugate()
    return matrix * (structure != "diagonal" or not choices.one_in(4))


def _rank_one_blocks(choices: Choices, size: int, phase_steps: int) -> NDArray[np.complex128]:
    """Blocks ±vv† with s entries of magnitude 1 in v, so that the eigenvalues of A/s are 0, ±1."""
    rows = 2 ** choices.number(1, min(2, size.bit_length() - 1))
    matrix = np.zeros((size, size), complex)
    for start in range(0, size - rows + 1, rows):
        sign = choices.pick([1, -1][:phase_steps])
        phases = [choices.number(0, phase_steps - 1) for _ in range(rows)]
        for j, k in combinations_with_replacement(range(rows), 2):
            entry = sign * turn((phases[j] - phases[k]) % phase_steps / phase_steps)
            matrix[start + j, start + k], matrix[start + k, start + j] = entry, entry.conjugate()
    return matrix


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
def stored_matrices(
    draw: st.DrawFn, *, min_size: int = 1, max_size: int = 8, max_word_length: int = 51
) -> Hermitian:
    """`hermitian_matrices` with their layouts in QRAM, as `Hermitian` cases."""
    length = min(max_word_length, draw(st.sampled_from(WORD_LENGTHS)))
    matrix = draw(hermitian_matrices(min_size=min_size, max_size=max_size, word_length=length))
    whole_rows = max(2, 1 << (len(matrix) - 1).bit_length())
    sparsity = draw(st.sampled_from([None, None, None, whole_rows if whole_rows <= 8 else None]))
    return Hermitian.of(matrix, length, sparsity, paired=not draw(st.booleans()))


def walk_matrices(setting: Setting) -> st.SearchStrategy[Hermitian]:
    """`stored_matrices`, as large as the backend and the profile allow."""
    small = is_statevector(setting.capabilities) or setting.profile == "quick"
    return stored_matrices(max_size=4 if small else 8)


def qram_matrices(*, max_size: int = 8, max_word_length: int = 51) -> st.SearchStrategy[QramMatrix]:
    """Hermitian matrices in QRAM, with word lengths from 1 up, s from 1 to N and either padding."""
    return stored_matrices(max_size=max_size, max_word_length=max_word_length).map(lambda m: m.qram)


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


def vector_entries(size: int) -> st.SearchStrategy[tuple[complex, ...]]:
    """`vectors` as plain data, for a case."""
    return vectors(size).map(lambda vector: tuple(vector.tolist()))
