"""Each solver property fails on an injected fault."""

import numpy as np
import pytest
from qwref.properties import test_solver as properties

from qwref import Discrepancy, load_backend, solver
from qwref.verification.declaration import Setting
from qwref.verification.minimize.explanation import without_explanations
from qwref.verification.runner.property_run import run_property

from .faulty import LosesDiagonalSigns, OpenPhase, RotateIgnoresControls, WrongAngle


def verdict(prop, backend):
    with without_explanations():
        return run_property(prop, backend, Setting(backend.capabilities, "quick"), shrink=False)


@pytest.mark.parametrize(
    ("prop", "backend"),
    [
        (properties.solver_follows_theory_at_every_step, WrongAngle),
        (properties.solution_is_within_epsilon, WrongAngle),
        (properties.coefficients_are_binomial_tails, WrongAngle),
        (properties.lcu_circuit_gives_the_summed_state, RotateIgnoresControls),
    ],
)
def test_an_injected_fault_is_caught(prop, backend):
    assert isinstance(verdict(prop, backend()).error, Discrepancy)


@pytest.mark.parametrize(
    "prop", [properties.solver_follows_theory_at_every_step, properties.solution_is_within_epsilon]
)
def test_a_fault_that_shows_only_on_indefinite_matrices_is_caught(prop):
    found = verdict(prop, LosesDiagonalSigns())
    assert isinstance(found.error, Discrepancy)
    assert found.examples == 2, "the definite system before it passes"
    eigenvalues = np.linalg.eigvalsh(found.case[0].matrix)
    assert eigenvalues[0] < 0 < eigenvalues[-1]


def test_wrong_coefficients_are_caught(monkeypatch):
    right = solver.coefficients
    monkeypatch.setattr(solver, "coefficients", lambda b, j0: right(b + 1, j0))
    assert (
        "binomials give"
        in verdict(properties.coefficients_are_binomial_tails, load_backend("sparse")).message
    )


def test_an_open_global_phase_is_no_fault():
    assert verdict(properties.lcu_circuit_gives_the_summed_state, OpenPhase()).outcome == "passed"
