"""A gate simulator's wrong state is traced to one gate, whichever property met it."""

import pytest

import qwref
from qwref.gates import GateBackend

from ...gates.simulators import Columns
from ...gates.statevector import Loading, Statevector


def closed(gate):
    return gate._replace(controls=tuple((qubit, True) for qubit, _ in gate.controls))


class OpenSwap(Loading):
    def apply(self, state, gate):
        super().apply(state, closed(gate) if gate.kind == "swap" else gate)


class OpenControls(Statevector):
    def apply(self, state, gate):
        super().apply(state, closed(gate))


class RyTurnsBack(Columns):
    def apply(self, gate):
        wrong = gate.kind == "ry" and len(gate.controls) > 1
        super().apply(gate._replace(angle=-gate.angle) if wrong else gate)


class Swapping(GateBackend):
    def __init__(self):
        super().__init__("own", OpenSwap, max_qubits=10)


def report_on(backend, keyword, **options):
    return qwref.verify(backend, keyword=keyword, **{"profile": "quick", "seed": 0, **options})


@pytest.mark.parametrize(
    ("simulator", "limits", "keyword", "cause"),
    [
        (
            OpenSwap,
            {"max_qubits": 10},
            "gate_swap or swap_obeys or gate_sequences_agree",
            "The gate swap is wrong with open controls",
        ),
        (
            OpenControls,
            {"max_qubits": 10, "global_phase": False},
            "gate_h_ or gate_phase or xor_agrees",
            "Gates of several kinds are wrong with open controls",
        ),
        (
            RyTurnsBack,
            {},
            "gate_sequences_agree or add_agrees or rotate_obeys",
            "The gate ry is wrong with closed controls",
        ),
    ],
)
def test_one_fault_has_one_cause_and_shows_its_gates(simulator, limits, keyword, cause):
    report = report_on(GateBackend("own", simulator, **limits), keyword)
    assert {result.group for result in report.failures} > {"gates"}
    assert {result.cause for result in report.failures} == {cause}
    for result in report.failures:
        assert 1 <= result.message.count("apply  Gate(") <= 4, result.message
        assert ": expected " in result.message


@pytest.mark.slow
def test_the_script_fails_and_the_suggested_scope_covers_the_fault(tmp_path):
    (failure,) = report_on(Swapping(), "swap_obeys").failures
    assert "NamedGate(" in failure.repro
    with pytest.raises(AssertionError, match="expected"):
        exec(failure.repro, {})
    assert 'scope.gate = { kind = "swap", open_controls = [1, 9999] }' in failure.suggestion
    (known := tmp_path / "known.toml").write_text(f"version = 1\n{failure.suggestion}")
    report = report_on(Swapping(), "swap_obeys or gate_swap", known_failures=known)
    assert [result.outcome for result in report.results] == ["known-failure"] * 3
