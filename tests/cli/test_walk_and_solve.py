import json
import re
import subprocess
import sys
from pathlib import Path
from signal import SIGINT

import numpy as np
import pytest
from click.testing import CliRunner

from qwref.cli import _diagnostics, main
from qwref.matrices import read_vector

MATRIX = np.array([[4, 1], [1, -3]])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.txt", MATRIX)
    np.save("b.npy", [1, 2j])


def qwref(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_walk_writes_its_vector_and_only_json_to_standard_output():
    done = qwref("walk a.txt --steps 1 --vector b.npy --out x.npy --json -")
    report = json.loads(done.stdout)
    assert done.exit_code == 0
    assert np.allclose(np.load("x.npy"), MATRIX @ [1, 2j] / 8 / 5**0.5)
    assert (report["format"], report["sparsity"], report["scale"]) == ("qwref-walk", 2, 4)
    assert report["error"] < 1e-12
    assert min(report[key] for key in ("qubits", "branches")) > 6
    assert {"first_step_seconds", "seconds_per_step"} <= report.keys()
    assert done.stderr.startswith("Cost:")
    assert "scaled" in done.stderr


def test_solve_writes_x_a_report_and_a_plot():
    Path("a.txt").rename(r"$\frac$.txt")
    done = qwref(r"solve $\frac$.txt --rhs b.npy --out x.csv --json r.json --plot p.svg")
    report = json.loads(Path("r.json").read_text())
    assert done.exit_code == 0
    assert np.allclose(read_vector("x.csv"), np.linalg.solve(MATRIX, [1, 2j]), 1e-3)
    assert report["kappa"] == pytest.approx(8 / abs(np.linalg.eigvalsh(MATRIX)).min())
    assert report["fidelity"] == pytest.approx(1)
    assert report["steps"] == 2 * len(report["theory"]["fidelity"]) - 1
    assert report["success_probability"] == report["simulated"]["success_probability"][-1]
    assert r"$\frac$.txt" in Path("p.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("line", ["walk a.txt --steps 2", "solve a.txt --epsilon 0.5"])
def test_a_faulty_backend_gives_status_1(line):
    done = qwref(f"{line} --backend tests.solver.faulty:WrongAngle")
    assert done.exit_code == 1
    assert "NOT MATCHED" in done.stdout


@pytest.mark.parametrize("line", ["walk a.txt --steps 2", "solve a.txt"])
def test_what_a_backend_raises_is_one_line(line):
    done = qwref(f"{line} --backend tests.solver.faulty:Raising")
    assert done.exit_code == 1
    assert "ZeroDivisionError: no such gate (at " in done.stderr.splitlines()[-1]
    assert "faulty.py" in done.stderr


@pytest.mark.parametrize(
    "line",
    ["walk --steps 0", "solve --epsilon 0.5", "cost --word-length 2", "export --circuit search"],
)
def test_every_command_takes_a_reading_and_shows_what_it_read(line):
    Path("t.txt").write_text("1 1 4\n1 2 1\n2 1 1\n2 2 -3\n")
    assert qwref(f"{line} t.txt").exit_code == 2
    done = qwref(f"{line} t.txt --read-as triplets")
    assert done.exit_code == 0
    assert re.search(r"t.txt as a 2×2 .*\[\[4, 1\], \[1, -3\]\]", done.stderr)


def test_a_reading_may_be_meant_for_the_vector():
    Path("b.csv").write_text("0,5\n1,7\n")
    assert "decimal-commas" in qwref("walk a.txt --steps 0 --vector b.csv").stderr
    assert ": [5, 7]" in qwref("walk a.txt --steps 0 --vector b.csv --read-as index").stderr


def test_the_residual_is_given_even_if_no_step_runs():
    Path("a.txt").write_text("1 -1\n-1 1\n")
    done = qwref("solve a.txt --json -")
    assert json.loads(done.stdout)["residual"] == pytest.approx(1)
    assert "Residual" in done.stderr


def test_a_short_word_is_a_warning():
    done = qwref("solve a.txt --word-length 1 --json -")
    assert done.exit_code == 0
    assert "Warning: A word length of 1" in done.stderr
    assert len(json.loads(done.stdout)["warnings"]) == 1


def test_a_long_run_shows_the_time_left(monkeypatch):
    monkeypatch.setattr(_diagnostics, "_SECONDS_PER_LOG_LINE", 0)
    assert "left." in qwref("solve a.txt").stderr


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("walk none.mtx --steps 1", "none.mtx"),
        ("walk a.txt --steps -1", "steps"),
        ("walk a.txt --steps 1 --backend none", "no backend"),
        ("walk a.txt --steps 1 --max-memory 1e-9", "--max-memory"),
        ("walk a.txt --steps 1 --out a.txt", "overwrite"),
        ("solve a.txt --max-steps 5 --out x.npy", "--max-steps"),
        ("solve a.txt --rhs a.txt", "one row or one column"),
        ("solve a.txt --out none/x.npy", "no folder"),
        ("solve a.txt --out x --json x", "overwrite"),
        ("solve a.txt --plot p.doc", ".png"),
        ("solve a.txt --out x.xlsx", ".mtx"),
        ("solve a.txt --read-as triplets", "cannot be read as triplets"),
        ("walk a.txt --steps 1000000001", "1000000000"),
    ],
)
def test_bad_input_gives_one_line_and_writes_nothing(line, cause):
    done = qwref(line)
    [message] = done.stderr.splitlines()
    assert done.exit_code == 2
    assert cause in message
    assert sorted(path.name for path in Path().iterdir()) == ["a.txt", "b.npy"]


@pytest.mark.skipif(sys.platform == "win32", reason="It sends a POSIX signal.")
def test_ctrl_c_keeps_the_partial_result():
    script = (
        "import signal; from qwref.cli import _diagnostics, main; "
        "_diagnostics._SECONDS_PER_LOG_LINE = 0; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); main()"
    )
    line = "solve a.txt --kappa 20000 --backend sparse-plain --out x.npy --json r.json"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([sys.executable, "-c", script, *line.split()], **pipes) as process:
        try:
            assert any(each.startswith("Step") for each in process.stderr)
            process.send_signal(SIGINT)
            summary, _ = process.communicate(timeout=60)
        finally:
            process.kill()
    report = json.loads(Path("r.json").read_text())
    assert process.returncode == 130
    assert "PARTIAL" in summary
    assert report["partial"]
    assert 0 < report["steps"] < 2 * report["j0"]
    assert report["matches_theory"]
    assert np.load("x.npy").any()
