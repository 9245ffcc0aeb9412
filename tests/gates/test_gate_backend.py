"""`GateBackend` keeps the backend contract, and neither hides nor causes a simulator's faults."""

import re
from pathlib import Path

import numpy as np
import pytest

import qwref
from qwref import Bool, Fixed, Ket, QramMatrix, Simulation, UInt, ops
from qwref.gates import GateBackend
from qwref.verification.catalog import find_property
from qwref.verification.declaration import Setting
from qwref.verification.runner.property_run import run_property

from .simulators import Columns, Stateless, backend, distance

A, SCRATCH = UInt("a", 3), UInt("scratch", 3)
TWO_BRANCHES = Ket([A], [[0, 5]], [0.6, 0.8j])
CLEAN_USE = ops.Block("use", [ops.Allocate(SCRATCH), ops.Release(SCRATCH)])


def verdict(candidate, prop):
    setting = Setting(candidate.capabilities, "quick", 0)
    return run_property(find_property(prop), candidate, setting, shrink=False)


@pytest.mark.parametrize(
    "prop",
    [
        "a_prepared_state_reads_back",
        "a_dirty_release_is_refused",
        "a_dirty_release_inside_a_repeat_is_refused",
        "interleaved_histories_agree_with_model",
        "small_amplitudes_survive_every_op",
        "random_programs_agree_with_model",
        "search_xors_in_the_index_or_zero",
    ],
)
def test_the_suite_passes_on_a_gate_backend(prop):
    found = verdict(backend(), prop)
    assert (found.outcome, found.message) == ("passed", "")


@pytest.mark.parametrize("simulator", [Columns, Stateless])
@pytest.mark.parametrize(("before", "after"), [(0, 0), (0, 1), (3, 4), (4, 20), (19, 70)])
def test_a_dirty_release_is_seen_though_its_qubits_are_cleaned_later(simulator, before, after):
    dirty_use = ops.Block(
        "dirty_use", [ops.Allocate(SCRATCH), ops.Xor(A, SCRATCH), ops.Release(SCRATCH)]
    )
    program = ops.Repeat(CLEAN_USE, before), dirty_use, dirty_use, ops.Repeat(CLEAN_USE, after)
    with pytest.raises(qwref.DirtyAncillaError, match="'scratch' was released"):
        qwref.run(backend(simulator), TWO_BRANCHES, *program)


def test_a_dirty_branch_is_dropped_only_within_atol():
    def release(amplitude):
        return qwref.run(backend(atol=1e-9), Ket([A], [[0, 1]], [1, amplitude]), ops.Release(A))

    assert release(1e-10).branches() == pytest.approx({(): 1})
    with pytest.raises(qwref.DirtyAncillaError):
        release(1e-8)


class Metered(Columns):
    gates = qubits = 0

    def resume(self, qubits, gates):
        Metered.gates, Metered.qubits = Metered.gates + len(gates), qubits
        return super().resume(qubits, gates)


def test_reads_repeat_no_gate_and_releases_take_few_qubits():
    Metered.gates = 0
    state = Simulation(backend(Metered), Ket([A], [[0]], [1]))
    for step in range(1, 257):
        state.apply(ops.Xor(1, A))
        state.apply(CLEAN_USE)
        assert state.read().branches() == {(step % 2,): 1}
    assert Metered.gates <= 4 * 256
    assert Metered.qubits <= A.width + SCRATCH.width + 16


@pytest.mark.parametrize("scale", [0, 1e-200, 1, 1e200])
def test_a_ket_of_any_norm_comes_back(scale):
    ket = TWO_BRANCHES.with_amplitudes(TWO_BRANCHES.amplitudes * scale)
    assert distance(qwref.run(backend(Stateless), ket), ket) <= 1e-15 * scale


class Drifting(Columns):
    """Right up to a global phase, which it changes at every gate."""

    def apply(self, gate):
        super().apply(gate)
        self.amplitudes = self.amplitudes * np.exp(0.1j)


def test_one_more_qubit_recovers_the_global_phase():
    matrix = QramMatrix.from_matrix([[-0.5, 0.25j], [-0.25j, 0.75]], 2)
    program = matrix.embed([0.6, -0.8]), ops.StatePreparation(matrix), ops.WalkStep(matrix)
    expected = qwref.run(qwref.load_backend("sparse-plain"), *program)
    recovering = backend(Drifting, global_phase=False, recover_phase=True)
    assert recovering.capabilities.global_phase
    assert distance(qwref.run(recovering, *program), expected) < 1e-11
    assert distance(qwref.run(backend(Drifting), *program), expected) > 0.01


def misreading(change):
    class Faulty(Columns):
        def apply(self, gate):
            super().apply(change(gate))

    return Faulty


class Pruning(Columns):
    floor = 1e-7


class SinglePrecision(Columns):
    def branches(self):
        return {index: np.complex64(z) for index, z in super().branches().items()}


