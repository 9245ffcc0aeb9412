"""Short runs on the two real gate simulators. `qwref verify` runs the whole suite on them."""

import os
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

import qwref
from qwref import Ket, QramMatrix, Simulation, UInt, ops

from ..gates.simulators import distance
from ..gates.test_gate_backend import documented_code, verdict

pytestmark = pytest.mark.third_party
TELEMETRY = ("QDK_PYTHON_TELEMETRY", "QSHARP_PYTHON_TELEMETRY")


def load(name):
    # importorskip would import qdk before its adapter has switched the telemetry off.
    if find_spec(name.removesuffix("-phased")) is None:
        pytest.skip(f"{name} is not installed")
    return qwref.load_backend(name)


@pytest.fixture(params=["qdk", "qblaze", "qblaze-phased"])
def real(request):
    return load(request.param)


@pytest.mark.parametrize("op", ["hadamard", "rotate", "swap"])
def test_controlled_gates_are_translated(real, op):
    found = verdict(real, f"{op}_obeys_its_controls")
    assert (found.outcome, found.message) == ("passed", "")


def test_a_walk_with_the_search_expanded_gives_the_chebyshev_polynomial(real):
    entries = np.array([[-2, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 3j], [0, 0, -3j, 4]]) / 4
    matrix, vector = QramMatrix.from_matrix(entries, 2), np.array([1, -1, 1j, 1]) / 2
    prepare = ops.StatePreparation(matrix)
    walk = ops.ComputeUncompute(prepare, ops.Repeat(ops.WalkStep(matrix), 2))
    block = qwref.run(real, matrix.embed(vector), walk).where(matrix.registers.in_block)
    expected = matrix.embed(2 * (entries / 2) @ (entries / 2) @ vector - vector)
    if not real.capabilities.global_phase:
        turn = expected.branches()[(0,) * 6] / block.branches(matrix.registers)[(0,) * 6]
        block = block.with_amplitudes(block.amplitudes * turn / abs(turn))
    assert distance(block, expected) < 1e-8


def test_a_state_grows_between_reads_after_a_long_history(real):
    a, b = UInt("a", 2), UInt("b", 64)
    state = Simulation(real, Ket([a], [[1, 2]], [0.6, 0.8]))
    state.apply(ops.Repeat(ops.Xor(3, a), 20_001))
    state.apply(ops.Block("wide control", [ops.Allocate(b), ops.Release(b)]))
    assert state.read().branches() == pytest.approx({(2,): 0.6, (1,): 0.8})
    state.apply(ops.Allocate(b))
    state.apply(ops.Subtract(a, 2, b))
    assert state.read().branches([a, b]) == pytest.approx({(2, 0): 0.6, (1, 2**64 - 1): 0.8})


def test_only_plain_qblaze_leaves_the_global_phase_undefined(real):
    a = UInt("a", 1)
    [amplitude] = qwref.run(real, Ket([a], [[0]], [1]), ops.Phase(0.25)).amplitudes
    assert (
        (abs(amplitude - 1j) < 1e-12) == real.capabilities.global_phase == (real.name != "qblaze")
    )


@pytest.mark.parametrize("name", ["qdk", "qblaze"])
def test_the_declared_pruning_is_real(name):
    real = load(name)
    real.capabilities = replace(real.capabilities, atol=1e-12)
    assert verdict(real, "small_amplitudes_survive_every_op").outcome == "failed"
    [alone] = [code for code in documented_code("reference/adapters") if f"import {name}" in code]
    exec(alone, {})


def test_telemetry_is_off_before_qdk_is_imported():
    load("qdk")
    # The import is stopped at its start, so the package never runs with telemetry on.
    script = f"""
import os, sys
class Stop:
    def find_spec(self, name, *rest):
        if name == "qdk":
            sys.exit(" ".join(os.environ[variable] for variable in {TELEMETRY}))
sys.meta_path.insert(0, Stop())
import qwref.backends.qdk
"""
    environment = {**os.environ, **dict.fromkeys(TELEMETRY, "true")}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.stderr.strip() == b"none none"
