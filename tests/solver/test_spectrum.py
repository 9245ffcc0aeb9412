import numpy as np
import pytest
import scipy.sparse as sp
from numpy.linalg import norm

from qwref import InputError
from qwref.matrices import embed
from qwref.solver import plan_solve, solve
from qwref.solver.plan.spectrum import Diagonalised, Factorised, Iterated, spectrum_of


def scattered(rows, columns, per_row=3, seed=0):
    return sp.random_array((rows, columns), density=per_row / columns, rng=seed).tocsr()


def second_difference(size):
    return sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size))


GRAPH = scattered(60, 60) + scattered(60, 60).T
MATRICES = {
    "definite": second_difference(50),
    "indefinite": GRAPH + sp.diags_array(np.resize([2.0, -2.0], 60)),
    "a Laplacian": sp.diags_array(GRAPH.sum(axis=1)) - GRAPH,
    "tall": scattered(60, 25),
    "complex and wide": scattered(25, 60) + 1j * scattered(25, 60, seed=1),
    "the identity": sp.eye_array(20),
}


@pytest.mark.parametrize("method", [Diagonalised, Factorised, Iterated])
@pytest.mark.parametrize("name", MATRICES)
def test_every_method_agrees_with_the_svd(method, name):
    hermitian = embed(MATRICES[name]).hermitian
    values = np.linalg.svd(hermitian.toarray(), compute_uv=False)
    spectrum = method(hermitian)
    assert spectrum.smallest() == pytest.approx(values[values > 1e-10].min(), rel=1e-3)
    assert spectrum.singular in (None, values.min() < 1e-10)
    vector = np.exp(1j * np.arange(len(values)))
    wanted = np.linalg.pinv(hermitian.toarray(), 1e-10) @ vector
    assert norm(spectrum.solve(vector) - wanted) <= 1e-7 * norm(wanted)


@pytest.mark.parametrize("method", [Factorised, Iterated])
def test_one_tiny_eigenvalue_is_not_taken_for_zero(method):
    hermitian = embed(np.diag([0, 1e-9, *np.linspace(0.1, 1, 50)])).hermitian
    assert method(hermitian).smallest() == pytest.approx(1e-9, rel=0.05)


def test_kappa_of_a_large_matrix():
    size = 30_000
    smallest = 4 * np.sin(np.pi / (2 * size + 2)) ** 2
    assert plan_solve(second_difference(size)).kappa == pytest.approx(8 / smallest, rel=1e-4)


def test_a_large_matrix_that_would_fill_in_is_still_refused():
    matrix = scattered(6000, 6000)
    matrix = matrix + matrix.T + sp.diags_array(np.random.default_rng(0).normal(size=6000))
    assert isinstance(spectrum_of(embed(matrix).hermitian), Iterated)
    with pytest.raises(InputError, match="--max-steps"):
        solve(matrix, max_steps=1000)
