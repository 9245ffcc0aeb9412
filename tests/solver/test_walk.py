import numpy as np
import pytest
import scipy.sparse as sp

from qwref import Capabilities, InputError, UnsupportedError, ops
from qwref.solver import walk

from .faulty import Altered, OpenPhase, WrongAngle

SIGNED = np.array([[-3, 1 + 2j, 0], [1 - 2j, 0.5, -1], [0, -1, 0]])


def chebyshev(matrix, vector, order):
    cosines, basis = np.linalg.eigh(matrix)
    unit = np.asarray(vector) / np.linalg.norm(vector)
    return basis * np.cos(order * np.arccos(cosines)) @ basis.conj().T @ unit


def arrow(size):
    matrix = sp.lil_array(sp.eye_array(size))
    matrix[0, :], matrix[:, 0] = 1, 1
    return matrix


@pytest.mark.parametrize("steps", [0, 1, 2, 7, 50])
def test_a_hermitian_matrix_walks_as_itself(steps):
    seen = []
    result = walk(SIGNED, steps, vector=[1, 2j, 3], progress=lambda *now: seen.append(now))
    assert (result.sparsity, result.scale) == (4, 3)
    assert np.allclose(result.vector, chebyshev(SIGNED / 12, [1, 2j, 3], steps), 0, 1e-12)
    assert result.error < 1e-12
    assert seen[-1:] == [(steps, steps)] * bool(steps)
    assert (result.seconds_per_step is None) == (steps == 0)


def test_any_other_matrix_walks_as_its_dilation():
    result = walk([[0.25, -0.5]], 5)
    dilation = np.array([[0, 0.25, -0.5], [0.25, 0, 0], [-0.5, 0, 0]])
    assert result.vector.dtype == float
    assert np.allclose(result.vector, chebyshev(dilation / 2, np.ones(3), 5), 0, 1e-12)
    with pytest.raises(InputError, match=r"needs 3.* dilated"):
        walk([[0.25, -0.5]], 5, vector=[1, 2])


def test_the_zero_matrix_walks():
    assert np.allclose(walk(np.zeros((4, 4)), 2).vector, -0.5)


def test_theory_uses_the_stored_matrix_and_rounding_is_told_apart():
    result = walk([[0.3]], 1, word_length=2)
    assert result.vector == pytest.approx([0.25])
    assert result.matches_theory
    assert result.rounding_error == pytest.approx(0.05)


def test_a_faulty_backend_does_not_match_theory():
    assert not walk(SIGNED, 2, backend=WrongAngle()).matches_theory


def test_an_open_global_phase_is_recovered():
    assert walk(SIGNED, 3, backend=OpenPhase()).error < 1e-12


class ShortWords(Altered):
    capabilities = Capabilities(
        supports=lambda op: not isinstance(op, ops.Sqrt) or op.source.width <= 7
    )


class Narrow(Altered):
    capabilities = Capabilities(max_width=32)


def test_words_and_angles_are_cut_to_what_the_backend_accepts():
    assert walk(SIGNED, 1, backend=ShortWords()).embedding.word_length == 6
    with pytest.raises(UnsupportedError, match="at most 6"):
        walk(SIGNED, 1, backend=ShortWords(), word_length=7)
    narrow = walk(SIGNED, 3, backend=Narrow())
    assert narrow.error <= narrow.tolerance < 0.01


@pytest.mark.parametrize("size", [23, 32])
def test_a_ragged_matrix_stays_near_four_branches_per_slot(size):
    costs = []
    result = walk(arrow(size), 4, backend="sparse-plain", on_start=costs.append)
    assert result.branches <= costs[0].branches <= 4.5 * 32 * 32
    assert result.qubits == costs[0].qubits


def test_a_run_beyond_the_machine_is_refused_before_the_layout():
    size = 2**19
    rows = np.arange(size)
    star = sp.coo_array((np.ones(size), (rows, 0 * rows)), shape=(size, size))
    with pytest.raises(InputError, match=r"[\d,.]+ GB of memory.*--max-memory"):
        walk(star + star.T, 1)


def test_an_eigenvalue_next_to_one_raises_no_false_alarm():
    assert walk([[1 - 3e-15]], 20_000).matches_theory