class Restarting(Columns):
    def resume(self, qubits, gates):
        self.load(qubits, {0: 1})
        return super().resume(qubits, gates)


class Leaking(Columns):
    def branches(self):
        return {index: z * (1 - 1e-8) for index, z in super().branches().items()}


def of_kind(kind, change):
    return misreading(lambda gate: change(gate) if gate.kind == kind else gate)


FAULTS = {
    "only three controls count": (
        misreading(lambda gate: gate._replace(controls=gate.controls[:3])),
        "xor_obeys_its_controls",
    ),
    "a swap's control on 0 acts on 1": (
        of_kind("swap", lambda g: g._replace(controls=tuple((q, True) for q, _ in g.controls))),
        "swap_obeys_its_controls",
    ),
    "H ignores its controls": (
        of_kind("h", lambda gate: gate._replace(controls=())),
        "hadamard_obeys_its_controls",
    ),
    "a global phase is skipped": (
        of_kind("phase", lambda gate: gate._replace(angle=gate.angle * bool(gate.controls))),
        "phase_agrees_with_model",
    ),
    "RY's angle wraps at 2π": (
        of_kind("ry", lambda gate: gate._replace(angle=gate.angle % (2 * np.pi))),
        "rotate_agrees_with_model",
    ),
    "small phases are dropped": (
        of_kind("phase", lambda g: g._replace(angle=g.angle * (abs(g.angle) > 1e-7))),
        "tiny_rotations_add_up",
    ),
    "controls beyond qubit 127 are ignored": (
        misreading(lambda g: g._replace(controls=tuple(c for c in g.controls if c[0] < 128))),
        "ops_hold_on_many_qubits",
    ),
    "undeclared pruning": (Pruning, "small_amplitudes_survive_every_op"),
    "single precision": (SinglePrecision, "a_prepared_state_reads_back"),
    "the norm leaks": (Leaking, "a_prepared_state_reads_back"),
    "a read loses the state": (Restarting, "reading_leaves_the_state_as_it_was"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_suite_catches_a_faulty_gate_simulator(fault):
    simulator, prop = FAULTS[fault]
    assert verdict(backend(simulator), prop).outcome == "failed"


@pytest.mark.parametrize(
    ("result", "complaint"),
    [
        ([1, 0], "must return a mapping"),
        ({"00": 1}, "must return a mapping"),
        ({1 << 70: 1}, "returned basis state"),
        ({-1: 1}, "returned basis state"),
        ({1 << 6: 1}, "left an ancilla at 1"),
    ],
)
def test_a_result_that_cannot_be_right_is_named(result, complaint):
    class Constant:
        def run(self, qubits, gates):
            return result

    ket = Ket([A, SCRATCH], [[0], [0]], [1])
    with pytest.raises(qwref.QwrefError, match=complaint):
        qwref.run(backend(Constant), ket, ops.AddInPlace(A, SCRATCH))


def test_limits_are_refused_clearly():
    with pytest.raises(qwref.BackendError, match=r"method `run\(qubits, gates\)`"):
        GateBackend("nothing", object)
    angle = ops.ArccosSqrt(Fixed("x", 10, 9), Fixed("y", 9, 9))
    ket = Ket([angle.source, angle.out], [[0], [0]], [1])
    with pytest.raises(qwref.UnsupportedError, match="word length of 8 or less"):
        qwref.run(backend(), ket, angle)
    assert qwref.run(backend(table_bits=10), ket, angle).branches() == {(0, 2**7): 1}
    with pytest.raises(qwref.InputError, match="finite norm"):
        backend().prepare(Ket([Bool("b")], [[0]], [np.nan]))


def documented_code(name="tutorials/gate-simulators"):
    page = (Path(__file__).parents[2] / f"docs/{name}.md").read_text(encoding="utf-8")
    return re.findall(r"```python\n(.*?)```", page, re.DOTALL)


def test_the_simulator_in_the_docs_plugs_in():
    code, names = documented_code()[0], {}
    assert len(code.splitlines()) <= 30
    exec(code, names)
    mine = qwref.load_backend(names["Mine"]())
    for prop in (
        "fourier_obeys_its_controls",
        "swap_agrees_with_model",
        "rotate_agrees_with_model",
    ):
        assert verdict(mine, prop).outcome == "passed"
    entries = np.array([[0.5, -0.25], [-0.25, 1]])
    assert qwref.walk(entries, 1, backend=mine).vector == pytest.approx(entries @ [1, 1] / 8**0.5)


@pytest.mark.parametrize("count", range(2, 23))
def test_a_dirty_release_is_refused_however_many_came_before(count):
    names = [Bool(f"r{number}") for number in range(count)]
    program = [*map(ops.Allocate, names), ops.Xor(1, names[1]), *map(ops.Release, names[::-1])]
    with pytest.raises(qwref.DirtyAncillaError):
        qwref.run(GateBackend("b"), Ket([Bool("a")], [[1]], [1]), *program)
