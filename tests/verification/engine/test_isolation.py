import json
import signal
import subprocess
import sys
import time

import psutil
import pytest

from qwref import BackendError
from qwref.verification.engine import isolation

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="The faults are those of POSIX.")

WIDE_ADD = "Add(UInt('a', 40), 2, UInt('out', 40))"


def outcomes(report):
    return {result.property: result.outcome for result in report.results}


def test_a_segfault_costs_one_property_and_is_cut_down_to_one_op(project):
    before = set(psutil.Process().children())
    report = project.verify("Segfaulting", keyword="not nested")
    assert outcomes(report) == {"input_is_kept": "passed", "add": "crashed", "xor": "passed"}
    (crash,) = report.failures
    for part in "SIGSEGV", "in wide_add", "about to read address 0", f"Ops: {WIDE_ADD}":
        assert part in crash.message
    assert "idle" not in crash.repro
    assert crash.examples == 2
    assert set(psutil.Process().children()) <= before


@pytest.mark.slow
def test_the_script_for_an_exit_with_status_0_fails_until_it_is_fixed(project):
    (crash,) = project.verify("Leaving", keyword="nested").failures
    assert "exited with status 0" in crash.message
    assert project.run_script(crash.repro).returncode == 1
    project.fix()
    assert project.run_script(crash.repro).returncode == 0


@pytest.mark.slow
def test_a_hang_is_timed_out_and_later_ones_get_a_shorter_timeout(project, monkeypatch):
    monkeypatch.setattr(isolation, "_MIN_SECONDS_AFTER_A_HANG", 0.5)
    monkeypatch.setattr(isolation, "_MARGIN", 1)
    report = project.verify("Hanging", keyword="sums", timeout=2)
    assert outcomes(report) == {"add": "timed-out", "nested_add": "timed-out", "xor": "passed"}
    first, second = report.failures
    assert "no progress for 2 s" in first.message
    assert "hung there before" in second.message
    assert "no progress for 2 s" not in second.message
    assert WIDE_ADD in first.repro
    script = project.run_script(first.repro.replace("timeout=10", "timeout=1"))
    assert script.returncode == 1
    assert "in wide_add" in script.stderr


def test_the_timeout_is_for_one_call_and_not_for_a_property(project):
    (result,) = project.verify("Slow", keyword="nested", timeout=2).results
    assert (result.outcome, result.examples) == ("passed", 10)


def test_isolation_hides_no_aliasing_and_the_input_is_shown_intact(project):
    report = project.verify("Aliasing", keyword="storage")
    assert report.backends[0].isolated
    (failure,) = report.failures
    assert "[(0.6+0j), -0.8j]" in failure.message


def test_a_crash_at_construction_is_one_message(project):
    with pytest.raises(BackendError, match=r"Stillborn' died of SIGABRT .* imported or created"):
        project.verify("Stillborn")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "options"), [("SIGINT", []), ("SIGTERM", ["-n", "2"]), ("SIGKILL", ["-n", "2"])]
)
def test_no_process_outlives_the_run(project, number, options):
    arguments = ["verify", "--suite", "mini", "--backend", "simulators:HangingWithHelper", *options]
    command = project.command(
        "-m", "qwref", *arguments, "-k", "storage or nested", "--json", "r.json"
    )
    with subprocess.Popen(
        command,
        env={**project.environment, "TMPDIR": str(project.elsewhere)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as parent:
        try:
            wait_until((project.folder / "pids").exists)
            assert "[1/2]" in parent.stderr.readline()
            family = psutil.Process(parent.pid).children(recursive=True)
            pids = set(map(int, (project.folder / "pids").read_text().split()))
            assert pids <= {each.pid for each in family}
            parent.send_signal(getattr(signal, number))
            output, _ = parent.communicate(timeout=60)
        finally:
            parent.kill()
    wait_until(lambda: all(map(has_ended, family)))
    if number != "SIGKILL":
        assert parent.returncode == {"SIGINT": 130, "SIGTERM": 143}[number]
        report = json.loads((project.folder / "r.json").read_text())
        assert (report["complete"], report["counts"]["passed"]) == (False, 1)
        assert "stopped after 1 of 2" in output


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("It never happened.")
