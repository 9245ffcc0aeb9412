"""Encoders under the engine, and the strategies for their inputs."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st
from numpy.polynomial import chebyshev

from qwref import Discrepancy, InputError, verify
from qwref.encodings import Encoder, strategies
from qwref.encodings.constructions import CONSTRUCTIONS
from qwref.gates import GateBackend

from ..faults.encoders import SoundEncoders, encode

FEW = settings(max_examples=40)


@pytest.mark.parametrize("profile", ["quick", pytest.param("standard", marks=pytest.mark.slow)])
def test_sound_encoders_raise_no_alarm(profile):
    report = verify(SoundEncoders(), keyword="encodings and not papers", seed=0, profile=profile)
    assert [result.message for result in report.results] == [""] * len(CONSTRUCTIONS)
    assert report.ok


@pytest.mark.slow
def test_a_failure_is_shrunk_scripted_and_can_be_listed_as_known(tmp_path):
    def backend():
        sound, wrong = Encoder("sound", encode), Encoder("wrong", lambda a: encode(a.T))
        return GateBackend("own", encoders=[sound, wrong])

    (result,) = verify(backend(), keyword="matrix_encoders", seed=0).results
    assert (result.outcome, result.cause) == ("failed", "The encoder of matrix 'wrong' is wrong")
    assert "it is the transpose" in result.message
    names = {}
    exec(result.repro.partition("backend = ")[0], names)
    assert names["case"][1]["matrix"].shape == (2, 2)
    assert {*names["case"][1]["matrix"].flat} <= {0, 1, -1}
    known = tmp_path / "known.toml"
    known.write_text("version = 1\n" + re.sub("backend = .*\n", "", result.suggestion))
    report = verify(backend(), keyword="matrix_encoders", seed=0, known_failures=known)
    assert [each.outcome for each in report.results] == ["known-failure"] * 2
    assert report.results[0].examples == 50  # Those of the sound encoder.


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda a: 1 / 0, "ZeroDivisionError"),
        (lambda a: encode(a, -1), "InputError"),
        (abs, "TypeError"),
    ],
)
def test_an_exception_on_a_declared_input_is_a_failure(build, cause):
    backend = GateBackend("own", encoders=Encoder("e", build))
    (result,) = verify(backend, keyword="matrix_encoders", profile="quick").results
    assert (result.outcome, result.cause) == ("failed", f"The encoder of matrix 'e' raises {cause}")


def test_an_encoder_gets_only_what_it_declares():
    real = strategies.general_matrices(real=True)
    encoder = Encoder("real", lambda a: encode(a.real), matrix=real)
    assert verify(GateBackend("own", encoders=[encoder]), keyword="matrix_encoders").ok


def test_an_encoder_cannot_hide_a_fault_by_changing_its_input():
    def build(matrix):
        matrix *= -1
        return encode(matrix)

    with pytest.raises(Discrepancy):
        Encoder("e", build).check({"matrix": np.eye(2)})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Encoder(encode, "name"), "takes a name"),
        (lambda: Encoder("e", encode, of="magic"), "Choose from matrix"),
        (lambda: Encoder("e", encode, real=True), "strategies for matrix"),
        (lambda: GateBackend("b", encoders=[encode]), "lists Encoders"),
        (lambda: GateBackend("b", encoders=[Encoder("e", encode)] * 2), "Two encoders"),
    ],
)
def test_a_bad_encoder_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@FEW
@given(strategies.general_matrices(max_rows=20, power_of_two=False, hermitian=True, max_norm=1))
def test_matrices_keep_their_declared_form(matrix):
    assert (matrix == matrix.conj().T).all()
    assert 0 < np.linalg.norm(matrix, 2) <= 1


@pytest.mark.parametrize(
    "feature",
    [
        lambda a: a.shape[0] != a.shape[1],
        lambda a: not a.any(axis=1).all(),
        lambda a: 0 < abs(a[a != 0]).min() < 1e-8,
        lambda a: a.imag.any() and a.real.min() < 0,
    ],
)
def test_matrices_cover(feature):
    quick = settings(phases=["generate"], max_examples=500)
    assert feature(find(strategies.general_matrices(square=False), feature, settings=quick))


@FEW
@given(
    st.booleans().flatmap(lambda h: strategies.invertible_matrices(max_condition=9, hermitian=h))
)
def test_invertible_matrices_keep_their_condition_number(matrix):
    assert np.linalg.norm(matrix, 2) == pytest.approx(1)
    assert np.linalg.cond(matrix) < 9.001


@FEW
@given(strategies.bounded_polynomials(), strategies.circle_polynomials())
def test_polynomials_keep_their_bounds(series, powers):
    angles = np.linspace(0, 2 * np.pi, 10_001)
    assert abs(chebyshev.chebval(np.cos(angles), series)).max() <= 0.9
    assert not series[len(series) % 2 :: 2].any()
    assert abs(np.polyval(powers[::-1], np.exp(1j * angles))).max() <= 0.9


def test_the_tutorial_finds_the_fault_that_it_shows(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/tutorials/block-encodings.md").read_text("utf-8")
    first, second = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert len([line for line in first.splitlines() if line.strip()]) <= 15
    names = {}
    exec(first, names)
    with pytest.raises(Discrepancy, match="except that it is the transpose"):
        names["test_it_encodes"]()
    exec(
        first.replace("a.T /", "a /").replace("deadline=None", "deadline=None, max_examples=20")
        + second,
        names,
    )
    names["test_it_encodes"]()
    assert verify(names["Mine"](), keyword="matrix_encoders", profile="quick").ok
