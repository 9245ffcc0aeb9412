"""`qwref bench` and `qwref paper`. No test here looks at how long anything took."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from qwref import Capabilities, InputError, load_backend
from qwref.benchmarking import BenchReport, Measurement, bench
from qwref.benchmarking.plots import bench_figure, save_figure
from qwref.benchmarking.runner import workloads_of
from qwref.benchmarking.tables import bench_table, comparison_table
from qwref.cli import main

from ..released.test_releases import assert_keeps_its_keys

FLAWED = """
import os, time
from qwref import Capabilities, load_backend, ops

class Flawed:
    name = "flawed"
    capabilities = Capabilities(native=ops.PRIMITIVES - {ops.Subtract})
    def prepare(self, ket):
        assert not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) == 1
        self.state = load_backend("sparse-plain").prepare(ket)
        return self
    def apply(self, op):
        if isinstance(op, ops.Multiply):
            os._exit(7)
        if isinstance(op, ops.Compare):
            time.sleep(1000)
        if not isinstance(op, ops.Add):
            self.state.apply(op)
    def read(self):
        return self.state.read()
"""
# A run as version 1 of the format holds it. Every later release must open this text.
VERSION_1 = """{"format": "qwref-bench", "version": 1, "qwref": "0.1.0", "suite": "operations",
"machine": {"cpu": "Example"}, "results": [{"benchmark": "Xor, 256 branches", "backend": "sparse",
"outcome": "measured", "message": "", "seconds": 0.002, "spread": 0.0001, "rounds": 5,
"steps": null, "branches": 256, "peak_bytes": 4096, "process_bytes": 90000000, "error": null}]}"""


def invoke(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def timed(backend, seconds):
    return Measurement(
        benchmark="Xor, 256 branches", backend=backend, outcome="measured", seconds=seconds
    )


def test_a_wrong_result_a_crash_and_a_hang_each_cost_one_benchmark(tmp_path, monkeypatch):
    (tmp_path / "flawed_for_bench.py").write_text(FLAWED)
    (tmp_path / "conftest.py").write_text("raise SystemExit('not for qwref')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    keyword = "^(Add|Subtract|Multiply|Midpoint|Compare), 256"
    report = bench("flawed_for_bench:Flawed", keyword=keyword, timeout=5)
    outcomes = [result.outcome for result in report.results]
    assert outcomes == ["failed", "unsupported", "crashed", "measured", "timed-out"]
    assert [r.benchmark for r in report.results if r.seconds] == ["Midpoint, 256 branches"]
    assert "expected" in report.results[0].message
    assert not report.ok


class Lazy:
    """Puts off preparing and applying until a read."""

    name, capabilities = "lazy", Capabilities()

    def prepare(self, ket):
        self.waiting, self.state = [ket], load_backend("sparse-plain").prepare(ket)
        return self

    def apply(self, op):
        self.waiting.append(op)
        self.state.apply(op)

    def read(self):
        self.waiting = []
        return self.state.read()


@pytest.mark.parametrize("name", ["Hadamard, 256 branches", "first step, matrix A"])
def test_no_preparation_is_left_for_the_timed_span(name):
    workloads_of("operations")[name].set_up(backend := Lazy())
    assert backend.waiting == []


def test_a_simulator_is_named_with_its_version():
    results = timed("sparse", 0.002), timed("pysparq-fused", 0.5)
    report = BenchReport(suite="headline", machine={"pysparq": "0.2.9"}, results=results)
    assert "pysparq-fused 0.2.9" in bench_table(report)
    assert "pysparq-fused 0.2.9" in comparison_table(report, report)


def test_the_command_saves_draws_and_compares(tmp_path):
    saved, new, plot = (tmp_path / name for name in ("old.json", "new.json", "times.svg"))
    saved.write_text(VERSION_1)
    files = ["--compare", str(saved), "--json", str(new), "--plot", str(plot)]
    result = invoke("bench", "--backend", "sparse", "-k", "Xor, 256|steady.* A", *files)
    assert result.exit_code == 0
    assert "now / saved" in result.stdout
    assert "cpu was Example" in result.stdout
    xor, step = BenchReport.load(new).results
    assert (xor.branches, step.steps) == (256, 20)
    assert step.error < 1e-12
    assert plot.read_text().startswith("<?xml")


@pytest.mark.slow
def test_the_benchmarks_run_under_plain_pytest(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTEST_XDIST_WORKER", raising=False)  # It turns pytest-benchmark off.
    arguments = ["--pyargs", "qwref.properties.benchmarks", "--qwref-backend", "dense"]
    command = [sys.executable, "-m", "pytest", *arguments, "-k", "Swap and 256"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "1 passed" in done.stdout
    assert "benchmark 'Swap, 256 branches'" in done.stdout


@pytest.mark.third_party
def test_the_fused_baseline_is_checked_against_theory():
    pytest.importorskip("pysparq")
    report = bench(suite="headline", keyword="matrix A")
    assert report.backends == ["sparse", "recurrence", "pysparq-fused"]
    assert all(result.error < 1e-8 for result in report.results)


def test_ratios_are_to_the_first_backend_and_to_the_saved_run(tmp_path):
    (tmp_path / "old.json").write_text(VERSION_1)
    results = timed("sparse", 0.001), timed(r"$\broken{ [red]", 0.025)
    report = BenchReport(suite="operations", machine={}, results=results)
    assert "25x" in bench_table(report)
    assert r"$\broken{ [red]" in bench_table(report)
    assert "0.5x" in comparison_table(report, BenchReport.load(tmp_path / "old.json"))
    save_figure(bench_figure(report), tmp_path / "times.png")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (VERSION_1[:-9], "not JSON"),
        ("[]", "not a saved run"),
        (VERSION_1.replace('"version": 1', '"version": 2'), "Upgrade"),
        (VERSION_1.replace("0.002", '"quick"'), "damaged"),
    ],
)
def test_a_saved_run_that_cannot_be_used_is_explained(text, cause, tmp_path):
    (tmp_path / "run.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        BenchReport.load(tmp_path / "run.json")


@pytest.mark.parametrize(
    "arguments",
    [
        ("bench", "--backend", "absent"),
        ("bench", "-k", "("),
        ("bench", "--plot", "times.txt"),
        ("bench", "--compare", "absent.json"),
        ("paper", "--matrices", "F"),
    ],
)
def test_bad_usage_is_one_line_and_status_2(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = invoke(*arguments)
    assert result.exit_code == 2
    assert result.stderr.count("\n") == 1
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_paper_reproduces_the_first_row_and_the_branch_counts(tmp_path):
    result = invoke("paper", "--matrices", "A", "--out", str(tmp_path), "--json", "-")
    assert result.exit_code == 0
    report = json.loads(result.stdout)
    assert_keeps_its_keys("paper", report)
    (row,) = report["rows"]
    assert (row["sparsity"], row["j0"]) == (8, pytest.approx(1532, rel=0.01))
    assert row["fidelity"] > 1 - 1e-6
    for count in report["by_size"] + report["by_sparsity"]:
        assert 2 < count["branches"] / (count["rows"] * count["sparsity"]) < 6
    assert {path.name for path in tmp_path.iterdir()} == {"solver.png", "branches.png"}
