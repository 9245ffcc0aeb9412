import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from qwref import InputError, load_backend
from qwref.cli import main
from qwref.verification import verify
from qwref.verification.engine import listing


def command(*arguments):
    return CliRunner().invoke(main, ["verify", "--suite", "mini", "--no-isolate", *arguments])


def test_the_default_backends_pass_and_the_run_ends_with_a_table(project):
    result = command("--seed", "5")
    assert result.exit_code == 0
    *lines, on_dense, on_sparse, conclusion = result.stdout.splitlines()
    header, *_, table_head, _, storage, sums, _ = lines
    assert on_dense == "Largest on dense: branches 2, ops in a case 2, qubits 9."
    assert on_sparse.endswith("qubits 81.")
    assert header.endswith("profile standard, seed 5")
    assert table_head.split() == ["group", "dense", "sparse"]
    assert storage.split() == ["storage", "1", "passed", "1", "passed"]
    assert sums.split() == ["sums", "2", "passed,", "1", "unsupported", "3", "passed"]
    assert conclusion == (
        "OK: 7 passed, 1 unsupported. Not checked on dense: 1 of 3 in sums. "
        "Skipped on dense: 11 of 14 cases."
    )


def test_failures_with_one_cause_are_shown_once(project):
    result = command("--backend", "simulators:Wrong", "--scripts", "new/folder")
    assert result.exit_code == 1
    assert result.stdout.count("FAILED on wrong: Add is wrong") == 1
    assert "Same cause: nested_add" in result.stdout
    scripts = sorted(path.name for path in (project.folder / "new/folder").iterdir())
    assert scripts == ["repro_wrong_add.py", "repro_wrong_nested_add.py"]


@pytest.mark.parametrize(
    ("backend", "calls"), [("Wrong", "assert_agrees_with_model("), ("Aliasing", "find_property(")]
)
def test_a_script_fails_from_another_folder_until_the_fault_is_fixed(project, backend, calls):
    failure = project.verify(backend, isolate=False).failures[0]
    assert calls in failure.repro
    assert "Discrepancy" in project.run_script(failure.repro).stderr
    project.fix()
    assert project.run_script(failure.repro).returncode == 0


def test_sys_exit_in_this_process_is_a_crash_with_a_witness(project):
    failure = project.verify("Exiting", isolate=False).failures[0]
    assert failure.outcome == "crashed"
    assert "Ops: Add(UInt('a', 1), 0, UInt('out', 33))" in failure.message
    assert "supervise(check, 'simulators:Exiting')" in failure.repro


def test_a_backend_cannot_excuse_itself_with_unsupported_error(project):
    assert len(project.verify("Refusing", isolate=False).failures) == 2


def test_two_backends_of_one_name_are_told_apart(project):
    report = project.verify("Right", "Twin", "Right", isolate=False)
    assert [each.label for each in report.backends] == ["simulators:Right", "simulators:Twin"]
    assert {result.backend for result in report.failures} == {"simulators:Twin"}


def test_backend_objects_run_in_this_process(project):
    report = verify([load_backend("sparse"), load_backend("sparse")], suite="mini")
    assert report.ok
    assert len({each.label for each in report.backends}) == 2
    with pytest.raises(InputError, match="module:Class"):
        verify(load_backend("sparse"), suite="mini", isolate=True)


@pytest.mark.parametrize(
    ("keyword", "names"),
    [
        ("STORAGE", ["input_is_kept"]),
        ("add and not nested", ["add"]),
        ("(xor or kept) and not (storage)", ["xor"]),
    ],
)
def test_k_matches_groups_and_names(project, keyword, names):
    report = verify("sparse", suite="mini", keyword=keyword)
    assert [result.property for result in report.results] == names


def test_x_stops_at_the_first_failure(project):
    report = project.verify("Wrong", isolate=False, stop_at_failure=True)
    assert [result.outcome for result in report.results] == ["passed", "failed"]
    assert not report.complete


def test_a_run_that_checks_nothing_is_no_success(project):
    result = command("--backend", "simulators:Tiny", "-k", "sums", "--junit", "junit.xml")
    assert result.exit_code == 1
    assert "Nothing was checked on tiny" in result.stdout
    assert 'errors="1"' in (project.folder / "junit.xml").read_text()
    assert (
        command("--backend", "simulators:Tiny", "--backend", "sparse", "-k", "sums").exit_code == 0
    )


