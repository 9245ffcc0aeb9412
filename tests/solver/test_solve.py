import numpy as np
import pytest
import scipy.sparse as sp
import scipy.stats
from numpy.linalg import norm, pinv

from qwref import InputError, QramMatrix, load_backend, run
from qwref.matrices import InputWarning, band_matrix
from qwref.solver import (
    SolveInterrupted,
    coefficients,
    lcu_circuit,
    plan_solve,
    plot_solve,
    solve,
)

from .faulty import Interrupting, OpenPhase

pytestmark = pytest.mark.filterwarnings("error")

INDEFINITE = np.array([[0.75, 0.25, 0], [0.25, -1, 0.5], [0, 0.5, 0.625]])
LAPLACIAN = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]])
SYSTEMS = {
    "one by one": [[-7]],
    "indefinite": INDEFINITE,
    "complex Hermitian": [[-2, 1 + 1j], [1 - 1j, 3]],
    "complex symmetric": [[2, 1j], [1j, 3]],
    "not symmetric": [[2, 1], [-0.5, 3]],
    "tall": [[1, 0], [1, 1], [0, -2]],
    "wide": [[1, 2j, 0], [0, 1, 2]],
    "singular": LAPLACIAN,
    "nilpotent": [[0, 1], [0, 0]],
    "sparse": sp.dia_matrix(np.diag([1, -2, 0, 4])),
}


def relative_error(x, wanted):
    return norm(x - wanted) / norm(wanted)


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_result_is_within_epsilon_of_the_pseudo_inverse(name):
    matrix = sp.csr_array(SYSTEMS[name]).toarray()
    rhs = np.arange(1, len(matrix) + 1)
    result, wanted = solve(SYSTEMS[name], rhs), pinv(matrix) @ rhs
    assert relative_error(result.x, wanted) <= 1e-3
    assert result.x.dtype == wanted.dtype
    assert result.error == pytest.approx(relative_error(result.x, wanted), abs=1e-9)
    assert result.residual == pytest.approx(relative_error(matrix @ result.x, rhs), abs=1e-9)
    assert result.matches_theory
    assert not result.partial
    least_squares = np.linalg.matrix_rank(matrix) < max(matrix.shape)
    assert any("least squares" in note for note in result.notes) == least_squares


@pytest.mark.parametrize("epsilon", [0.9, 0.1, 1e-10])
def test_any_epsilon_is_met(epsilon):
    rhs = np.array([1, 2j, 3])
    result = solve(INDEFINITE, rhs, epsilon=epsilon)
    assert relative_error(result.x, pinv(INDEFINITE) @ rhs) <= epsilon


@pytest.mark.parametrize(
    ("a", "b"),
    [(1e-200, 1), (1e200, 1), (1, 1e-200), (1e200, 1e200), (1e-310, 1e-310), (1e308, 1e308)],
)
def test_any_scale_is_met(a, b):
    matrix, rhs = np.array([[1, 0.5j], [-0.5j, -1]]), np.array([1, 1j])
    x = solve(matrix * a, rhs * b).x
    assert relative_error(x * (a / b), pinv(matrix) @ rhs) <= 1e-3


def test_a_solution_beyond_double_precision_is_refused():
    with pytest.raises(InputError, match="too large"):
        solve([[1e-200]], [1e200])


@pytest.mark.parametrize("inside", [1e-3, 1e-7, 1e-11])
def test_a_right_hand_side_mostly_outside_the_range(inside):
    matrix, part = LAPLACIAN * np.pi, inside * np.array([1, 0, -1])
    result = solve(matrix, 1 + part)
    assert relative_error(result.x, part / np.pi) <= 1e-3
    assert any("projected" in note for note in result.notes) == (inside < 1e-10)
    assert result.residual == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    "matrix",
    [
        [[3, -1, 0], [-1, 3, -1], [0, -1, 1e25]],
        [[1, 1], [1e-20, -1e-20]],
        [[1, 1e-20], [1, -1e-20]],
        [[1e40, 1e20], [1e20, 2]],
        [[1e30, 0, 0], [0, 0, 1], [0, -1, 0]],
        [[1e300, 0], [0, 1e-300]],
        [[1e20, 0, 0], [0, 1, 1], [0, 1, 1]],
        [[1e20, 0], [0, 1], [0, 1]],
        [[1e9, 0], [0, 1]],
        sp.diags_array([1e30] + [1] * 1600),
    ],
)
def test_a_badly_scaled_matrix_is_not_solved_as_if_singular(matrix):
    with pytest.raises(InputError, match="badly scaled"):
        solve(matrix)


