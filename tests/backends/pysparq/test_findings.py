"""The suite finds each of PySparQ's faults that the docs list."""

import subprocess
import sys

import pytest

from qwref import verify

pytest.importorskip("pysparq")
pytestmark = [pytest.mark.third_party, pytest.mark.usefixtures("documented_version")]


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=120)


def failures(properties):
    report = verify("pysparq", profile="quick", seed=0, keyword=" or ".join(properties))
    return {result.property: result for result in report.failures}


def test_the_suite_finds_and_names_the_wrong_results():
    signs = {
        "fourier_agrees_with_model": "adjoint=True",
        "fourier_obeys_its_controls": "controls=",
        "midpoint_agrees_with_model": "apply  Midpoint(",
    }
    found = failures(signs)
    assert found.keys() == signs.keys()
    assert [name for name, sign in signs.items() if sign not in found[name].message] == []


def test_the_suite_finds_the_faults_that_corrupt_memory():
    # A damaged heap gives a wrong result or a crash, depending on its layout.
    properties = {"hadamard_agrees_with_model", "a_reused_name_is_a_new_register"}
    assert failures(sorted(properties)).keys() == properties


def test_the_shipped_file_has_failing_counterexamples_and_does_not_exclude_the_walk():
    path = python("-m", "qwref.backends.pysparq").stdout.strip()
    walk = {"block_encoding_holds_every_entry", "walk_gives_chebyshev_polynomials"}
    keyword = " or ".join(sorted(walk))
    report = verify("pysparq", profile="quick", seed=0, keyword=keyword, known_failures=path)
    outcomes = {result.property: result.outcome for result in report.results}
    assert {outcomes.pop(name) for name in walk} == {"passed"}
    assert list(outcomes.values()) == ["known-failure"] * 20
