import json
import os
import re
import subprocess
import sys

import pytest

from ..engine.test_isolation import wait_until
from ..known_failures.test_known_failures import ENTRY

PYTEST = ["-m", "pytest", "-q", "-p", "no:cacheprovider"]


def test_the_plugin_leaves_other_runs_alone(project):
    (project.folder / "test_other.py").write_text(
        "import sys\n"
        "def test_nothing_is_loaded():\n"
        "    loaded = [name for name in sys.modules if name.startswith(('qwref', 'numpy'))]\n"
        "    assert sorted(loaded) == ['qwref', 'qwref.plugin']\n"
    )
    run = project.python(*PYTEST)
    assert run.returncode == 0, run.stdout
    assert "qwref" not in run.stdout
    assert not (project.folder / ".benchmarks").exists()


@pytest.mark.slow
def test_saved_benchmarks_are_kept(project):
    project.environment.pop("PYTEST_XDIST_WORKER", None)  # It turns pytest-benchmark off.
    (project.folder / "test_other.py").write_text("def test(benchmark): benchmark.pedantic(int)")
    run = project.python(*PYTEST, "test_other.py", "--benchmark-save=mine")
    assert run.returncode == 0, run.stdout
    assert list(project.folder.glob(".benchmarks/*/*mine.json"))


def test_the_shipped_suite_runs_through_pyargs_whatever_a_project_calls_its_tests(project):
    selection = [
        "-o",
        "python_files=check_*.py",
        "-k",
        "primitives and swap",
        "--qwref-backend",
        "sparse-plain",
    ]
    run = project.python(*PYTEST, "--pyargs", "qwref.properties", *selection, "-rp")
    assert run.returncode == 0, run.stdout
    assert re.search(r"PASSED .*swap\w*\[sparse-plain\]", run.stdout)
    assert not (project.folder / ".hypothesis").exists()


@pytest.mark.slow
def test_known_failures_are_expected_and_their_witnesses_run(project):
    (project.folder / "known.toml").write_text(ENTRY)
    options = ["--qwref-backend=simulators:Wrong", "--qwref-known-failures=known.toml"]
    run = project.python(*PYTEST, "--pyargs", "mini", *options, "--qwref-no-isolate")
    assert run.returncode == 0, run.stdout
    assert "2 passed, 3 xfailed" in run.stdout


@pytest.mark.slow
def test_a_run_of_skips_alone_fails(project):
    options = ["--qwref-backend=simulators:Tiny", "--qwref-no-isolate", "-k", "sums"]
    run = project.python(*PYTEST, "--pyargs", "mini", *options)
    assert run.returncode == 1
    assert "Nothing was checked on tiny" in run.stdout


@pytest.mark.slow
def test_an_unknown_backend_is_one_message(project):
    run = project.python(*PYTEST, "--pyargs", "mini", "--qwref-backend=nothing", "-rN")
    assert run.returncode == 2
    assert run.stdout.count("no backend named") == 1
    assert "Traceback" not in run.stdout + run.stderr


@pytest.mark.slow
def test_a_remote_worker_on_loopback_gives_the_same_results(project):
    with subprocess.Popen(
        project.command("-u", "-m", "execnet.script.socketserver", "127.0.0.1:0"),
        cwd=project.elsewhere,
        env={
            **project.environment,
            "PYTHONPATH": os.pathsep.join(map(str, [project.packages, project.folder])),
        },
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            port = re.search(r"'127.0.0.1', (\d+)", server.stdout.readline())[1]
            remote = ["--dist", "load", "--tx", f"socket=127.0.0.1:{port}"]
            options = ["--qwref-backend=simulators:Wrong", "--qwref-seed=1", "--qwref-json=r.json"]
            run = project.python(*PYTEST, "--pyargs", "mini", *remote, *options)
        finally:
            server.kill()
    assert run.returncode == 1, run.stdout + run.stderr
    found = json.loads((project.folder / "r.json").read_text())["results"]
    local = project.verify("Wrong", isolate=False).results
    keys = ("backend", "property", "outcome", "message", "examples", "repro")
    assert [[each[key] for key in keys] for each in found] == [
        [getattr(each, key) for key in keys] for each in local
    ]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch.")
def test_results_so_far_survive_sigterm(project):
    options = ["--qwref-backend=simulators:HangingWithHelper", "--qwref-json=r.json"]
    command = project.command(*PYTEST, "--pyargs", "mini", *options)
    with subprocess.Popen(command, env=project.environment, stdout=subprocess.DEVNULL) as run:
        wait_until((project.folder / "pids").exists)
        run.terminate()
    report = json.loads((project.folder / "r.json").read_text())
    assert (report["complete"], report["counts"]["passed"]) == (False, 1)


@pytest.mark.slow
def test_lf_selects_only_what_failed(project):
    options = ["--pyargs", "qwref.properties", "--qwref-backend=simulators:Wrong", "-q"]
    options += ["--qwref-no-isolate", "--qwref-profile=quick"]
    first = project.python("-m", "pytest", *options, "-k", "add_agrees or xor_agrees")
    assert "1 failed, 1 passed" in first.stdout
    listed = project.python("-m", "pytest", *options, "--lf", "--collect-only").stdout
    assert re.findall(r"::(.*)", listed) == ["add_agrees_with_model[simulators:Wrong]"]


@pytest.mark.slow
def test_the_settings_and_the_saved_failures_are_those_of_the_command(project):
    def run(*options):
        done = project.python(*PYTEST, "--pyargs", "mini", *options)
        return done, json.loads((project.folder / "r.json").read_text())

    (project.folder / "pyproject.toml").write_text(
        '[tool.qwref]\nbackend = "simulators:Wrong"\nisolate = false\nseed = 7\n'
        'json = "r.json"\njunit = "only-for-the-command.xml"'
    )
    done, report = run("--qwref-no-database")
    assert (done.returncode, report["seed"], report["counts"]["failed"]) == (1, 7, 2)
    assert not (project.folder / ".qwref").exists()
    assert run("--qwref-seed=0")[1]["seed"] == 0
    assert "2 failed" in project.qwref_verify("--last-failed").stdout
    project.fix()
    done, report = run("--qwref-last-failed", "-n1")
    assert (done.returncode, [each["examples"] for each in report["results"]]) == (0, [1, 1])
    for workers in "-n0", "-n1":
        done, report = run("--qwref-last-failed", workers)
        assert (done.returncode, report["last_failed"], report["results"]) == (0, True, [])
        assert "Nothing was run" in done.stdout


@pytest.mark.slow
def test_a_mistake_in_the_settings_is_one_message(project):
    (project.folder / "pyproject.toml").write_text("[tool.qwref]\nsed = 1")
    run = project.python(*PYTEST, "--pyargs", "mini", "-rN")
    assert run.returncode == 2
    assert run.stdout.count("pyproject.toml: [tool.qwref] has the unknown key `sed`") == 1
