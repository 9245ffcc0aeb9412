"""Each solver property fails on a planted fault."""

import numpy as np
import pytest
from qwref.properties import test_solver as claims

from qwref import load_backend, solver
from qwref.claims import Discrepancy, Setting
from qwref.verification.trials.trial import briefly, run_claim

from .faulty import LosesDiagonalSigns, OpenPhase, RotateIgnoresControls, WrongAngle


def verdict(claim, backend):
    with briefly():
        return run_claim(claim, backend, Setting(backend.capabilities, "quick"), shrink=False)


@pytest.mark.parametrize(
    ("claim", "backend"),
    [
        (claims.solver_follows_theory_at_every_step, WrongAngle),
        (claims.solution_is_within_epsilon, WrongAngle),
        (claims.coefficients_are_binomial_tails, WrongAngle),
        (claims.lcu_circuit_gives_the_summed_state, RotateIgnoresControls),
    ],
)
def test_a_planted_fault_is_caught(claim, backend):
    assert isinstance(verdict(claim, backend()).error, Discrepancy)


@pytest.mark.parametrize(
    "claim", [claims.solver_follows_theory_at_every_step, claims.solution_is_within_epsilon]
)
def test_a_fault_that_shows_only_on_indefinite_matrices_is_caught(claim):
    found = verdict(claim, LosesDiagonalSigns())
    assert isinstance(found.error, Discrepancy)
    assert found.examples == 2, "the definite system before it passes"
    eigenvalues = np.linalg.eigvalsh(found.case[0].matrix)
    assert eigenvalues[0] < 0 < eigenvalues[-1]


def test_wrong_coefficients_are_caught(monkeypatch):
    right = solver.coefficients
    monkeypatch.setattr(solver, "coefficients", lambda b, j0: right(b + 1, j0))
    assert (
        "binomials give"
        in verdict(claims.coefficients_are_binomial_tails, load_backend("sparse")).message
    )


def test_an_open_global_phase_is_no_fault():
    assert verdict(claims.lcu_circuit_gives_the_summed_state, OpenPhase()).outcome == "passed"
