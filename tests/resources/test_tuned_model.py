"""The tuned model's totals, its bound on qubits and its short angles."""

import math
from itertools import pairwise

import numpy as np
import pytest

from qwref import InputError, QramMatrix, load_backend, run
from qwref.gates import cost
from qwref.matrices import band_matrix
from qwref.solver import lcu_circuit, plan_solve

from .test_walk_cost import MATRICES


def test_a_step_on_matrix_c_takes_what_the_papers_formulas_give():
    step = cost("band:1024,15,89", model="tuned").step
    # Berry et al.: d/k + b(k − 1) to load, and d/k + k to unload. Each T~ keeps one O_s', with
    # its own look-up and one in each of the search's 6 rounds, and looks the element up once.
    words = 1024 * 32
    unload = words // 128 + 128
    column, element = (words // 64 + bits * 63 + unload for bits in (10, 9))
    assert step.total.qram_toffolis == pytest.approx(2 * (7 * column + element), rel=0.005)
    assert step.total.toffolis == sum(each.toffolis for each in step.circuits.values()) <= 100_000
    assert step.total.t_count == 4 * step.total.toffolis


@pytest.mark.parametrize(("name", "oracles"), [("band", 2), ("signed and ragged", 6)])
def test_the_oracles_cancel_only_where_no_phase_needs_the_column(name, oracles):
    assert cost(MATRICES[name], model="tuned").step.circuits["O_s'"].calls == oracles


def test_extra_qubits_are_bounded_and_buy_toffolis():
    matrix, bounds = band_matrix(64, 3), (0, 20, 100)
    steps = [cost(matrix, model="tuned", extra_qubits=each).step.total for each in bounds]
    assert all(
        step.qubits <= steps[0].qubits + most for step, most in zip(steps, bounds, strict=True)
    )
    assert all(more.toffolis < fewer.toffolis for fewer, more in pairwise(steps))
    # With none, each query is a unary iteration: about one Toffoli a word.
    assert steps[0].qram_toffolis / steps[0].qram_queries == pytest.approx(64 * 8, rel=0.02)


@pytest.mark.parametrize(("method", "epsilon"), [("cks", 0.1), ("optimal", 1e-4)])
def test_the_shortened_angles_and_words_still_meet_epsilon(method, epsilon):
    matrix, options = np.array([[1, 0.1j], [-0.1j, -0.9]]), {"method": method, "epsilon": epsilon}
    tuned, plan = cost(matrix, model="tuned", **options), plan_solve(matrix, **options)
    assert tuned.word_length == tuned.angle_length <= math.log2(plan.kappa / epsilon) + 10
    qram = QramMatrix.from_matrix(matrix, tuned.word_length, angle_length=tuned.angle_length)
    circuit = lcu_circuit(qram, plan.coefficients())
    kept = run(load_backend("sparse"), circuit.start([0, 1]), circuit.op).where(circuit.success)
    x = np.zeros(2, complex)
    x[kept.column(qram.registers.j)] = kept.amplitudes * abs(plan.coefficients()).sum() / 2
    wanted = np.linalg.solve(matrix, [0, 1])
    assert np.linalg.norm(x - wanted) <= epsilon * np.linalg.norm(wanted)


def test_given_lengths_are_kept():
    result = cost([[1, 0.1], [0.1, 1]], model="tuned", epsilon=0.1, word_length=30, angle_length=5)
    assert (result.word_length, result.angle_length) == (30, 5)


def test_an_unknown_model_is_refused():
    with pytest.raises(InputError, match="one of paper, tuned, not 'best'"):
        cost([[1]], model="best")
