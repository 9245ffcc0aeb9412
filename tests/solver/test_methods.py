"""The methods `optimal` and `qsvt`, wherever test_solve.py tries `cks`."""

import json
import math

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from click.testing import CliRunner
from numpy.linalg import norm, pinv
from numpy.polynomial.chebyshev import chebvander

from qwref import InputError
from qwref.cli import main
from qwref.matrices import InputWarning
from qwref.solver import SolveInterrupted, plan_solve, plot_solve, solve

from .faulty import Interrupting, OpenPhase, WrongAngle
from .test_solve import INDEFINITE, LAPLACIAN, SYSTEMS, relative_error

pytestmark = pytest.mark.filterwarnings("error")
each_method = pytest.mark.parametrize("method", ["optimal", "qsvt"])
SMALL = [[1, 1], [1, -1]]


def odd_terms(x, count):
    return chebvander(x, 2 * count - 1)[:, 1::2]


@pytest.mark.parametrize("kappa", [1, 1 + 1e-12, 1.01, 3, 300])
@pytest.mark.parametrize("epsilon", [0.9, 1e-3, 1e-9])
def test_the_polynomial_inverts_within_epsilon(kappa, epsilon):
    weights = plan_solve([[1]], kappa=kappa, epsilon=epsilon, method="optimal").coefficients()
    x = np.geomspace(1 / kappa, 1, 200)
    assert abs(x * (odd_terms(x, len(weights)) @ weights) - 1).max() <= epsilon


@pytest.mark.parametrize(("kappa", "epsilon"), [(2, 0.01), (5, 0.1), (8, 1e-3)])
def test_linear_programming_finds_no_shorter_polynomial(kappa, epsilon):
    fewer = plan_solve([[1]], kappa=kappa, epsilon=epsilon, method="optimal").j0
    x = np.linspace(1 / kappa, 1, 400)
    terms, ones = x[:, None] * odd_terms(x, fewer), np.ones((len(x), 1))
    rows, bounds = np.block([[terms, -ones], [-terms, -ones]]), np.vstack([ones, -ones])
    least = scipy.optimize.linprog(np.eye(fewer + 1)[-1], rows, bounds, bounds=(None, None))
    assert least.fun > epsilon


def test_matrix_c_takes_under_40_000_steps():
    assert plan_solve([[1]], kappa=5155, method="optimal").steps <= 40_000


@each_method
@pytest.mark.parametrize("name", SYSTEMS)
def test_the_result_is_within_epsilon_of_the_pseudo_inverse(name, method):
    matrix = sp.csr_array(SYSTEMS[name]).toarray()
    rhs = np.arange(1, len(matrix) + 1)
    result, wanted = solve(SYSTEMS[name], rhs, method=method, epsilon=0.1), pinv(matrix) @ rhs
    assert relative_error(result.x, wanted) <= 0.1
    assert result.x.dtype == wanted.dtype
    assert (result.matches_theory, result.partial, result.steps) == (True, False, result.plan.steps)


@each_method
def test_a_small_epsilon_is_met(method):
    result = solve(SMALL, [1, 2j], epsilon=1e-11, method=method)
    assert relative_error(result.x, pinv(SMALL) @ [1, 2j]) <= 1e-11


@each_method
@pytest.mark.parametrize("backend", ["dense", OpenPhase()])
def test_other_backends_give_x_with_its_sign(backend, method):
    result = solve(SMALL, [1, -3], epsilon=0.1, backend=backend, method=method)
    assert relative_error(result.x, np.array([-1, 2])) <= 0.1
    assert result.matches_theory


@each_method
def test_a_wrong_backend_does_not_match_theory(method):
    assert not solve(SMALL, epsilon=0.3, backend=WrongAngle(), method=method).matches_theory


@each_method
def test_nothing_in_the_range_gives_zero(method):
    result = solve(LAPLACIAN, method=method)
    assert (result.x.tolist(), result.steps, result.partial) == ([0, 0, 0], 0, False)
    assert "No term" in plot_solve(result).axes[0].texts[0].get_text()


@each_method
def test_ctrl_c_keeps_what_was_read(method):
    with pytest.raises(SolveInterrupted) as caught:
        solve(SMALL, epsilon=0.01, backend=Interrupting(), method=method)
    partial, whole = caught.value.result, solve(SMALL, epsilon=0.01, method=method)
    assert (partial.partial, partial.steps) == (True, 5)
    assert np.allclose(partial.simulated.fidelity, whole.theory.fidelity[:3])


def test_qsvt_reads_its_success_probability_and_plots_the_points_it_read():
    diagonal = np.array([1, -1 / 12])
    result = solve(np.diag(diagonal), method="qsvt")
    weights = result.plan.coefficients()
    peak = abs(odd_terms(np.linspace(0, 1, 4000), len(weights)) @ weights).max()
    amplitudes = 0.9 / peak / diagonal / math.sqrt(2)
    assert result.success_probability == pytest.approx(norm(amplitudes) ** 2, rel=0.02)
    j = result.simulated.indices
    assert (len(j), j[-1]) == (40, result.plan.j0)
    drawn = plot_solve(result).axes[0].lines[1].get_xdata()
    assert (drawn == j[: len(drawn)]).all()


@each_method
def test_limits_and_warnings_hold(method):
    steps = plan_solve(INDEFINITE, method=method).steps
    with pytest.raises(InputError, match=f"needs {steps} walk steps") as refusal:
        solve(INDEFINITE, method=method, max_steps=steps - 1, on_start=pytest.fail)
    assert "--method" not in str(refusal.value)
    with pytest.warns(InputWarning, match="Kappa"):
        assert not solve(SMALL, kappa=1.1, method=method).attainable


def test_a_refused_or_long_cks_solve_says_what_optimal_would_take():
    matrix = np.diag([1, 1 / 400])
    advice = f"--method optimal it would take {plan_solve(matrix, method='optimal').steps:,} steps"
    with pytest.raises(InputError, match=advice):
        solve(matrix, max_steps=5000)

    def stop(forecast):
        assert advice in forecast.advice
        raise KeyboardInterrupt

    with pytest.raises(SolveInterrupted):
        solve(matrix, on_start=stop)


@pytest.mark.parametrize("function", [solve, plan_solve])
def test_an_unknown_method_is_refused(function):
    with pytest.raises(InputError, match="one of cks, optimal, qsvt, not 'hhl'"):
        function(SMALL, method="hhl")


@each_method
def test_the_command_reports_its_method(method):
    arguments = ["solve", "band:2,0,1", "--epsilon", "0.1", "--method", method, "--json", "-"]
    done = CliRunner().invoke(main, arguments)
    report = json.loads(done.stdout)
    assert (done.exit_code, report["method"], report["b"]) == (0, method, None)
    assert report["j"] == list(range(len(report["simulated"]["fidelity"])))
