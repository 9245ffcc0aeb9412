"""A few cases of every property run first, and exploring shares out its time."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import count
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

BATCHED_SUITE = """
from qwref import qwref_property
from qwref.verification.declaration import Draws

@qwref_property(lambda setting: [Draws(lambda source: 0, count) for count in (100, 1)])
def batched(backend, number):
    pass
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


def test_a_round_of_one_batch_has_the_cases_that_the_whole_round_takes_from_it():
    batches = [Draws(lambda source, n=n: (n, source.number(0, 10**9)), 2 + n) for n in range(3)]
    whole, alone = [], []
    run(lambda _, case: whole.append(case), Round(5), drawn=lambda _: batches)
    verdict = run(lambda _, case: alone.append(case), Round(5, batch=1), drawn=lambda _: batches)
    assert alone == [case for case in whole if case[0] == 1]
    assert (verdict.drawn, verdict.batches) == (3, (2, 3, 4))


def explored(monkeypatch, seconds, batches_of_jobs, cost):
    """The time and the rounds of each job and batch, if a round takes `cost(job, round, now)`."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(exploring, "time", SimpleNamespace(time=lambda: clock.now))
    prop = Property(name="p", statement="", check=print, drawn=lambda _: st.none())
    jobs = [Job(0, None, ListedProperty("g", prop))] * len(batches_of_jobs)
    found = Announcer(RunOptions().empty_report([], len(jobs)), [])
    passed = Result(backend="b", property="p", group="g", statement="", outcome="passed")
    coverage = {"ops": [], "pairs": [], "sequences": [], "sizes": {}, "implementations": {}}
    times, rounds = Counter(), defaultdict(list)
    for number, batches in enumerate(batches_of_jobs):
        found.add(number, replace(passed, examples=1, drawn=sum(batches)), coverage, batches)
    for number, job in exploring.exploration(jobs, seconds, found):
        taken, batch = cost(number, job.round, clock.now), job.round.batch
        clock.now += taken
        times[number, batch] += taken
        rounds[number, batch].append(job.round.number)
        found.add(number, replace(passed, examples=1, seconds=taken), coverage, batch=batch)
    return times, rounds


@pytest.mark.parametrize(
    ("batches", "shares"),
    [
        ([[20], [20]], {(0, 0): 50, (1, 0): 50}),
        ([[80], [20]], {(0, 0): 80, (1, 0): 20}),
        ([[80, 0, 20]], {(0, 0): 80, (0, 2): 20}),
    ],
)
def test_time_is_shared_by_the_number_of_cases_and_not_by_their_cost(monkeypatch, batches, shares):
    fast, slow = shares

    def cost(number, round, now):
        return min(1 if (number, round.batch) == fast else 1000, round.until - now)

    times, rounds = explored(monkeypatch, 100, batches, cost)
    assert times == shares
    assert rounds == {fast: [*range(1, shares[fast] + 1)], slow: [1, 2]}


@pytest.mark.parametrize(("seconds", "rounds_of_it"), [(60, []), (600, [1])])
def test_a_batch_of_one_slow_case_waits_for_a_long_exploration(monkeypatch, seconds, rounds_of_it):
    # There are about as many cases as in a run on the two built-in backends.
    _, rounds = explored(monkeypatch, seconds, [[17_000, 1]], lambda *_: 1)
    assert rounds[0, 1] == rounds_of_it


def test_exploring_learns_the_batches_from_the_profile(project, monkeypatch):
    (path := project.folder / "batched_suite.py").write_text(BATCHED_SUITE)
    ticks = count()
    monkeypatch.setattr(exploring, "time", SimpleNamespace(time=lambda: 1e12 + next(ticks)))
    (result,) = verify("sparse-plain", suite=path, isolate=False, explore=4.5).results
    # Each of the four rounds has 100 cases or 1, and not both.
    assert result.drawn - 101 in (4, 103, 202, 301, 400)
