"""What a gate simulator's author gets for a failure: a circuit, a script and a bug report."""

import os
import re
from dataclasses import replace

import numpy as np
import pytest

import qwref
from qwref.gates import Experiment, Gate, GateBackend, QasmBackend
from qwref.verification import write_bug_reports
from qwref.verification.runner.reproducers import openqasm_of, script_of_circuit

from ..gates.samplers import Everything, Trajectories
from ..gates.statevector import Loading, Reader, Statevector

QUICK = {"profile": "quick", "seed": 0}


class WrongSwap(Loading):
    def apply(self, state, gate):
        super().apply(state, gate._replace(controls=()) if gate.kind == "swap" else gate)


class Scripted(GateBackend):
    SIMULATOR = "WrongSwap"

    def __init__(self):
        super().__init__("scripted", WrongSwap, max_qubits=10)

    def standalone_script(self, experiment):
        return (
            f"from {__name__} import Gate, {self.SIMULATOR}\n"
            f"result = {self.SIMULATOR}().run({experiment.qubits}, {experiment.gates})"
        )


class ScriptedOnAnother(Scripted):
    SIMULATOR = "Statevector"


class Aborting(Statevector):
    def apply(self, state, gate):
        if gate.kind == "swap" and gate.controls:
            os.abort()
        super().apply(state, gate)


def aborting():
    return GateBackend("aborting", Aborting, max_qubits=10)


def failure_of(backend, keyword):
    report = qwref.verify(backend, keyword=keyword, **QUICK)
    [failure] = report.failures
    return report, failure


def test_the_circuit_of_a_register_level_failure_shows_it_from_state_zero():
    _, failure = failure_of(Scripted(), "swap_obeys_its_controls")
    program = "".join(re.findall(r"^(?!//).*\n", failure.circuit, re.MULTILINE))
    assert len(program.splitlines()) <= 6
    assert "ctrl @ swap" in program
    index = int(re.search(r"// branch \|index=(\d+)>: expected 1, got 0", failure.circuit)[1])
    assert Reader()(program)[index] == pytest.approx(1)
    with pytest.raises(AssertionError):
        exec(failure.standalone, {})
    exec(failure.standalone.replace("WrongSwap", "Statevector"), {})


def test_a_script_that_does_not_show_the_fault_is_not_shown():
    _, failure = failure_of(ScriptedOnAnother(), "gate_swap")
    assert (failure.standalone, bool(failure.circuit)) == (None, True)


def test_an_exception_gets_its_circuit_and_the_scope_of_its_gate():
    class Raising(Statevector):
        def apply(self, state, gate):
            assert gate.kind != "h" or not gate.controls, "No kernel."
            super().apply(state, gate)

    _, failure = failure_of(GateBackend("raising", Raising, max_qubits=10), "hadamard_obeys")
    assert re.search(
        r"\] q;\nctrl @ h q\[\d\], q\[\d\];\n//.*No kernel", failure.circuit, re.DOTALL
    )
    assert 'scope.gate = { kind = "h", controls = [1, 9999] }' in failure.suggestion


@pytest.mark.slow
def test_a_crash_gets_a_shrunk_circuit():
    _, failure = failure_of(f"{__name__}:aborting", "gate_swap")
    assert failure.outcome == "crashed"
    assert re.search(r"\] q;\n(neg)?ctrl @ swap [^\n]*\n//.*SIGABRT", failure.circuit, re.DOTALL)


def test_a_reader_of_openqasm_gets_the_text_that_it_was_sent():
    class NoInverse(Reader):
        def inverse(self, unitary):
            return unitary

    _, failure = failure_of(QasmBackend("reader", NoInverse(), max_qubits=6), "qasm_inv")
    assert re.search(r"inv @ .*\n//.*expected", failure.circuit, re.DOTALL)


def test_gates_that_openqasm_lacks_are_defined_and_a_loaded_start_is_included():
    gates = Gate("givens", (1, 0), ((2, False),), (0.4, 0.9)), Gate("rzx", (0, 2), (), 0.3)
    start = tuple(Gate("ry", (qubit,), (), 1.0 + qubit) for qubit in range(3))
    text = openqasm_of(Everything(), Experiment(3, gates, start=start), ["one\x1b\ntwo"])
    assert "// The first 3 gates were not sent." in text
    assert text.endswith("// one\\x1b\n// two\n")
    program = re.sub(r" ?//.*", "", text).rstrip() + "\n"
    assert re.search(r"negctrl @ givens_\w+ q\[2\], q\[1\], q\[0\];\nrzx_\w+ q", program)
    np.testing.assert_allclose(
        Reader()(program), Trajectories().run(3, [*start, *gates]), atol=1e-13
    )


@pytest.mark.parametrize(
    ("asked", "right", "wrong"),
    [
        ({"method": "sample", "measured": (0,), "shots": 1000}, {0: 480, 1: 520}, {0: 200, 1: 800}),
        ({"method": "sample", "measured": (0, 1), "shots": 2}, {0: 2}, {0: 1, 2: 1}),
        ({"method": "probabilities", "measured": (1, 0)}, [0.5, 0, 0.5, 0], [0.5, 0.5, 0, 0]),
        ({"method": "expectation", "terms": ((2.0, "XZ"),)}, 2.0, 2.000001),
    ],
)
def test_the_assertion_of_a_script_accepts_only_a_right_result(asked, right, wrong):
    backend = Everything()
    backend.standalone_script = lambda experiment: "result = given"
    script = script_of_circuit(backend, Experiment(2, (Gate("h", (0,)),), **asked), raises=False)
    exec(script, {"given": right})
    with pytest.raises(AssertionError):
        exec(script, {"given": wrong})


def test_a_bug_report_keeps_text_as_text_and_replaces_only_earlier_reports(tmp_path):
    report, failure = failure_of(Scripted(), "gate_swap")
    hostile = replace(failure, cause="<b>@all</b>\n# x", message="```\n<script>")
    (tmp_path / "bug_mine.md").write_text("Mine.")
    [path] = write_bug_reports(replace(report, results=(hostile,)), tmp_path)
    text = path.read_text(encoding="utf-8")
    assert "\n# \\<b\\>\\@all\\</b\\> \\# x\n" in text
    assert "````text\n```\n<script>\n````" in text
    assert all(part in text for part in (failure.circuit, failure.standalone, "\nnumpy "))
    assert write_bug_reports(replace(report, results=()), tmp_path) == []
    assert [each.name for each in tmp_path.iterdir()] == ["bug_mine.md"]
