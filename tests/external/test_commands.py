"""`exec:COMMAND` outside `qwref verify`."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from qwref import bench
from qwref.benchmarking.tables import bench_table
from qwref.cli import main

from .conftest import EXAMPLES, exec_spec, needed

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("command", "options"), [("walk", ["--steps", "3"]), ("solve", [])])
def test_walk_and_solve(tmp_path, command, options):
    (matrix := tmp_path / "matrix.txt").write_text("0.875 0\n0 -0.75\n", encoding="utf-8")
    spec = exec_spec(needed("node"), EXAMPLES / "registers.js")
    result = CliRunner().invoke(main, [command, str(matrix), *options, "--backend", spec])
    assert result.exit_code == 0, result.output
    assert "on example-js" in result.output


def test_the_benchmark_compares_each_simulator_with_itself_as_a_command():
    report = bench(suite="protocol")
    assert [each.outcome for each in report.results] == ["measured"] * 4
    assert "exec-gates" in report.machine
    for name in "sparse-plain", "gates":
        assert f"small case on {name}: the protocol adds" in bench_table(report)


def test_a_crash_fails_only_its_benchmark(faulty):
    report = bench(faulty("os._exit(7)"), keyword="(Swap|Phase), 256")
    assert [each.outcome for each in report.results] == ["crashed", "measured"]
    assert "exited with status 7" in report.results[0].message


def test_pytest_names_its_items_by_the_command(faulty, tmp_path):
    spec = faulty("", "a::b [c]")
    options = ["--qwref-profile=quick", "--qwref-json=report.json", f"--qwref-backend={spec}"]
    pytest_ = [sys.executable, "-m", "pytest", "-v", "--pyargs", "qwref.properties.test_primitives"]
    done = subprocess.run(
        [*pytest_, "-k", "swap_agrees", *options],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert f"swap_agrees_with_model[{spec}] PASSED" in done.stdout
    (subject,) = json.loads((tmp_path / "report.json").read_text(encoding="utf-8"))["backends"]
    assert (subject["spec"], subject["versions"]) == (spec, {"example-python": "1.0"})
