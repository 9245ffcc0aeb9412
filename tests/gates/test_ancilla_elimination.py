"""With ancillas eliminated, a statevector gives the same states, and faults still show."""

import json
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from click.testing import CliRunner
from qwref.properties.assertions import assert_agrees_with_model

import qwref
from qwref import Bool, Ket, QramMatrix, Simulation, UInt, ops
from qwref.cli import main
from qwref.gates import Gate, GateBackend, export
from qwref.gates.lowering.synthesis import multiplexed, permutation_gates
from qwref.verification.catalog import all_properties

from .simulators import backend
from .statevector import Loading, Statevector
from .test_gate_backend import verdict
from .test_walk_export import flattened

A, B, SCRATCH = UInt("a", 2), UInt("b", 2), UInt("scratch", 9)
SPREAD = Ket([A, B], np.indices((4, 4)).reshape(2, -1), np.exp(1j * np.arange(16)) / 4)
RING = np.array([[0, 1, 0, -2], [1, 0, 3j, 0], [0, -3j, 0, 4], [-2, 0, 4, 0]]) / 4


class Sixteen(GateBackend):
    def __init__(self, simulator=Loading):
        super().__init__("sixteen", simulator, max_qubits=16)


def outcome(gates, qubits, start):
    return Statevector().evolve(np.array(start, complex).reshape((2,) * qubits), gates)


@pytest.mark.parametrize("qubits", range(1, 7))
def test_any_permutation_and_any_angles_are_synthesised(qubits):
    generator, states = np.random.default_rng(qubits), np.arange(2**qubits)
    images, angles = generator.permutation(states), generator.choice([0, 0.3, -1.7], len(states))
    assert outcome(permutation_gates(images), qubits, states)[images].tolist() == states.tolist()
    turned = outcome(multiplexed(Gate("phase"), angles), qubits, np.ones(len(states)))
    assert turned == pytest.approx(np.exp(1j * angles), abs=1e-14)


@pytest.mark.parametrize("simulator", [Statevector, Loading])
def test_a_walk_on_four_rows_takes_ten_qubits(simulator):
    widths = set()

    class Watching(simulator):
        def evolve(self, state, gates):
            widths.add(state.ndim)
            return super().evolve(state, gates)

    result = qwref.walk(RING, 3, vector=[1, 0, 0, 0], backend=Sixteen(Watching))
    h = RING / 2
    assert result.vector == pytest.approx((4 * h @ h @ h - 3 * h)[:, 0], abs=1e-13)
    assert (widths, result.folded) == ({10}, True)


@pytest.mark.parametrize(("limit", "folded"), [(None, False), (15, False), (12, True)])
def test_ancillas_are_eliminated_only_if_they_do_not_fit(limit, folded):
    copy = ops.Block("copy", [ops.Allocate(SCRATCH), ops.Xor(A, SCRATCH)])
    state = Simulation(backend(max_qubits=limit), Ket([A, B], [[1], [3]], [1]))
    state.apply(ops.ComputeUncompute(copy, ops.Xor(SCRATCH, B)))
    assert (state.read().branches([A, B]), state.folded) == ({(1, 2): 1}, folded)


FILL = ops.Block("fill", [ops.Allocate(SCRATCH), ops.Multiply(A, 5, SCRATCH)])
FLAG = Bool("flag")
PROGRAMS = {
    "mixing after a permutation, with scratch live": [
        ops.ComputeUncompute(
            FILL, ops.Block("", [ops.AddInPlace(SCRATCH, B), ops.Fourier(B), ops.Xor(SCRATCH, B)])
        )
    ],
    "mixing under a control on scratch": [
        ops.ComputeUncompute(FILL, ops.Hadamard(B, 2, controls=((SCRATCH, 10),)))
    ],
    "scratch that is mixed, around scratch that is not": [
        ops.ComputeUncompute(
            ops.Block("", [ops.Allocate(FLAG), ops.Hadamard(FLAG, 1)]),
            ops.ComputeUncompute(FILL, ops.Phase(0.1, controls=((SCRATCH, 5),))),
        )
    ],
    "a register that stays": [
        ops.Allocate(FLAG),
        ops.ComputeUncompute(FILL, ops.Xor(SCRATCH, FLAG)),
    ],
    "a name of the start that comes back": [
        ops.ComputeUncompute(FILL, ops.Phase(0.1)),
        *[ops.Allocate(UInt("heir", 2)), ops.Swap(B, UInt("heir", 2))],
        *[ops.Release(B), ops.Allocate(B)],
    ],
    "a dirty release": [FILL, ops.Release(SCRATCH)],
    "a dirty release that holds what tells branches apart": [
        ops.Allocate(SCRATCH),
        ops.Xor(A, SCRATCH),
        ops.Xor(SCRATCH, A),
        ops.Release(SCRATCH),
    ],
}


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.parametrize("ket", [SPREAD, Ket([A, B], [[0, 0], [1, 2]], [0.6, 0.8j])])
def test_a_program_without_ancillas_agrees_with_the_reference(name, ket):
    assert_agrees_with_model(backend(max_qubits=7), ket, *PROGRAMS[name])


