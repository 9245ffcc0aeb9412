"""The faults that need a particular placement, sequence or size are caught on every seed."""

from dataclasses import replace

import pytest

from qwref.verification.catalog import find_property

from . import rare
from .catalogue import FAULTS
from .score import verdict_on

RARE = [
    pytest.param(fault.backend, name, id=f"{fault.backend.__name__}-{name}")
    for fault in FAULTS
    if fault.backend.__module__ == rare.__name__
    for name in fault.caught_by
]


@pytest.mark.slow
@pytest.mark.parametrize(("backend", "name"), RARE)
def test_it_is_caught_on_ten_seeds_without_explicit_examples(backend, name):
    prop = replace(find_property(name), pinned=None)
    enumerated = issubclass(backend, rare.Kernels | rare.Stabiliser)
    for profile in ["quick", "standard"] if enumerated else ["standard"]:
        verdicts = [verdict_on(backend(), prop, seed, profile) for seed in range(10)]
        assert [verdict.outcome for verdict in verdicts] == ["failed"] * 10, profile
        assert all(isinstance(verdict.error, AssertionError) for verdict in verdicts)


@pytest.mark.parametrize("name", ["gate_s_has_its_matrix", "gate_h_has_its_matrix"])
def test_a_correct_clifford_simulator_passes(name):
    verdict = verdict_on(rare.Stabiliser(), find_property(name), profile="quick")
    assert verdict.outcome == "passed"
    assert verdict.examples >= 3
