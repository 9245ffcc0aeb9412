import gzip
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import scipy.sparse as sp

from qwref import InputError, limits, plugin
from qwref.benchmarking import BenchReport
from qwref.gates import cost
from qwref.matrices import read_matrix
from qwref.solver import walk
from qwref.verification.known_failures.file import read_known_failures


def arrow(rows):
    matrix = sp.eye_array(rows, format="lil")
    matrix[0, :] = matrix[:, 0] = 1
    return matrix


def enter_container(tmp_path, monkeypatch, membership, files):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(limits, "_MEMBERSHIPS", tmp_path / "membership")
    monkeypatch.setattr(limits, "_GROUPS", tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces it.")
def test_ulimit_bounds_the_memory():
    process = psutil.Process()
    before = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + 300_000_000, before[1]))
    try:
        with pytest.raises(InputError, match="left under ulimit -v"):
            walk(arrow(1024), 1)
    finally:
        process.rlimit(psutil.RLIMIT_AS, before)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/", {"memory.max": "90000000", "memory.stat": "anon 30000000\nfile 50000000"}),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": "60000000"}),
        ("3:cpu:/\n2:memory:/outside", {"memory/memory.limit_in_bytes": "60000000"}),
    ],
)
def test_a_container_bounds_the_memory(tmp_path, monkeypatch, membership, files):
    enter_container(tmp_path, monkeypatch, membership, files)
    with pytest.raises(InputError, match="60 MB is left under the container's limit"):
        read_matrix("band:1000000,1")


def quota_v1(quota):
    return {"cpu/cpu.cfs_quota_us": str(quota), "cpu/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("", {}, 6),
        ("0::/", {"cpu.max": "max 100000"}, 6),
        ("0::/", {"cpu.max": "900000 100000"}, 6),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/a/b", {"a/b/cpu.max": "400000 100000", "a/cpu.max": "125000 50000"}, 3),
        ("0::/", {"cpu.max": "damaged"}, 6),
        ("3:cpu,cpuacct:/outside", quota_v1(200000), 2),
        ("3:cpu:/", quota_v1(-1), 6),
        ("3:cpuset:/", quota_v1(200000), 6),
    ],
)
def test_affinity_and_quotas_bound_the_cores(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: range(6), raising=False)
    enter_container(tmp_path, monkeypatch, membership, files)
    assert limits.usable_cores() == cores


@pytest.mark.parametrize(("arguments", "workers"), [(["--pyargs", "qwref.properties"], 1), ([], 7)])
def test_xdist_obeys_the_quota_only_in_our_runs(tmp_path, monkeypatch, arguments, workers):
    monkeypatch.delenv("PYTEST_XDIST_AUTO_NUM_WORKERS", raising=False)
    enter_container(tmp_path, monkeypatch, "0::/", {"cpu.max": "100000 100000"})
    config = SimpleNamespace(invocation_params=SimpleNamespace(args=arguments), getini=lambda _: [])
    next(hook := plugin.pytest_xdist_auto_num_workers(config))
    with pytest.raises(StopIteration) as stopped:
        hook.send(7)
    assert stopped.value.value == workers


def test_a_header_alone_cannot_ask_for_millions_of_rows(tmp_path):
    banner = "%%MatrixMarket matrix coordinate real general\n"
    (path := tmp_path / "a.mtx").write_text(banner + "5000000 5000000 1\n2 2 7\n")
    with pytest.raises(InputError, match="too large"):
        read_matrix(path)


def test_a_compressed_file_may_grow_only_so_far(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ALLOWED_UNPACKED_BYTES", 10_000)
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"7 " * 20_000))
    with pytest.raises(InputError, match="over 100 times its size"):
        read_matrix(path)
    np.savetxt(path, np.random.default_rng(0).normal(size=(40, 40)))
    assert read_matrix(path).shape == (40, 40)


def test_a_layout_that_is_nearly_all_padding_is_counted_only_on_request():
    with pytest.raises(InputError, match=r"8,192 rows padded to 8,192.*--max-memory"):
        cost(arrow(8192))
    with pytest.raises(InputError, match="1 MB is allowed"):
        cost(arrow(256), max_memory=1e6)


@pytest.mark.parametrize("read", [read_known_failures, BenchReport.load])
@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 3000 + "]" * 3000, "a = " + "{b = " * 3000, "a" + ".b" * 3000 + " = 1"],
    ids=["arrays", "tables", "keys"],
)
def test_deep_nesting_is_refused(tmp_path, read, text):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match="nested more than 100"):
        read(tmp_path / "file")