def test_a_refusal_gives_the_whole_need():
    registers = [UInt(name, 3) for name in "xyz"]
    with pytest.raises(qwref.UnsupportedError, match="needs 13 qubits"):
        qwref.run(backend(max_qubits=5), SPREAD, *map(ops.Allocate, registers))
    mixed = ops.Block("", [op for r in registers for op in (ops.Allocate(r), ops.Hadamard(r, 1))])
    with pytest.raises(qwref.CapacityError, match="cannot be eliminated, this circuit needs 14"):
        qwref.run(backend(max_qubits=5), SPREAD, ops.ComputeUncompute(mixed, ops.Phase(0.1)))
    small = qwref.load_backend("sparse-plain")
    small.capabilities = replace(small.capabilities, max_qubits=20)
    step = ops.WalkStep(matrix := QramMatrix.from_matrix(RING, 2))
    with pytest.raises(qwref.UnsupportedError, match=f"needs {10 + step.footprint.extra_qubits} "):
        qwref.run(small, matrix.embed([1]), step)


@pytest.mark.parametrize(
    "name", [each.prop.name for each in all_properties() if each.group in ("walk", "solver")]
)
def test_the_walk_and_the_solver_are_checked_at_sixteen_qubits(name):
    found = verdict(Sixteen(), name)
    assert found.outcome == "passed"
    assert found.folded or name.startswith(("reflection", "swap", "coefficients"))


@pytest.mark.parametrize("lost", ["round 1", "undo round 1"])
def test_a_fault_in_the_search_still_shows_after_elimination(lost):
    parts = ops.BinarySearch._parts

    def without_a_step(search):
        for block in parts(search):
            wrong = ops.Subtract if lost == "round 1" else ops.Midpoint
            kept = [op for op in block.ops if block.name != lost or not isinstance(op, wrong)]
            yield replace(block, ops=kept)

    matrix = np.array([[2, 1, 0, 1], [1, 2, 1, 0], [0, 1, 2, 1], [1, 0, 1, 2]]) / (5 + len(lost))
    with mock.patch.object(ops.BinarySearch, "_parts", without_a_step):
        try:
            result = qwref.walk(matrix, 1, backend=Sixteen())
        except qwref.DirtyAncillaError:
            assert lost == "undo round 1"
        else:
            assert (result.folded, result.matches_theory) == (True, False)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_an_export_without_ancillas_fits_a_statevector():
    result = export(RING.real, steps=2, fold=True)
    assert (result.qubits, "Ancillas are eliminated" in result.text) == (10, True)
    loads = pytest.importorskip("qiskit.qasm3").loads
    gates = list(flattened(loads(result.text), range(10)))
    column = outcome(gates, 10, np.eye(1024)[1])[:4]
    assert column == pytest.approx((RING.real @ RING.real / 2 - np.eye(4))[:, 1], abs=1e-12)


def test_the_commands_report_ancilla_elimination(tmp_path):
    report, own = tmp_path / "report.json", ["--backend", f"{__name__}:Sixteen"]
    for arguments in (
        ["walk", "--steps", "1", *own],
        ["solve", "--epsilon", "0.5", *own],
        ["export", "--fold"],
    ):
        (matrix := tmp_path / "a.txt").write_text("1 0.25\n0.25 1\n")
        done = CliRunner().invoke(main, [*arguments, str(matrix), "--json", str(report)])
        assert done.exit_code == 0, done.output
        assert "folded" in done.output.lower()
        assert json.loads(report.read_text())["folded"] is True
