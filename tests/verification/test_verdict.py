"""A verdict says how much ran, what to declare, and what lies behind a listed or earlier fault."""

import itertools

import numpy as np
import pytest

import qwref
from qwref.gates import GateBackend
from qwref.verification.reports.capabilities import limits_of

from ..faults.gates import ControlledAngleWraps, FusesInTheWrongOrder
from ..gates.statevector import Statevector


def verify(simulator, keyword, **limits):
    backend = GateBackend("own", simulator, **{"max_qubits": 10, **limits})
    return qwref.verify(backend, profile="quick", seed=0, keyword=keyword)


class Turned(Statevector):
    def run(self, qubits, gates):
        return 1j * super().run(qubits, gates)


class Single(Statevector):
    def run(self, qubits, gates):
        return super().run(qubits, gates).astype(np.complex64)


class SkipsPhases(Statevector):
    def run(self, qubits, gates):
        return super().run(qubits, [gate for gate in gates if gate.kind != "phase"])


class TurnedSingle(Turned, Single):
    pass


@pytest.mark.parametrize(
    ("simulator", "remedies"),
    [
        (Turned, {"own": "global_phase=False"}),
        (Single, {"own": "atol=1e-06"}),
        (TurnedSingle, {"own": "atol=1e-06 and global_phase=False"}),
        (SkipsPhases, {}),
    ],
)
def test_a_declaration_is_named_only_if_it_mends_every_failure(simulator, remedies):
    report = verify(simulator, "gate_phase_has or gate_h_has")
    assert report.failures
    assert report.remedies() == remedies


def test_no_declaration_is_named_after_an_incomplete_run():
    backend = GateBackend("own", Turned, max_qubits=10)
    keyword = "gate_phase_has or gate_h_has"
    report = qwref.verify(backend, profile="quick", keyword=keyword, stop_at_failure=True)
    assert [result.remedy for result in report.results] == ["global_phase=False"]
    assert report.remedies() == {}


def test_no_declaration_is_named_for_a_failure_that_does_not_recur():
    reads = itertools.count()

    class TooLargeOnce(Statevector):
        def run(self, qubits, gates):
            return super().run(qubits, gates) * (1.01 if next(reads) == 3 else 1)

    report = verify(TooLargeOnce, "gate_h_has")
    assert report.complete
    assert [result.remedy for result in report.failures] == [None]


@pytest.mark.slow
def test_a_gate_simulator_is_described_by_its_gates():
    report = verify(Statevector, "gate_s_has or gate_rz_has", kinds="s rz")
    assert limits_of(report.backends[0].capabilities) == (
        "gates x h s ry rz phase swap; max_qubits=10; with global phase; atol=1e-12"
    )
    assert {"gate s", "gate rz"} <= {*report.reach["own"]["ops"]}


def test_the_last_line_says_what_was_left_out():
    report = verify(Statevector, "solution_is or gate_h or gate_x or walk_step", max_qubits=5)
    assert report.conclusion().startswith("OK: 2 passed, 2 unsupported. Not checked: walk, solver.")
    report = verify(Statevector, "block_encoding_holds", max_qubits=6)
    [result] = report.results
    assert result.folded == result.examples > 0
    assert (
        f"{result.folded} of {result.examples} cases ran with ancilla elimination"
        in report.conclusion()
    )


def test_a_property_that_ran_few_cases_says_so():
    class Small(Statevector):
        def run(self, qubits, gates):
            if qubits > 2:
                raise qwref.CapacityError("Two qubits are the most.")
            return super().run(qubits, gates)

    report = verify(Small, "gate_sequences_agree")
    assert report.results[0].message == "Two qubits are the most."
    ran, skipped = report.results[0].examples, report.results[0].skipped
    assert report.conclusion() == (
        f"OK: 1 passed. Skipped: {skipped} of {ran + skipped} cases. "
        "Under half of the cases ran for 1 property."
    )


def test_a_fault_in_preparation_hides_no_other_result():
    class Twice(Statevector):
        def apply(self, state, gate):
            if gate.kind == "phase" and len(gate.controls) > 2:
                raise RuntimeError("Too many controls.")
            if gate.kind != "swap":
                super().apply(state, gate)

    others = "xor_agrees or swap_agrees"
    report = verify(Twice, f"reads_back or {others}")
    causes = {result.property: result.cause for result in report.results}
    assert causes["xor_agrees_with_model"] is None
    assert causes["swap_agrees_with_model"] == "The gate swap is wrong"
    assert causes["a_prepared_state_reads_back"].startswith("RuntimeError at ")
    # Without the property that reports the fault, nothing may excuse it.
    assert len(verify(Twice, others).failures) == 2


WRAP = """version = 1
[[failure]]
reason = "It wraps."
backend = ["other", "faulty"]
scope.gate = {{ kind = "crx", angle = {} }}
witness.ket = "Ket((Bool('a'), Bool('b')), [[1], [0]], [1])"
witness.ops = ["NamedGate('crx', [Bool('a'), Bool('b')], [-1.0])"]
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("span", "outcome"), [("[-inf, inf]", "known-failure"), ("[-inf, 0]", "failed")]
)
def test_a_gate_scope_leaves_out_just_its_gates(tmp_path, span, outcome):
    (path := tmp_path / "known.toml").write_text(WRAP.format(span))
    options = {"profile": "quick", "keyword": "gate_crx or gate_cry", "known_failures": path}
    report = qwref.verify(ControlledAngleWraps(), seed=0, **options)
    assert [result.outcome for result in report.results] == [outcome, "passed", "known-failure"]


def test_cases_that_a_known_failure_leaves_out_count_as_skipped(tmp_path):
    (path := tmp_path / "known.toml").write_text(WRAP.format("[-inf, inf]"))
    options = {"profile": "quick", "keyword": "gate_sequences_agree", "known_failures": path}
    path.write_text(path.read_text().replace('kind = "crx"', 'kind = "*"'))
    report = qwref.verify(ControlledAngleWraps(), seed=0, **options)
    result = report.results[0]
    assert result.outcome == "known-failure"
    assert result.skipped > result.examples > 0
    assert f"Skipped: {result.skipped} of " in report.conclusion()
    assert "Under half of the cases ran for 1 property." in report.conclusion()


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"crx",', '"crxx",', "not a gate kind"),
        ("kind =", "name =", "not a key of `scope.gate`"),
        ("[0, 1]", "1", "in radians"),
    ],
)
def test_a_bad_gate_scope_is_named(tmp_path, old, new, complaint):
    (path := tmp_path / "known.toml").write_text(WRAP.format("[0, 1]").replace(old, new))
    with pytest.raises(qwref.InputError, match=complaint):
        qwref.verify(ControlledAngleWraps(), known_failures=path)


@pytest.mark.slow
def test_a_fault_in_fusion_is_shown_as_a_few_gates_with_a_script():
    [result] = qwref.verify(FusesInTheWrongOrder(), seed=0, keyword="sequences_hold").results
    assert result.message.count("apply  Gate(") == 2
    assert result.cause == "A sequence of gates is wrong"
    with pytest.raises(AssertionError, match="expected"):
        exec(result.repro, {})
