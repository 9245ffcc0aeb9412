import importlib
import itertools
import time
from types import SimpleNamespace

import pytest
from hypothesis import strategies as st

from qwref import (
    Bool,
    Capabilities,
    CapacityError,
    Discrepancy,
    Ket,
    UnsupportedError,
    load_backend,
    run,
)
from qwref.sources import SeededSource
from qwref.verification.declaration import Draws, Property, Setting
from qwref.verification.minimize.explanation import EXPLAIN
from qwref.verification.runner import property_run as trial
from qwref.verification.runner.property_run import run_property

KET = Ket([Bool("b")], [[0]], [1])


def try_claim(check, *, backend=None, profile="standard", seed=0, shrink=True, **fields):
    backend = backend or load_backend("sparse-plain")
    prop = Property(name="claim", statement="It holds.", check=check, **fields)
    return run_property(prop, backend, Setting(backend.capabilities, profile, seed), shrink=shrink)


def integers(_setting):
    return st.integers(0, 2**40)


def small_only(_backend, number):
    if number > 1000:
        raise Discrepancy(f"{number} is large.")


def raising(error):
    def function(*_):
        raise error

    return function


def drawn_cases(**options):
    seen = []
    try_claim(lambda _, case: seen.append(case), drawn=integers, **options)
    return seen


@pytest.mark.parametrize(("profile", "count"), [("quick", 3), ("standard", 20), ("thorough", 80)])
def test_the_profile_scales_the_drawn_cases_after_the_pinned(profile, count):
    seen = drawn_cases(pinned=lambda _: ["first", "second"], profile=profile)
    assert seen[:2] == ["first", "second"]
    assert len(seen) == 2 + count
    verdict = try_claim(lambda *_: None, pinned=lambda _: [0], drawn=integers, profile=profile)
    assert (verdict.examples, verdict.drawn) == (1 + count, count)


def test_only_the_seed_decides_the_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = drawn_cases(seed=7, examples=150)
    # Hypothesis would draw on the literals of a newly loaded module, such as a backend.
    (tmp_path / "literals_of_a_backend.py").write_text(f"NUMBERS = {list(range(5000, 5200))}")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("literals_of_a_backend")
    assert drawn_cases(seed=7, examples=150) == before
    assert drawn_cases(seed=8, examples=150) != before
    assert not (tmp_path / ".hypothesis").exists()


def test_a_failure_is_shrunk_unless_that_is_declined():
    assert try_claim(small_only, drawn=integers).case == (1001,)
    assert try_claim(small_only, drawn=integers, shrink=False).case[0] > 1001


def test_a_case_from_the_plain_source_is_shrunk_by_hypothesis():
    def build(source):
        return source.dealt("units", 7) + source.number(5, 2**70)

    verdict = try_claim(small_only, drawn=lambda _: [Draws(build, 5)], profile="thorough")
    assert verdict.case == (1001,)


def test_a_deck_gives_every_card_before_any_comes_again():
    source = SeededSource(0)
    assert sorted(source.dealt("deck", 9) for _ in range(18)) == sorted([*range(9)] * 2)


def test_shrinking_stops_when_its_time_is_up(monkeypatch):
    clock = itertools.count(step=100)
    monkeypatch.setattr(trial, "time", SimpleNamespace(monotonic=lambda: next(clock), time=int))
    verdict = try_claim(small_only, drawn=integers)
    assert verdict.outcome == "failed"
    assert verdict.case[0] > 1001


def test_a_slow_case_meets_no_deadline():
    verdict = try_claim(lambda *_: time.sleep(0.3), drawn=integers, examples=2)
    assert (verdict.outcome, verdict.examples) == ("passed", 2)


def test_only_the_final_case_is_explained():
    explained = []

    def check(backend, number):
        explained.extend([number] if EXPLAIN.get() else [])
        small_only(backend, number)

    try_claim(check, drawn=integers)
    assert explained == [1001]


def test_a_failure_that_does_not_recur_is_still_a_failure():
    calls = itertools.count()

    def check(*_):
        if next(calls) == 3:
            raise Discrepancy("Once.")

    verdict = try_claim(check, drawn=integers)
    assert (verdict.outcome, verdict.message) == ("failed", "Once.")


@pytest.mark.parametrize("limit", [UnsupportedError, CapacityError])
def test_a_limit_skips_a_case_and_is_never_a_pass(limit):
    def check(_backend, number):
        if number:
            raise limit("Too big.")

    some = try_claim(check, pinned=lambda _: [0, 1, 2])
    assert (some.outcome, some.examples, some.skipped) == ("passed", 1, 2)
    for none in (
        try_claim(check, pinned=lambda _: [1]),
        try_claim(check, drawn=raising(limit("Too big."))),
    ):
        assert (none.outcome, none.message) == ("unsupported", "Too big.")


@pytest.mark.parametrize("cases", [{}, {"pinned": lambda _: []}, {"drawn": lambda _: st.nothing()}])
def test_no_case_is_not_a_pass(cases):
    assert try_claim(small_only, **cases).outcome == "unsupported"


class Panic(BaseException):
    pass


@pytest.mark.parametrize(
    ("error", "outcome"),
    [
        (UnsupportedError("no"), "failed"),
        (NotImplementedError(), "failed"),
        (Panic("as from Rust"), "failed"),
        (SystemExit(0), "crashed"),
    ],
)
def test_what_a_backend_raises_is_a_failure(error, outcome):
    backend = SimpleNamespace(name="raising", capabilities=Capabilities(), prepare=raising(error))
    verdict = try_claim(run, backend=backend, pinned=lambda _: [KET])
    assert (verdict.outcome, verdict.method) == (outcome, "prepare")
    assert type(error).__name__ in verdict.message
    assert verdict.cause.endswith(", in function")


@pytest.mark.parametrize(
    "broken",
    [
        {"drawn": lambda _: st.integers().map(raising(KeyError("k")))},
        {"drawn": lambda _: [Draws(raising(KeyError("k")), 1)]},
        {"pinned": raising(KeyError("k"))},
        {"pinned": lambda _: [1], "check": raising(KeyError("k"))},
    ],
)
def test_a_fault_in_making_a_case_is_not_the_backends(broken):
    verdict = try_claim(**{"check": small_only, **broken})
    assert verdict.outcome == "error"
    assert "KeyError" in verdict.message


def test_a_change_in_hypothesis_is_not_the_backends_fault(monkeypatch):
    monkeypatch.setattr("hypothesis.given", raising(AttributeError("moved")))
    assert try_claim(small_only, drawn=integers).outcome == "error"
