"""The success probability, its amplification, and the physical estimate."""

import json
import math
from importlib.util import find_spec

import numpy as np
import pytest
import scipy.sparse as sp
from click.testing import CliRunner

from qwref import InputError, load_backend, run
from qwref.cli import main
from qwref.gates import cost
from qwref.matrices import InputWarning
from qwref.resources import physical
from qwref.resources.amplification import amplified, rounds_for
from qwref.solver import lcu_circuit, plan_solve, solve
from qwref.solver.plan import outline

from . import survey

each_method = pytest.mark.parametrize("method", ["cks", "optimal", "qsvt"])
needs_qdk = pytest.mark.skipif(find_spec("qdk") is None, reason="qdk is not installed")


@each_method
def test_the_success_probability_is_the_one_that_a_solve_reads(method):
    matrix = [[1, 1j, 0], [-1j, 1, 0], [0, 0, -0.75]]  # Complex, indefinite and singular.
    options = {"rhs": [1, 3, 2], "method": method, "epsilon": 0.05}
    read = solve(matrix, **options).success_probability
    assert cost(matrix, **options).success_probability == pytest.approx(read, rel=1e-3)


def test_a_large_matrix_takes_it_from_the_exact_solution():
    diagonal = np.linspace(0.2, 1, 1600)
    matrix = sp.diags_array(diagonal)
    wanted = np.mean(diagonal**-2) / abs(plan_solve(matrix).coefficients()).sum() ** 2
    assert cost(matrix).success_probability == pytest.approx(wanted, rel=1e-6)
    with pytest.warns(InputWarning, match="Kappa"):
        assert cost(matrix, kappa=2).success_probability is None


@each_method
def test_a_long_polynomials_scale_is_extrapolated_from_a_shorter_one(method, monkeypatch):
    matrix = np.diag([1, 1 / 500])
    whole = cost(matrix, method=method).success_probability
    monkeypatch.setattr(outline, "_MOST_TERMS", 1000)
    assert cost(matrix, method=method).success_probability == pytest.approx(whole, rel=0.005)


def test_the_rounds_make_the_real_circuit_succeed():
    matrix, options = np.diag([1, 0.5]), {"method": "optimal", "epsilon": 0.2}
    result, plan = cost(matrix, rhs=[1, 0], **options), plan_solve(matrix, **options)
    circuit = lcu_circuit(plan.qram, plan.coefficients())
    whole = amplified(circuit.op, circuit.success, result.rounds)
    kept = run(load_backend("sparse"), circuit.start([1, 0]), whole).where(circuit.success)
    assert result.success_probability < 0.2
    assert np.linalg.norm(kept.amplitudes) ** 2 >= 1 - result.success_probability


@pytest.mark.parametrize("p", [1, 0.5, 0.49, 0.25, 0.1, 2.6e-6])
def test_the_rounds_reach_the_bound_of_brassard_et_al(p):
    turned = (2 * rounds_for(p) + 1) * math.asin(math.sqrt(p))
    assert turned < math.pi
    assert math.sin(turned) ** 2 >= max(p, 1 - p) - 1e-15


@pytest.mark.parametrize(("model", "method"), [("paper", "qsvt"), ("tuned", "optimal")])
def test_the_command_shows_an_answer_as_its_runs_and_reflections(model, method, tmp_path):
    np.save(rhs := tmp_path / "b.npy", [1, 0])
    options = ["--model", model, "--method", method, "--rhs", str(rhs), "--json", "-"]
    done = CliRunner().invoke(main, ["cost", "band:2,1,3", *options])
    report = json.loads(done.stdout)
    answer, runs = report["answer"], 2 * report["rounds"] + 1
    reflections = answer["circuits"]["amplification"]
    assert reflections["calls"] == runs - 1 > 0
    each = report["attempt"]["total"]["toffolis"]
    assert answer["total"]["toffolis"] == runs * each + reflections["toffolis"]
    assert f"success probability {report['success_probability']:.3g}" in done.stderr


def test_nothing_in_the_range_has_no_answer():
    result = cost([[1, -1], [-1, 1]])
    assert (result.success_probability, result.rounds, result.answer) == (0, None, None)


def test_a_physical_estimate_names_its_extra(monkeypatch):
    monkeypatch.setattr(physical, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="pip install qdk"):
        cost([[1]], physical=True)


@pytest.mark.third_party
@needs_qdk
@pytest.mark.parametrize("toffolis", [10**6, 10**18])
def test_the_estimate_follows_the_surface_codes_formulas(toffolis):
    """Beverland et al., arXiv:2211.07629. The longer run overflows the estimator's own clock."""
    logical = physical.Logical(qubits=200, toffolis=toffolis, t_gates=0, measurements=0)
    found = physical.estimate(logical)
    d, patches, cycles = found.code_distance, 2 * 200 + 40 + 1, 3 * toffolis
    assert found.seconds == pytest.approx(cycles * d * (5 * 50 + 100) * 1e-9, rel=1e-6)
    assert found.qubits > patches * (2 * d**2 - 1)
    failure = patches * cycles * 0.03 * 0.1 ** ((d + 1) / 2)
    assert 1e-5 < failure <= 0.01


@pytest.mark.third_party
@needs_qdk
def test_the_command_estimates_qram_both_ways_and_prints_its_assumptions():
    arguments = ["cost", "band:128,7,223", "--model", "tuned", "--physical", "--json", "-"]
    done = CliRunner().invoke(main, arguments)
    report = json.loads(done.stdout)
    total, (circuits, device) = report["answer"]["total"], report["physical"].values()
    assert circuits["logical"]["toffolis"] == total["toffolis"]
    assert device["logical"]["toffolis"] == total["toffolis"] - total["qram_toffolis"]
    assert device["seconds"] < circuits["seconds"]
    assert f"code distance {circuits['code_distance']}" in done.stderr
    assert "errors of 0.001" in " ".join(done.stderr.split())


@pytest.mark.third_party
@needs_qdk
def test_a_run_too_long_for_any_design_says_so():
    done = CliRunner().invoke(main, ["cost", "band:2,1", "--kappa", "1e40", "--physical"])
    assert (done.exit_code, done.stdout.count("no design that is reliable")) == (0, 2)


@pytest.mark.parametrize("way", survey.WAYS)
def test_the_guides_table_is_current(way):
    row = survey.logical_cells("A", way, cost("band:16,3,73", **survey.WAYS[way]))
    assert row in (survey.DOCS / "guides/cost.md").read_text("utf-8"), survey.__doc__
