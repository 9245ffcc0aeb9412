import itertools
import time
from types import SimpleNamespace

import pytest
from hypothesis import assume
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
from qwref.verification.minimize.search import shrink
from qwref.verification.runner import property_run
from qwref.verification.runner.property_run import Round, run_property

KET = Ket([Bool("b")], [[0]], [1])


def try_property(
    check, *, backend=None, profile="standard", seed=0, shrink=True, shrinker=None, **fields
):
    backend, round = backend or load_backend("sparse-plain"), fields.pop("round", Round())
    prop = Property(name="p", statement="It holds.", check=check, shrink=shrinker, **fields)
    setting = Setting(backend.capabilities, profile, seed)
    return run_property(prop, backend, setting, shrink=shrink, round=round)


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
    try_property(lambda _, case: seen.append(case), drawn=integers, **options)
    return seen


@pytest.mark.parametrize(("profile", "count"), [("quick", 3), ("standard", 20), ("thorough", 80)])
def test_the_profile_scales_the_drawn_cases_after_the_explicit_examples(profile, count):
    seen = drawn_cases(pinned=lambda _: ["first", "second"], profile=profile)
    assert seen[:2] == ["first", "second"]
    assert len(seen) == 2 + count
    verdict = try_property(lambda *_: None, pinned=lambda _: [0], drawn=integers, profile=profile)
    assert (verdict.examples, verdict.drawn) == (1 + count, count)


def test_the_seed_decides_the_cases():
    assert drawn_cases(seed=7) == drawn_cases(seed=7)
    assert drawn_cases(seed=7) != drawn_cases(seed=8)


def test_hypothesis_generates_the_cases_and_begins_with_the_simplest_once():
    assert drawn_cases()[0] == 0
    assert 0 not in drawn_cases(round=Round(1), examples=3)
    seen = []
    try_property(lambda _, case: seen.append(case), drawn=lambda _: st.booleans())
    assert sorted(seen) == [False, True]  # Only its own engine knows that there are no more.


@pytest.mark.filterwarnings("ignore:Using `assume` outside")
def test_a_check_may_reject_a_case():
    def check(_backend, number):
        assume(number % 2)

    verdict = try_property(check, pinned=lambda _: [0, 1], drawn=integers)
    assert (verdict.outcome, verdict.examples, verdict.drawn) == ("passed", 21, 20)


def test_a_failure_is_shrunk_unless_that_is_declined():
    assert try_property(small_only, drawn=integers).case == (1001,)
    assert try_property(small_only, drawn=integers, shrink=False).case[0] > 1001


def test_a_seeded_case_is_shrunk_structurally_to_one_that_fails_alike():
    def check(backend, numbers):
        run(backend, KET)
        if numbers[1] and 7 in numbers:  # With one number, this raises IndexError instead.
            raise Discrepancy("It holds 7.")

    batches = [Draws(lambda source: (*(source.number(1, 6) for _ in range(20)), 7, 1), 5)]
    (case,) = try_property(check, drawn=lambda _: batches, shrinker=shrink).case
    assert len(case) == 2
    assert 7 in case


def test_sampling_without_replacement_gives_every_number_before_any_comes_again():
    source = SeededSource(0)
    numbers = [source.without_replacement("key", 9) for _ in range(18)]
    assert sorted(numbers[:9]) == sorted(numbers[9:]) == [*range(9)]


def test_shrinking_stops_when_its_time_is_up(monkeypatch):
    clock = itertools.count(step=100)
    monkeypatch.setattr(
        property_run, "time", SimpleNamespace(monotonic=lambda: next(clock), time=int)
    )
    verdict = try_property(small_only, drawn=integers)
    assert verdict.outcome == "failed"
    assert verdict.case[0] > 1001


def test_a_slow_case_meets_no_deadline():
    verdict = try_property(lambda *_: time.sleep(0.3), drawn=integers, examples=2)
    assert (verdict.outcome, verdict.examples) == ("passed", 2)


def test_only_the_final_case_is_explained():
    explained = []

    def check(backend, number):
        explained.extend([number] if EXPLAIN.get() else [])
        small_only(backend, number)

    try_property(check, drawn=integers)
    assert explained == [1001]


def test_a_failure_that_does_not_recur_is_still_a_failure():
    calls = itertools.count()

    def check(*_):
        if next(calls) == 3:
            raise Discrepancy("Once.")

    verdict = try_property(check, drawn=integers)
    assert (verdict.outcome, verdict.message) == ("failed", "Once.")


@pytest.mark.parametrize("limit", [UnsupportedError, CapacityError])
def test_a_limit_skips_a_case_and_is_never_a_pass(limit):
    def check(_backend, number):
        if number:
            raise limit("Too big.")

    some = try_property(check, pinned=lambda _: [0, 1, 2])
    assert (some.outcome, some.examples, some.skipped) == ("passed", 1, 2)
    for none in (
        try_property(check, pinned=lambda _: [1]),
        try_property(check, drawn=raising(limit("Too big."))),
    ):
        assert (none.outcome, none.message) == ("unsupported", "Too big.")


@pytest.mark.parametrize(
    "cases",
    [
        {},
        {"pinned": lambda _: []},
        {"drawn": lambda _: st.nothing()},
        {"pinned": lambda _: [1], "drawn": lambda _: st.nothing()},
        {"pinned": lambda _: [1], "drawn": lambda _: st.integers().filter(lambda _: False)},
        {"pinned": lambda _: [1], "drawn": lambda _: [Draws(lambda _: 1, 0)]},
        {"pinned": lambda _: [1], "drawn": lambda _: []},
        {"drawn": integers, "check": lambda *_: assume(False)},
    ],
)
def test_a_property_without_cases_is_an_error(cases):
    verdict = try_property(**{"check": small_only, **cases})
    assert verdict.outcome == "error"
    assert "no case" in verdict.message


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
    verdict = try_property(run, backend=backend, pinned=lambda _: [KET])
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
    verdict = try_property(**{"check": small_only, **broken})
    assert verdict.outcome == "error"
    assert "KeyError" in verdict.message


def test_a_change_in_hypothesis_is_not_the_backends_fault(monkeypatch):
    monkeypatch.setattr("hypothesis.given", raising(AttributeError("moved")))
    assert try_property(small_only, drawn=integers).outcome == "error"
