"""The counts equal those of the lowered circuit, and the price of each gate is attainable."""

import json
import math
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from click.testing import CliRunner

from qwref import QramMatrix, expand, ops
from qwref.cli import main
from qwref.gates import Gate, cost, lower
from qwref.gates.lowering.counts import Counter, count_gates
from qwref.matrices import band_matrix
from qwref.solver import plan_solve, qsvt_circuit
from qwref.solver.methods.lcu import lcu_circuit
from qwref.solver.plan import outline
from qwref.solver.plan import solve_plan as planning

MATRICES = {
    "band": band_matrix(8, 1, word_length=3).toarray(),
    "signed and ragged": np.array([[-1, 0.5, 0.25], [0.5, 0, 0], [0.25, 0, 0.75]]),
    "complex": np.array([[0.75, 0.5j], [-0.5j, -0.25]]),
    "diagonal": np.diag([1, 0.5]),
}


def assert_counts(counted, *program):
    circuit = lower(ops.Block("program", program).footprint.uses, *program)
    written = count_gates(circuit.gates)
    loads = [each for op in program for each in expand(op) if isinstance(each, ops.QramLoad)]
    assert (counted.qubits, counted.gates) == (circuit.qubits, len(circuit.gates))
    assert (counted.toffolis, counted.rotations) == (written.toffolis, written.rotations)
    assert (counted.t_gates, counted.estimated_toffolis) == (written.t_gates, 0)
    assert counted.qram_queries == len(loads)
    sizes = {load: count_gates(lower(load.footprint.uses, load).gates) for load in set(loads)}
    assert counted.qram_gates == sum(sizes[load].gates for load in loads)
    assert counted.qram_toffolis == sum(sizes[load].toffolis for load in loads)


@pytest.mark.parametrize("name", MATRICES)
def test_a_step_counts_as_its_lowered_circuit(name):
    step = cost(MATRICES[name], word_length=3).step
    matrix = QramMatrix.from_matrix(MATRICES[name], 3)
    assert_counts(step.total, ops.WalkStep(matrix))
    for field in fields(step.total):
        parts = [getattr(each, field.name) for each in step.circuits.values()]
        if field.name != "calls":
            combine = max if field.name == "qubits" else sum
            assert combine(parts) == getattr(step.total, field.name)


def test_a_solve_counts_as_its_lowered_circuit():
    entries = MATRICES["diagonal"]
    result, plan = cost(entries, epsilon=0.1, angle_length=6), plan_solve(entries, epsilon=0.1)
    assert (result.kappa, result.steps) == (pytest.approx(2), plan.steps)
    matrix = QramMatrix.from_matrix(entries, 1, angle_length=6)
    prepare, walk = ops.StatePreparation(matrix), ops.Repeat(ops.WalkStep(matrix), plan.steps)
    assert_counts(result.solve.total, prepare, walk, prepare.inverse())
    assert_counts(result.lcu.total, lcu_circuit(matrix, plan.coefficients()).op)


@pytest.mark.filterwarnings("ignore:Kappa is given")
@pytest.mark.parametrize("method", ["cks", "optimal"])
@pytest.mark.parametrize(("kappa", "epsilon"), [(1, 0.9), (1, 1e-3), (1.3, 1e-9), (7, 0.01)])
def test_the_lcu_counts_as_the_solvers_circuit(kappa, epsilon, method):
    options = {"kappa": kappa, "epsilon": epsilon, "word_length": 2, "method": method}
    plan, lcu = plan_solve(MATRICES["complex"], **options), cost(MATRICES["complex"], **options).lcu
    count = Counter().total(lcu_circuit(plan.qram, plan.coefficients()).op)
    assert vars(count).items() <= vars(lcu.total).items()


def test_qsvt_counts_as_the_solvers_circuit():
    options = {"epsilon": 0.1, "word_length": 2, "method": "qsvt"}
    plan, result = plan_solve(MATRICES["complex"], **options), cost(MATRICES["complex"], **options)
    circuit = qsvt_circuit(plan.qram, np.kron(plan.coefficients(), [0, 1]))
    assert vars(Counter().total(circuit.op)).items() <= vars(result.attempt.total).items()
    assert (result.lcu, result.attempt.circuits["S"].calls) == (None, plan.steps)


