"""The curve against the error rate, and the command that draws it."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.random import default_rng

from qwref import Ket, QramMatrix, UInt, load_backend, ops, run, solve, walk
from qwref.cli import main
from qwref.noise import SweepInterrupted, sweep
from qwref.noise.estimates import RateEstimator, schedule
from qwref.noise.experiments import LcuSolve
from qwref.noise.faults import Faults, choose_sites, pauli, sites_of
from qwref.noise.trajectories import with_faults

from .density import OPS, SITES, START, exact, vector

SPARSE = load_backend("sparse")
A = np.array([[1, 0.25], [0.25, -0.75]])
KEPT = np.arange(16) & 4 == 0
"""Success in the small circuit: y is 0."""


@pytest.mark.slow
def test_reweighted_trajectories_hold_the_exact_curve_in_their_intervals():
    right = vector(run(SPARSE, START, *OPS)) * KEPT
    right /= np.linalg.norm(right)

    def outcome(noisy):
        noisy.start(START)
        for op in OPS:
            noisy.apply(op)
        kept = vector(noisy.simulation.read()) * KEPT
        return np.linalg.norm(kept) ** 2, abs(np.vdot(right, kept)) ** 2

    def truth(rate):
        success = exact(rate).diagonal().real[KEPT].sum()
        return (right.conj() @ exact(rate) @ right).real / success, success

    def curves(seeds, count):
        groups = {}
        for seed, faults in zip(seeds, [0, *schedule(SITES, rates, count, fewest=1)], strict=False):
            struck = Faults(choose_sites(SITES, faults, default_rng(seed)))
            groups.setdefault(faults, []).append(
                with_faults(outcome, SPARSE, struck, seed, routed=False)
            )
        return RateEstimator(SITES, [groups[faults] for faults in sorted(groups)], exact=True)

    # A 95% interval misses once in twenty, so the test checks the share of hits.
    rates, hits = [1e-6, 1e-3, 0.015], []
    for found in (curves(range(first, first + 100), 30) for first in range(0, 1600, 100)):
        for rate in rates:
            for estimate, wanted in zip(found.at(rate), truth(rate), strict=True):
                hits.append(estimate.low <= wanted <= estimate.high)
                assert estimate.high - estimate.low < 6 * rate
        tolerated = found.tolerated(0.97, 0.015)
        hits.append(truth(tolerated.high)[0] < 0.97 < truth(tolerated.low)[0])
    assert np.mean(hits) > 0.85


@pytest.mark.parametrize("method", ["cks", "optimal", "qsvt"])
def test_rate_zero_gives_the_solve_without_noise(method):
    options = {"method": method, "epsilon": 0.1}
    plain, [point] = (
        solve(A, [1, 2j], **options),
        sweep(A, [1, 2j], rates=[0], workers=1, **options).points,
    )
    assert point.fidelity == pytest.approx([plain.fidelity] * 3, abs=1e-12)
    assert point.success_probability == pytest.approx([plain.success_probability] * 3, rel=1e-9)


def test_rate_zero_gives_the_walk_without_noise():
    [point] = sweep(A, steps=5, rates=[0], workers=1).points
    assert point.fidelity.value == pytest.approx(1)
    assert point.success_probability.value == pytest.approx(np.linalg.norm(walk(A, 5).vector) ** 2)


@pytest.mark.parametrize("seed", range(4))
def test_one_qubit_stands_for_the_index_of_the_sum(seed):
    """Against the circuit with a real index, and the same fault at the end of the fourth step."""
    matrix, weights = QramMatrix.from_matrix(np.abs(A), 4), np.array([0.4, -0.3, 0.2, -0.1])
    experiment = LcuSolve(matrix, np.array([0.6, 0.8]), 7, None, None)
    vars(experiment)["weights"] = weights
    prepare, step, index = ops.StatePreparation(matrix), ops.WalkStep(matrix), UInt("index", 2)
    swap, site = ops.Swap(matrix.registers.j, matrix.registers.k), 0
    # The first qubit that S writes: two more swaps, of one-bit registers, follow it.
    passed = sites_of(prepare, False).qubits + 4 * sites_of(step, False).qubits - 6
    got = with_faults(experiment.block, SPARSE, Faults((passed,)), seed, routed=False)

    fault = list(pauli(swap, site, default_rng([seed, 2, 0, passed])))
    program = [prepare]
    for number in range(7):
        whose = [((index, j),) for j in range(4) if number < 2 * j + 1]
        program += [step.controlled(each) for each in whose] + fault * (number == 3)
    values = [[0, 1] * 4, *[[0] * 8] * 5, np.arange(8) // 2]
    start = Ket(
        (*matrix.registers, index), values, np.outer(np.abs(weights) ** 0.5, [0.6, 0.8]).ravel()
    )
    end = run(SPARSE, start, *program, prepare.inverse()).where(matrix.registers.in_block)
    expected, roots = np.zeros(2, complex), np.sign(weights) * np.abs(weights) ** 0.5
    np.add.at(expected, end.column(matrix.registers.j), end.amplitudes * roots[end.column(index)])
    assert got == pytest.approx(expected, abs=1e-12)


def test_an_interrupted_sweep_keeps_its_trajectories_and_widens_its_intervals():
    def stop(done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(SweepInterrupted) as interruption:
        sweep(A, steps=2, word_length=4, workers=2, progress=stop, rates=[1e-4])
    result = interruption.value.result
    assert (result.partial, sum(result.trajectories)) == (True, 4)
    assert result.points[1].fidelity.high - result.points[1].fidelity.low > 0.05


def noise(*arguments):
    return CliRunner().invoke(main, ["noise", "band:2,1,0,4", *map(str, arguments)])


def test_the_command_gives_the_same_report_on_any_number_of_workers(tmp_path):
    options = "--steps", 2, "--rate", 1e-6, "--trajectories", 6, "--qram-rate", 1e-4, "--json"
    alone = noise(*options, "-", "-n", 1, "--plot", tmp_path / "noise.svg")
    assert (alone.exit_code, noise(*options, tmp_path / "two.json", "-n", 2).exit_code) == (0, 0)
    one, two = json.loads(alone.stdout), json.loads((tmp_path / "two.json").read_text())
    assert (one["format"], one["version"], one["partial"]) == ("qwref-noise", 1, False)
    assert {**one, "seconds": 0} == {**two, "seconds": 0}
    assert [point["rate"] for point in one["points"]] == [0, 1e-6]
    assert "Tolerated" in alone.stderr
    assert "<svg" in (tmp_path / "noise.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--rate", 1.5], "between 0 and 1"),
        (["--rate", "nan"], "between 0 and 1"),
        (["--qram-rate", -1], "between 0 and 1"),
        (["--fidelity", 1], "between 0 and 1"),
        (["--steps", 1000, "--rate", 0.5], "give lower rates"),
        (["--steps", 10**7], "raise --max-hours"),
        (["--steps", 3, "--method", "qsvt"], "is for a solve"),
        (["--trajectories", 0], "number of trajectories"),
    ],
)
def test_what_cannot_be_run_is_refused(arguments, words):
    refused = noise(*arguments)
    assert (refused.exit_code, words in refused.stderr) == (2, True), refused.stderr
