import numpy as np
import pytest
import scipy.sparse as sp

from qwref import InputError
from qwref.matrices import band_matrix, embed, read_matrix


def test_a_band_matrix_is_drawn_diagonal_by_diagonal():
    random, matrix = np.random.default_rng(5), read_matrix("band:6,2,5,4").toarray()
    for offset in range(3):
        assert (np.diag(matrix, offset) == random.integers(0, 16, 6 - offset) / 16).all()
    assert (matrix == matrix.T).all()
    assert not np.triu(matrix, 3).any()
    assert (read_matrix("band:6,2") != band_matrix(6, 2, seed=0, word_length=8)).nnz == 0


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("band:8", "ROWS,BANDWIDTH"),
        ("band:8,-1", "ROWS,BANDWIDTH"),
        ("band:0,1", "at least 1"),
        ("band:8,1,0,99", "word length"),
        ("band:10000000000000,1", "too large"),
        ("band:10000000,10000000", "too large"),
    ],
)
def test_a_wrong_band_spec_is_refused(spec, cause):
    with pytest.raises(InputError, match=cause):
        read_matrix(spec)


def test_a_hermitian_matrix_is_only_scaled_and_padded():
    matrix = np.array([[-8, 2j, 0], [-2j, 0, 1], [0, 1, 4]])
    embedding = embed(matrix)
    assert (embedding.hermitian.toarray() == matrix / 8).all()
    assert (embedding.scale, embedding.sparsity, embedding.size) == (8, 2, 4)
    assert embedding.notes == ("scaled (divided by 8)", "padded to 4 rows")
    assert np.allclose(embedding.qram.stored().toarray(), np.pad(matrix / 8, (0, 1)), 0, 1e-14)


def test_any_other_matrix_is_dilated():
    embedding = embed([[0.5, 1j]])
    assert embedding.dilated
    assert embedding.hermitian.toarray().tolist() == [[0, 0.5, 1j], [0.5, 0, 0], [-1j, 0, 0]]


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize(("asymmetry", "dilated"), [(1e-15, False), (1e-9, True)])
def test_only_rounding_counts_as_symmetric(scale, asymmetry, dilated):
    assert embed(np.array([[1, 0.3], [0.3 + asymmetry, 1]]) * scale).dilated == dilated


def test_single_precision_has_coarser_rounding():
    matrix = np.array([[1, 0.3], [0.3 + 1e-7, 1]], np.float32)
    assert embed(matrix).symmetrised
    assert embed(matrix.astype(float)).dilated


@pytest.mark.parametrize(("largest", "scale"), [(3, 3), (0.6, 1), (0.5, 0.5), (0.1, 0.125)])
def test_scaling_up_is_by_a_power_of_two(largest, scale):
    assert embed([[largest]], scale_up=True).scale == scale
    assert embed([[largest]]).scale == max(1, largest)


def test_the_callers_matrix_is_left_alone():
    matrix = sp.csr_array(([4.0, 0.0, 2.0], [1, 0, 1], [0, 3, 3]), shape=(2, 2))
    assert embed(matrix).scale == 6
    assert matrix.data.tolist() == [4, 0, 2]
    assert matrix.indices.tolist() == [1, 0, 1]