def test_a_matrix_runs_just_the_claims_that_need_one(project):
    np.save("a.npy", np.eye(2))
    report = verify("sparse", suite="mini", matrix="a.npy")
    assert [(each.property, each.outcome) for each in report.results] == [("own_matrix", "passed")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--backend nothing", "no backend named 'nothing'"),
        ("--backend absent:Thing", "No module named 'absent'"),
        ("--backend simulators:Shapeless", "does not fit the protocol"),
        ("--backend simulators:Shapeless --isolate", "does not fit the protocol"),
        ("--matrix absent.mtx", "absent.mtx"),
        ("--matrix simulators.py", "simulators.py"),
        ("--known-failures absent.toml", "Cannot read absent.toml"),
        ("--json absent/report.json", "no folder absent"),
        ("--json same --html same", "both name same"),
        ("--json - --junit -", "both name -"),
        ("--scripts simulators.py", "not a folder"),
        ("--suggest simulators.py", "would be lost"),
        ("-k nothing", "No property matches"),
        ("-k (add", "Cannot read -k"),
        ("-k add(xor)", "Cannot read -k"),
        ("--seed -1", "seed must be at least 0"),
        ("--timeout nan", "above 0"),
    ],
)
def test_bad_input_is_one_line_and_status_2(project, arguments, cause):
    result = command(*arguments.split())
    assert result.exit_code == 2
    (line,) = result.output.splitlines()
    assert cause in line


@pytest.mark.slow
@pytest.mark.parametrize("switch", ["--isolate", "--no-isolate"])
def test_a_noisy_backend_does_not_spoil_piped_json(project, switch):
    run = project.qwref_verify("--backend", "simulators:Noisy", switch, "--json", "-")
    assert run.returncode == 1
    assert json.loads(run.stdout)["counts"]["failed"] == 2


@pytest.mark.slow
def test_n_gives_the_same_report_whatever_lies_in_the_folder(project):
    hostile = {
        "pytest.ini": "[pytest]\naddopts = --no-such-option",
        "pyproject.toml": "not TOML",
        **dict.fromkeys(
            ["conftest.py", "scipy.py", "hypothesis.py", "pytest.py", "qwref/__init__.py"],
            "raise SystemExit('shadowed')",
        ),
    }
    (project.folder / "qwref").mkdir()
    for name, text in hostile.items():
        (project.folder / name).write_text(text)
    before = {path.name for path in project.folder.iterdir()}
    run = project.qwref_verify(
        *["--backend", "simulators:Wrong", "--seed", "1", "-n", "2", "--json", "-"],
        PYTEST_ADDOPTS="--no-such-option",
        PYTEST_PLUGINS="no_such_plugin",
    )
    assert {path.name for path in project.folder.iterdir()} - before <= {"__pycache__", ".qwref"}
    for name in hostile:
        (project.folder / name).unlink()
    serial = project.verify("Wrong", isolate=False).results
    spread = [type(serial[0])(**each) for each in json.loads(run.stdout)["results"]]
    assert [replace(r, seconds=0) for r in spread] == [replace(r, seconds=0) for r in serial]


def test_backends_lists_limits_missing_extras_and_broken_entry_points(project, monkeypatch):

    info = project.folder / "other-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: other\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[qwref.backends]\nstillborn = simulators:Stillborn\nlacking = simulators:Right [absent]\n"
    )
    wanted = ("stillborn", "lacking", "dense")
    points = listing.registered_backends()
    monkeypatch.setattr(listing, "registered_backends", lambda: {n: points[n] for n in wanted})
    result = CliRunner().invoke(main, ["backends", "--json", "-"])
    assert result.exit_code == 0
    found = json.loads(result.stdout)["backends"]
    assert [each["status"] for each in found] == ["ready", "missing", "broken"]
    for part in "SIGABRT", "pip install absent", "qwref backends NAME":
        assert part in result.stderr
    for asked in "dense", "--details":
        assert "max_prepared_qubits=" in CliRunner().invoke(main, ["backends", asked]).stdout
    assert "no backend named 'other'" in CliRunner().invoke(main, ["backends", "other"]).stderr
