"""A few cases of every property run first, and exploring shares out its time."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import assume
from hypothesis import strategies as st

from qwref import load_backend, verify
from qwref.verification import Result, Setting
from qwref.verification.catalog import ListedProperty
from qwref.verification.declaration import Draws, Property
from qwref.verification.engine import exploration as exploring
from qwref.verification.engine.jobs import Job
from qwref.verification.events import Announcer
from qwref.verification.options import RunOptions
from qwref.verification.runner.property_run import Round, run_property

SUITE = """
from hypothesis.strategies import integers
from qwref import qwref_property

SEEN = []

@qwref_property(number=integers(), count=200)
def early_and_long(backend, number):
    SEEN.append(number)

@qwref_property(number=integers())
def late_and_wrong(backend, number):
    raise AssertionError(f"after {len(SEEN)}")
"""


def run(check, round, **fields):
    backend = load_backend("sparse-plain")
    prop = Property(name="p", statement="", check=check, **fields)
    return run_property(prop, backend, Setting(backend.capabilities), round=round)


def test_a_simple_fault_in_a_late_property_shows_first(project):
    (path := project.folder / "ordered_suite.py").write_text(SUITE)
    report = verify("sparse-plain", suite=path, stop_at_failure=True, isolate=False)
    (failure,) = report.results
    assert failure.property == "late_and_wrong"
    assert "after 3" in failure.message


def test_a_paused_property_runs_the_cases_of_an_ordinary_run_once_each():
    def check(_backend, number):
        assume(number % 3)
        seen.append(number)

    cases = {"drawn": lambda _: st.integers(0, 10**9)}
    seen = []
    whole, ordinary = run(check, Round(), **cases), seen.copy()
    seen.clear()
    start = run(check, Round(pause=True), **cases)
    assert 0 < len(seen) <= 3
    rest = run(check, Round(after=start), **cases)
    assert seen == ordinary
    assert (rest.outcome, rest.examples, rest.drawn) == ("passed", whole.examples, whole.drawn)


def test_rounds_that_are_cut_short_begin_with_each_batch_in_turn():
    batches = [Draws(lambda _, number=number: number, 9) for number in range(3)]
    seen = []
    for number in (1, 2, 3):
        run(lambda _, case: seen.append(case), Round(number, until=0), drawn=lambda _: batches)
    assert seen == [1, 2, 0]


@pytest.mark.parametrize(("cases", "shares"), [((20, 20), [50, 50]), ((80, 20), [80, 20])])
def test_time_is_shared_by_the_number_of_cases_and_not_by_their_cost(monkeypatch, cases, shares):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(exploring, "time", SimpleNamespace(time=lambda: clock.now))
    prop = Property(name="p", statement="", check=print, drawn=lambda _: st.none())
    jobs = [Job(0, None, ListedProperty("g", prop))] * 2
    found = Announcer(RunOptions().empty_report([], 2), [])
    passed = Result(backend="b", property="p", group="g", statement="", outcome="passed")
    coverage = {"ops": [], "pairs": [], "sequences": [], "sizes": {}, "implementations": {}}
    rounds = [[], []]
    for number, drawn in enumerate(cases):
        found.add(number, replace(passed, examples=drawn, drawn=drawn), coverage)
    for number, job in exploring.exploration(jobs, 100, found):
        seconds = min([1, 1000][number], job.round.until - clock.now)
        clock.now += seconds
        rounds[number].append(job.round.number)
        found.add(number, replace(passed, examples=1, seconds=seconds), coverage)
    assert [found.spent[number][1] for number in (0, 1)] == shares
    assert rounds == [[*range(1, shares[0] + 1)], [1, 2]]
