"""The QRAM layout of a matrix."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from qwref import InputError, QramMatrix


def ragged(size, density, seed):
    rng = np.random.default_rng(seed)
    entries = rng.uniform(-0.7, 0.7, (size, size)) + 1j * rng.uniform(-0.7, 0.7, (size, size))
    entries *= rng.random((size, size)) < density
    return (entries + entries.conj().T) / 2


def lone_positions(matrix):
    pattern = np.zeros((matrix.size, matrix.size), bool)
    pattern[np.arange(matrix.size).repeat(matrix.sparsity), matrix.columns.words] = True
    return np.count_nonzero(pattern & ~pattern.T)


@pytest.mark.parametrize("word_length", [1, 8, 48, 51])
@pytest.mark.parametrize("size", [1, 3, 20])
def test_the_tables_hold_the_matrix_to_the_word_length(size, word_length):
    given = ragged(size, 0.4, size)
    stored = QramMatrix.from_matrix(given, word_length).stored().toarray()
    half_a_unit = 2.0 ** -(word_length + 1) + np.pi * 2.0 ** -min(word_length + 3, 51)
    assert np.abs(stored[:size, :size] - given).max() <= half_a_unit + 2 * np.finfo(float).eps
    assert not stored[size:].any()
    assert np.array_equal(stored, stored.conj().T)


def test_an_arrow_is_padded_wholly_in_pairs():
    arrow = np.eye(13)
    arrow[0] = arrow[:, 0] = 1
    assert lone_positions(QramMatrix.from_matrix(arrow)) == 0


def test_ragged_rows_are_padded_almost_wholly_in_pairs():
    given = ragged(200, 0.02, 0)
    paired, lopsided = (QramMatrix.from_matrix(given, paired_padding=p) for p in (True, False))
    slots = paired.size * paired.sparsity
    assert lone_positions(paired) < slots / 50
    assert lone_positions(lopsided) > slots / 4


def test_the_given_matrix_is_left_alone():
    given = csr_array((np.array([0.0, 0.5]), [1, 0], [0, 2, 2]), shape=(2, 2))
    QramMatrix.from_matrix(given)
    assert given.data.tolist() == [0.0, 0.5]


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0, 1], [0, 0]], "conjugate transpose"),
        ([[2.0]], "at most 1"),
        ([[np.nan]], "at most 1"),
        ([[1, 0]], "square"),
    ],
)
def test_a_matrix_that_cannot_be_laid_out_is_refused(matrix, cause):
    with pytest.raises(InputError, match=cause):
        QramMatrix.from_matrix(matrix)
