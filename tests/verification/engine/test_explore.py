"""`--explore` draws on after the profile, and reports each cause once."""

import json
import math
from itertools import count

import pytest

from qwref import InputError
from qwref.verification.engine import exploration as exploring


def test_it_finds_what_the_profile_misses(project, monkeypatch):
    assert project.verify("Rare", isolate=False).ok
    ticks = count()  # So that the number of rounds does not depend on the machine.
    monkeypatch.setattr(exploring, "time", type("Clock", (), {"time": lambda: 1e12 + next(ticks)}))
    report = project.verify("Rare", isolate=False, explore=500)
    (failure,) = report.failures
    assert report.complete
    assert failure.drawn > 10
    assert project.run_script(failure.repro).returncode == 1


def test_the_command_shows_progress_on_every_worker(project):
    run = project.qwref_verify("--backend=simulators:Right", "-n2", "--explore=2", "--json=-")
    report = json.loads(run.stdout)
    assert (run.returncode, report["explore"]) == (0, 2)
    assert "s explored]" in run.stderr
    assert max(each["drawn"] for each in report["results"]) > 10


@pytest.mark.slow
@pytest.mark.parametrize("workers", ["0", "2"])
def test_pytest_explores_too(project, workers):
    options = ["--qwref-backend=simulators:Right", "--qwref-no-isolate", "--qwref-explore=1"]
    pytest_ = ["-m", "pytest", "-p", "no:cacheprovider", "-n", workers, "--pyargs", "mini"]
    run = project.python(*pytest_, *options, "--qwref-json=report.json")
    assert run.returncode == 0, run.stdout
    report = json.loads((project.folder / "report.json").read_text())
    assert max(each["drawn"] for each in report["results"]) > 10


@pytest.mark.parametrize("seconds", [-1, math.inf, math.nan])
def test_the_time_must_be_a_time(project, seconds):
    with pytest.raises(InputError, match="number of seconds"):
        project.verify("Right", explore=seconds)
