"""Unusual but correct backends pass a sample of every property, within their capabilities."""

import dataclasses
import re
from contextlib import suppress
from pathlib import Path

import pytest
from qwref.properties.cases.matrices import within_limits
from qwref.properties.examples.matrices import SIGNED
from qwref.properties.generator.kinds import KINDS, snake_name
from qwref.properties.test_encodings import each_construction
from qwref.properties.test_gates import each_kind, each_matrix_kind

from qwref import CapacityError, UnsupportedError, ops
from qwref.verification.catalog import all_properties, find_property
from qwref.verification.declaration import Setting
from qwref.verification.runner.property_run import run_property

from .sampling import samples
from .unusual import Eager, FewBranches, Naive, Picky, Rough, Tiny


@pytest.mark.parametrize(
    "backend",
    [
        Tiny,
        Picky,
        Rough,
        *(pytest.param(each, marks=pytest.mark.slow) for each in (Eager, Naive, FewBranches)),
    ],
)
def test_odd_but_legal_backends_pass(backend):
    checked = 0
    for prop, case in samples(backend.capabilities, without=("matrix", "solver")):
        with suppress(UnsupportedError, CapacityError):
            prop.check(backend(), case)
            checked += 1
    assert checked > 90


@pytest.mark.parametrize("name", ["arccos_agrees_with_model", "arccos_sqrt_agrees_with_model"])
def test_arccosines_in_double_precision_rounded_down_pass(name):
    setting = Setting(Naive.capabilities, "quick")
    assert run_property(find_property(name), Naive(), setting).outcome == "passed"


def test_a_backend_of_one_state_is_not_said_to_pass_what_needs_two():
    verdict = run_property(
        find_property("live_states_are_independent"), Tiny(), Setting(Tiny.capabilities)
    )
    assert verdict.outcome == "unsupported"
    assert "max_states=1" in verdict.message


def test_words_and_angles_are_shortened_to_what_a_backend_takes():
    long = dataclasses.replace(SIGNED, word_length=48)
    assert within_limits(long, Picky.capabilities, ops.WalkStep).word_length == 4
    assert within_limits(long, FewBranches.capabilities, ops.WalkStep).angle_length == 15


def test_the_docs_name_every_property():
    page = (Path(__file__).parents[2] / "docs/reference/properties.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (`[^|]*)", page.partition("## The properties")[2], re.MULTILINE)
    named = set(re.findall(r"`([\w<>]+)`", "".join(cells)))
    expanded = {name.replace("<op>", snake_name(kind)) for name in named for kind in KINDS}
    results = "samples", "probabilities", "expectation_values"
    expanded = {name.replace("<results>", each) for name in expanded for each in results}
    gates = *each_kind, *each_matrix_kind
    expanded ^= {"gate_<kind>_has_its_matrix", *(prop.name for prop in gates)}
    expanded ^= {"<construction>_encoders_are_right", *(prop.name for prop in each_construction)}
    assert expanded == {listed.prop.name for listed in all_properties()}