def test_a_small_row_that_adds_no_rank_is_no_obstacle():
    matrix = np.array([[1, 2], [1e-20, 2e-20]])
    assert relative_error(solve(matrix).x, pinv(matrix).sum(axis=1)) <= 1e-3


def test_nothing_in_the_range_gives_zero_and_no_fidelity():
    result = solve(LAPLACIAN)
    assert result.x.tolist() == [0, 0, 0]
    assert (result.fidelity, result.success_probability, result.steps) == (None, 0, 0)
    assert not result.partial
    assert "nothing in the range" in result.notes[-1]
    assert "No term" in plot_solve(result).axes[0].texts[0].get_text()


@pytest.mark.parametrize(("kappa", "j0"), [(101, 1532), (661, 11824), (5094, 106122)])
def test_the_papers_j0_follows_from_its_kappa(kappa, j0):
    plan = plan_solve([[1]], kappa=kappa)
    assert (plan.j0, plan.steps) == (j0, 2 * j0 + 1)


@pytest.mark.parametrize(("spec", "kappa"), [("band:16,3,73", 101), ("band:128,7,223", 664)])
def test_band_matrices_have_the_papers_kappa(spec, kappa):
    assert round(plan_solve(spec).kappa) == kappa


def test_coefficients_hold_for_the_longest_series():
    b, j = 410_711_139, np.arange(107_482)
    normal_limit = 4 * (-1) ** j * scipy.stats.norm.sf((j + 0.5) / np.sqrt(b / 2))
    assert np.allclose(coefficients(b, j[-1]), normal_limit, rtol=1e-5, atol=0)


def test_correction_12_kappa_needs_the_smallest_absolute_eigenvalue():
    eigenvalues = np.linalg.eigvalsh(INDEFINITE / 4)
    assert plan_solve(INDEFINITE).kappa == pytest.approx(1 / abs(eigenvalues).min())
    with pytest.warns(InputWarning, match="Kappa"):
        as_printed = solve(INDEFINITE, kappa=abs(1 / eigenvalues.min()))
    assert relative_error(as_printed.x, pinv(INDEFINITE).sum(axis=1)) > 1e-3
    assert not as_printed.attainable


def test_correction_12_kappa_is_taken_before_padding():
    plan = plan_solve(INDEFINITE)
    assert abs(np.linalg.eigvalsh(plan.qram.stored().toarray())).min() < 1e-15
    assert plan.kappa < 10


def test_correction_13_probability_and_fidelity_need_normalising():
    result = solve(INDEFINITE)
    x = pinv(INDEFINITE).sum(axis=1)
    y = 4 * x / np.sqrt(3)
    printed_p, printed_fidelity = norm(y) ** 2, abs(y @ x / norm(x)) ** 2
    assert min(printed_p, printed_fidelity) > 10
    total = abs(result.plan.coefficients()).sum()
    assert result.success_probability == pytest.approx(printed_p / total**2, rel=1e-3)
    assert result.fidelity == pytest.approx(1, abs=1e-6)


