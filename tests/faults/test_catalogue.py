"""The suite catches every fault in the catalogue, and every property catches one."""

from pathlib import Path

import pytest
import qwref.properties
from qwref.properties.assertions import assert_kets_close

from qwref import DirtyAncillaError, Ket
from qwref.verification.catalog import all_properties, find_property

from .blind import BLIND_FAULTS
from .catalogue import FAULTS
from .score import verdict_on
from .simulator import Simulator

# Plain `pytest` takes the first fault of each kind, and `pytest -m slow` takes all the others.
_FIRST_OF_ITS_KIND = [*{fault.kind: fault for fault in reversed(FAULTS)}.values()]
CATCHES = [
    pytest.param(
        fault,
        name,
        id=f"{fault.backend.__name__}-{name}",
        marks=() if fault in _FIRST_OF_ITS_KIND else pytest.mark.slow,
    )
    for fault in (*FAULTS, *BLIND_FAULTS)
    for name in fault.caught_by
]
BLIND = [fault.backend for fault in BLIND_FAULTS]


@pytest.mark.parametrize(("fault", "name"), CATCHES)
def test_the_fault_is_caught(fault, name):
    with fault.planted():
        verdict = verdict_on(fault.backend(), find_property(name))
    assert verdict.outcome in ("failed", "crashed")
    assert isinstance(verdict.error, AssertionError | SystemExit), verdict.message


@pytest.mark.parametrize("backend", BLIND)
def test_a_blind_fault_is_a_fault(backend):
    def outcome(simulator):
        try:
            return backend.shown(simulator)
        except DirtyAncillaError:
            return "dirty"

    right, wrong = outcome(getattr(backend, "SOUND", Simulator)()), outcome(backend())
    if isinstance(right, Ket) and isinstance(wrong, Ket):
        with pytest.raises(AssertionError):
            assert_kets_close(wrong, right)
    else:
        assert "dirty" in (right, wrong)
        assert right != wrong


@pytest.mark.parametrize(
    "name", ["add_agrees_with_model", "a_dirty_release_is_refused", "live_states_are_independent"]
)
def test_the_simulator_is_sound_until_it_is_broken(name):
    assert verdict_on(Simulator(), find_property(name), profile="quick").outcome == "passed"


def test_every_property_catches_a_fault():
    catching = {name for fault in FAULTS for name in fault.caught_by}
    assert {each.prop.name for each in all_properties()} == catching


def test_no_property_knows_of_the_catalogue():
    names = {each.__name__ for each in (*BLIND, *(fault.backend for fault in FAULTS))}
    names |= {"tests.faults", '"faulty"'}
    for path in Path(qwref.properties.__file__).parent.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert not [name for name in names if name in text], path
