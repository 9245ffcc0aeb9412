"""A user's own properties, as the guide writes them, through `qwref verify` and pytest."""

import json
import re
import sys
from pathlib import Path

import pytest
from hypothesis import strategies as st

from qwref import InputError, qwref_property, verify

GUIDE = Path(__file__).parents[2] / "docs/guides/own-properties.md"
PYTEST = ["-m", "pytest", "-q", "-p", "no:cacheprovider"]
BACKENDS = """
import os
from qwref import Capabilities, load_backend, ops

class LosesACarry:
    name, capabilities = "faulty", Capabilities()

    def prepare(self, ket):
        self.state = load_backend("sparse-plain").prepare(ket)
        return self

    def apply(self, op):
        wide = isinstance(op, ops.AddInPlace) and op.out.name == "x" and op.out.width > 5
        self.state.apply(self.instead(op) if wide else op)

    def instead(self, op):
        return ops.Xor(1, op.out)

    def read(self):
        return self.state.read()

class Crashes(LosesACarry):
    def instead(self, op):
        os.abort()
"""
OWN_CASES = """
from dataclasses import dataclass
import numpy as np
from hypothesis import strategies as st
from qwref import qwref_property

@dataclass(frozen=True)
class Pair:
    values: np.ndarray

@qwref_property(pair=st.integers(0, 99).map(lambda n: Pair(np.full(2000, n / 3, np.complex64))))
def values_are_small(backend, pair):
    assert abs(pair.values[1000]) < 3
"""


@pytest.fixture
def adders(project):
    code = re.findall(r"```python\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)
    (project.folder / "test_adders.py").write_text("\n".join(code))
    (project.folder / "faulty.py").write_text(BACKENDS)
    yield project
    for name in ("test_adders", "faulty"):
        sys.modules.pop(name, None)


def command(project, *arguments):
    run = project.python("-m", "qwref", "verify", "--seed=0", "--json=r.json", *arguments)
    return run, json.loads((project.folder / "r.json").read_text())["results"]


def test_a_failure_is_shrunk_and_gets_a_script_that_runs_anywhere(adders):
    options = ["--suite=test_adders.py", "--backend=faulty:LosesACarry", "-k", "wraps"]
    run, (result,) = command(adders, *options, "--profile=thorough")  # Ample time to shrink.
    assert run.returncode == 1
    assert (result["group"], result["outcome"]) == ("adders", "failed")
    assert "Input: (6, 1)" in result["message"]
    assert "assert list(result.branches())" in result["message"]
    assert "AssertionError" in adders.run_script(result["repro"]).stderr
    sound = result["repro"].replace("faulty:LosesACarry", "sparse")
    assert adders.run_script(sound).returncode == 0


def test_a_crash_costs_one_result(adders):
    report = verify(["faulty:Crashes", "sparse"], suite=adders.folder, seed=0)
    assert [result.outcome for result in report.results] == ["crashed", *["passed"] * 3]


@pytest.mark.slow
def test_pytest_runs_them_beside_ordinary_tests_and_with_known_failures(adders):
    (adders.folder / "test_other.py").write_text("def test_plain():\n    assert 1 + 1 == 2\n")
    options = ["--qwref-backend=faulty:LosesACarry", "--qwref-no-isolate", "-k", "wraps or plain"]
    run = adders.python(*PYTEST, *options, "--qwref-json=r.json", "--qwref-profile=thorough")
    assert "1 failed, 1 passed, 1 deselected" in run.stdout, run.stdout
    assert "Input: (6, 1)" in run.stdout
    (result,) = json.loads((adders.folder / "r.json").read_text())["results"]
    (adders.folder / "known.toml").write_text(f"version = 1\n{result['suggestion']}")
    run = adders.python(*PYTEST, *options, "--qwref-known-failures=known.toml")
    assert "1 passed, 1 deselected, 2 xfailed" in run.stdout, run.stdout


@pytest.mark.slow
def test_a_bad_known_failures_file_is_one_message_under_pytest(adders):
    (adders.folder / "known.toml").write_text("version = 9")
    run = adders.python(*PYTEST, "--qwref-known-failures=known.toml", "-rN")
    assert run.returncode == 2
    assert run.stdout.count("has version 9") == 1


@pytest.mark.slow
def test_a_script_holds_own_types_and_whole_arrays(project):
    (project.folder / "own_cases.py").write_text(OWN_CASES)
    _, (result,) = command(project, "--suite=own_cases.py", "--backend=sparse")
    assert project.run_script(result["repro"]).stderr.endswith("AssertionError\n")
    (project.folder / "known.toml").write_text(f"version = 1\n{result['suggestion']}")
    run, _ = command(
        project, "--suite=own_cases.py", "--backend=sparse", "--known-failures=known.toml"
    )
    assert "2 known-failure" in run.stdout, run.stdout + run.stderr


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("absent.py", None, "There is no file absent.py"),
        ("broken.py", "1 / 0", "raised ZeroDivisionError"),
        ("empty.py", "", "has no properties"),
        ("json.py", "", "another module is already imported as 'json'"),
    ],
)
def test_a_bad_suite_is_refused(project, name, text, message):
    if text is not None:
        (project.folder / name).write_text(text)
    with pytest.raises(InputError, match=message):
        verify("sparse", suite=name)


@pytest.mark.parametrize(
    ("generators", "options", "message"),
    [
        ((), {"y": st.none()}, "takes x after its backend, but its strategies are for y"),
        ((), {"x": [1, 2]}, "needs a Hypothesis strategy"),
        ((), {"count": st.none()}, "rename that argument"),
        ((st.none(),), {}, "strategies by name"),
    ],
)
def test_a_bad_declaration_is_refused(generators, options, message):
    with pytest.raises(InputError, match=message):
        qwref_property(*generators, **options)(lambda backend, x: None)