def test_the_default_report_has_the_figures_of_the_first_release():
    old = json.loads((Path(__file__).parents[1] / "released/v1/cost.json").read_text("utf-8"))
    new = asdict(cost(old["matrix"]))
    for key in "step", "solve", "lcu", "steps", "angle_length":
        assert new[key] == old[key]


def test_queries_and_the_t_count_follow_their_formulas():
    result = cost("band:16,3,73", synthesis_error=1e-6)
    total = result.step.total
    # Each T~ has three O_s' of one load and a search, which does and undoes log s + 1 rounds.
    assert total.qram_queries == 2 * (3 * (1 + 2 * 4) + 2)
    each = math.ceil(3 * math.log2(total.rotations / 1e-6))
    assert total.t_count == 7 * total.toffolis + each * total.rotations + total.t_gates


@pytest.mark.parametrize(
    ("kind", "controls", "angle", "price"),
    [
        ("x", 1, 0, (0, 0, 0)),
        ("x", 2, 0, (1, 0, 0)),
        ("x", 5, 0, (7, 0, 0)),
        ("swap", 0, 0, (0, 0, 0)),
        ("swap", 1, 0, (1, 0, 0)),
        ("h", 0, 0, (0, 0, 0)),
        ("h", 1, 0, (0, 0, 2)),
        ("phase", 0, 0.3, (0, 0, 0)),
        ("phase", 1, math.pi / 2, (0, 0, 0)),
        ("phase", 1, -math.pi / 4, (0, 0, 1)),
        ("phase", 3, math.pi, (1, 0, 0)),
        ("phase", 3, 0.3, (4, 1, 0)),
        ("ry", 0, 0.3, (0, 1, 0)),
        ("ry", 1, math.pi / 2, (0, 0, 2)),
        ("ry", 2, 1e-15, (2, 2, 0)),
    ],
)
def test_each_gate_has_its_documented_price(kind, controls, angle, price):
    count = count_gates([Gate(kind, (), tuple((q, True) for q in range(controls)), angle)])
    assert (count.toffolis, count.rotations, count.t_gates) == price


def test_the_papers_largest_matrix_is_counted_with_its_angles_stored():
    done = CliRunner().invoke(main, ["cost", "band:16384,31,0,32", "--json", "-"])
    report = json.loads(done.stdout)
    assert (report["format"], report["sparsity"], report["word_length"]) == ("qwref-cost", 64, 32)
    step = report["step"]["circuits"]
    assert report["step"]["total"]["estimated_toffolis"] == step["ArccosSqrt"]["toffolis"] == 0
    # A full table of 2**20 words takes two Toffolis a word.
    assert step["search"]["qram_toffolis"] / step["search"]["qram_queries"] == pytest.approx(
        2**21, 1e-3
    )
    assert report["solve"]["circuits"]["S"]["calls"] == report["steps"]
    assert report["stored_angles"]
    assert "angles stored in the table" in done.stderr


def test_a_kappa_out_of_reach_still_gives_the_step(monkeypatch, tmp_path):
    monkeypatch.setattr(planning, "spectrum_of", outline.Iterated)
    monkeypatch.setattr(outline, "_MOST_ENTRIES_VISITED", 1e6)
    sp.save_npz(path := tmp_path / "a.npz", band_matrix(512, 1))
    done = CliRunner().invoke(main, ["cost", str(path)])
    assert done.exit_code == 0
    assert "One walk step" in done.stdout
    assert "Give --kappa" in done.stdout
    given = cost(path, kappa=1e20)
    assert given.solve.total.toffolis > 10**20
    assert (given.success_probability, given.answer) == (None, None)
    assert cost(sp.eye_array(512) + band_matrix(512, 0)).kappa == pytest.approx(2, 0.01)


@pytest.mark.parametrize(
    "option",
    [
        ["--kappa", "nan"],
        ["--epsilon", "0"],
        ["--synthesis-error", "2"],
        ["--word-length", "0"],
        ["--extra-qubits", "5"],
        ["--model", "tuned", "--extra-qubits", "-1"],
        ["--model", "tuned", "--angle-length", "1"],
        ["--rhs", "absent.npy"],
    ],
)
def test_bad_options_get_one_line(option):
    done = CliRunner().invoke(main, ["cost", "band:4,1", *option])
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
