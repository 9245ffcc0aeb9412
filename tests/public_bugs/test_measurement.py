"""The measurement's logic, in this environment and on a planted fault."""

import re
import sys
import tomllib
from pathlib import Path

import pytest

from . import measurement
from .measurement import ROOT, Bug, judge, measure, read_bugs

BUG = Bug("bug", "", "", "old", [], "assert True", "dense", "swap", r"gate_x\w+: .*sign")


def result(outcome="failed", name="gate_x_has_its_matrix", message="Input\nThe sign is wrong."):
    return {"outcome": outcome, "property": name, "message": message}


@pytest.fixture
def installed(monkeypatch):
    """The environments that were asked for. This one stands in for them."""
    asked = []

    def install(environment, packages):
        asked.append(environment.name)
        return Path(sys.executable)

    monkeypatch.setattr(measurement, "install", install)
    return asked


def test_every_entry_is_well_formed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for bug in read_bugs().values():
        compile(bug.script, bug.name, "exec")
        assert "qwref" not in bug.script
        assert bug.backend in project["entry-points"]["qwref.backends"]
        assert not re.search(bug.pattern, "gate_sequences_agree_with_model: It is wrong.")


@pytest.mark.parametrize(
    ("results", "outcome"),
    [
        ([result(message="Other"), result()], "caught"),
        ([result("crashed")], "caught"),
        ([result(message="Other")], "missed"),
        ([result(name="gate_y_has_its_matrix")], "missed"),
        ([result("unsupported"), result("passed"), result("error")], "missed"),
    ],
)
def test_only_a_failure_that_matches_counts(results, outcome):
    assert judge(BUG, results).outcome == outcome


def test_runs_are_shared_and_need_the_bug_to_be_there(tmp_path, installed, monkeypatch):
    runs = []
    monkeypatch.setattr(measurement, "_verify", lambda _, bug, *__: runs.append(bug) or [result()])
    absent = BUG._replace(release="new", script="assert False")
    bugs = [BUG, BUG._replace(pattern="phase"), absent]
    outcomes = [verdict.outcome for _, verdict in measure(bugs, tmp_path, 0)]
    assert outcomes == ["caught", "missed", "not measured"]
    assert (installed, runs) == (["old", "new"], [BUG])


@pytest.mark.slow
def test_a_real_report_is_read_and_an_old_one_is_not(tmp_path, installed):
    (tmp_path / "planted.py").write_text(
        "from qwref.backends.dense import Dense\n"
        "class Broken(Dense):\n"
        "    def prepare(self, ket): raise RuntimeError('planted')\n"
    )
    bug = BUG._replace(backend="planted:Broken", select="primitives and swap", pattern="planted")
    bugs = [bug, bug._replace(backend="planted:Absent")]
    outcomes = [verdict.outcome for _, verdict in measure(bugs, tmp_path, 0)]
    assert outcomes == ["caught", "not measured"]