def test_curves_run_on_across_batches():
    diagonal = np.linspace(0.1, 1, 4096)[::-1]
    result = solve(sp.diags_array(diagonal))
    weights = result.plan.coefficients()
    terms = np.cos(np.outer(2 * np.arange(len(weights)) + 1, np.arccos(diagonal))) / 64
    sums = (weights[:, None] * terms).cumsum(axis=0)
    for curves in (result.simulated, result.theory):
        assert np.allclose(
            curves.success_probability, (norm(sums, axis=1) / abs(weights).cumsum()) ** 2
        )
        overlaps = sums @ (1 / diagonal) / norm(1 / diagonal)
        assert np.allclose(curves.fidelity, (overlaps / norm(sums, axis=1)) ** 2)


@pytest.mark.parametrize(
    ("matrix", "options", "cause"),
    [
        (np.diag([1, 1e-9]), {}, r"[\d,]{14} walk steps.*--max-steps"),
        (INDEFINITE, {"max_steps": 10}, "limit is 10"),
        (INDEFINITE, {"max_memory": 100}, "--max-memory"),
        (INDEFINITE, {"rhs": [0, 0, 0]}, "right-hand side is zero"),
        (INDEFINITE, {"rhs": [1, 2]}, "2 entries and needs 3"),
        (INDEFINITE, {"rhs": [1, np.inf, 2]}, "Entry 2 .* infinity"),
        (INDEFINITE, {"epsilon": 0}, "Epsilon"),
        (INDEFINITE, {"epsilon": np.nan}, "Epsilon"),
        (INDEFINITE, {"kappa": 0.5}, "Kappa"),
        (INDEFINITE, {"word_length": 60}, "word length"),
        (np.zeros((2, 2)), {}, "every entry is zero"),
        ([[1, 2], [3]], {}, "array of numbers"),
    ],
)
def test_a_wrong_request_is_refused_before_it_starts(matrix, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(matrix, on_start=pytest.fail, **options)


def test_a_short_word_warns_and_its_advice_is_enough():
    matrix = [[1, 1 / 3], [1 / 3, 0.3]]
    with pytest.warns(InputWarning, match="Use 15 bits"):
        assert solve(matrix, word_length=4).error > 1e-3
    assert solve(matrix, word_length=15).error <= 1e-3
    assert solve(band_matrix(4, 1), word_length=8).attainable, "these words are exact"


def test_ctrl_c_keeps_the_terms_read_so_far():
    with pytest.raises(SolveInterrupted) as caught:
        solve(INDEFINITE, backend=Interrupting())
    partial, whole = caught.value.result, solve(INDEFINITE)
    assert (partial.partial, partial.steps) == (True, 5)
    assert np.allclose(partial.simulated.fidelity, whole.theory.fidelity[:3])


def test_an_open_global_phase_still_gives_x_with_its_sign():
    x = solve([[1, 1], [1, -1]], [1, -3], epsilon=0.05, backend=OpenPhase()).x
    assert relative_error(x, np.array([-1, 2])) <= 0.05


@pytest.mark.parametrize("weights", [[-2], [1, 1], [0, -1, 3], [1, -2, -3, 0, 5]])
def test_the_lcu_circuit_takes_any_real_weights(weights):
    circuit = lcu_circuit(QramMatrix.from_matrix(INDEFINITE), weights)
    vector = np.array([0.6, 0, 0.8j])
    kept = run(load_backend("sparse"), circuit.start(vector), circuit.op).where(circuit.success)
    got = np.zeros(4, complex)
    got[kept.column(circuit.matrix.registers.j)] = kept.amplitudes
    cosines, basis = np.linalg.eigh(INDEFINITE / 4)
    series = sum(a * np.cos((2 * j + 1) * np.arccos(cosines)) for j, a in enumerate(weights))
    assert np.allclose(got[:3] * norm(weights, 1), basis * series @ basis.T @ vector, 0, 1e-12)


def test_the_plot_draws_simulation_over_theory():
    result = solve(INDEFINITE)
    top, bottom = plot_solve(result).axes
    for panel, name in ((top, "success_probability"), (bottom, "fidelity")):
        for line, curves in zip(panel.lines, (result.theory, result.simulated), strict=True):
            drawn = line.get_ydata()
            assert len(drawn) > 10
            assert (drawn == getattr(curves, name)[: len(drawn)]).all()
