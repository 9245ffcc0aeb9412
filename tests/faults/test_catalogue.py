"""The suite catches every fault in the catalogue, and every property catches one."""

from dataclasses import replace
from pathlib import Path

import pytest
import qwref.properties
import scipy.sparse as sp

from qwref.claims import Setting
from qwref.verification.catalog import all_claims, find_claim
from qwref.verification.trials.trial import briefly, run_claim

from .catalogue import FAULTS
from .simulator import Simulator

MATRIX = sp.diags_array([-0.5, 0.75, -0.5], offsets=[-1, 0, 1], shape=(12, 12)).tocsr()
CATCHES = [
    pytest.param(fault, name, id=f"{fault.backend.__name__}-{name}")
    for fault in FAULTS
    for name in fault.caught_by
]


def verdict_on(backend, name):
    claim = find_claim(name)
    # Without its drawn cases, a catch cannot be the luck of a seed.
    pinned = replace(claim, drawn=None) if claim.pinned else claim
    with briefly():
        return run_claim(
            pinned, backend, Setting(backend.capabilities, matrix=MATRIX), shrink=False
        )


@pytest.mark.parametrize(("fault", "name"), CATCHES)
def test_the_fault_is_caught(fault, name):
    with fault.planted():
        verdict = verdict_on(fault.backend(), name)
    assert verdict.outcome in ("failed", "crashed")
    assert isinstance(verdict.error, AssertionError | SystemExit), verdict.message


@pytest.mark.parametrize(
    "name", ["add_agrees_with_model", "a_dirty_release_is_refused", "live_states_are_independent"]
)
def test_the_simulator_is_sound_until_it_is_broken(name):
    assert verdict_on(Simulator(), name).outcome == "passed"


def test_every_property_catches_a_fault():
    catching = {name for fault in FAULTS for name in fault.caught_by}
    assert {each.claim.name for each in all_claims()} == catching


def test_no_property_knows_of_the_catalogue():
    names = {fault.backend.__name__ for fault in FAULTS} | {"tests.faults", '"faulty"'}
    for path in Path(qwref.properties.__file__).parent.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert not [name for name in names if name in text], path
