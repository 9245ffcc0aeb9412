"""Named gates: their reference matrices, what a simulator is sent, and the OpenQASM written."""

import numpy as np
import pytest

import qwref
from qwref import Bool, Ket
from qwref.gates import DefinedGate, Gate, GateBackend, NamedGate, QasmBackend
from qwref.gates.named import FIRST_KINDS, SHAPES
from qwref.reference.gate_matrices import matrix_of

from .statevector import Reader, Statevector, matrix, zero
from .test_gate_backend import verdict

QUBITS = A, B, C = [Bool(name) for name in "abc"]
ANGLES = [0.3, -1.4, 2.2, 0.9]


@pytest.mark.parametrize("kind", SHAPES)
def test_the_model_has_qiskits_matrix(kind):
    names = pytest.importorskip("qiskit.circuit.library").get_standard_gate_name_mapping()
    name = {"U": "u", "CX": "cx", "cphase": "cp", "phase": "global_phase"}.get(kind, kind)
    targets, angles = SHAPES[kind].targets, ANGLES[: SHAPES[kind].angles]
    # Qiskit's first qubit is the lowest bit.
    order = [int(f"{index:0{targets}b}"[::-1], 2) for index in range(2**targets)]
    theirs = names[name].base_class(*angles).to_matrix()[np.ix_(order, order)]
    assert matrix_of(NamedGate(kind, QUBITS[:targets], angles)) == pytest.approx(theirs, abs=1e-15)


@pytest.mark.parametrize("kind", SHAPES)
def test_the_plain_form_of_a_gate_does_the_same(kind):
    targets, count = SHAPES[kind]
    angle = ANGLES[0] if count == 1 else tuple(ANGLES[:count]) or 0.0
    gate = Gate(kind, (2, 0, 3)[:targets], ((1, False),), angle)
    forms = [gate], gate.as_p() if kind == "phase" else [gate.plain()]
    first, second = (
        Statevector().evolve(zero(4) + np.arange(16).reshape(2, 2, 2, 2), f) for f in forms
    )
    assert first == pytest.approx(second, abs=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("kinds", [(), ("s", "cu")])
def test_a_simulator_is_sent_just_the_kinds_that_it_declares(kinds):
    seen = set()

    class KindRecorder(Statevector):
        def run(self, qubits, gates):
            seen.update(kind for kind, targets, controls, angle in gates)
            return super().run(qubits, gates)

    backend = GateBackend("some", KindRecorder, kinds=kinds, max_qubits=8)
    report = qwref.verify(backend, profile="quick", seed=0, keyword="test_gates")
    assert seen == {*FIRST_KINDS, *kinds}
    assert (report.ok, len(report.results)) == (True, len(seen) + 3)


@pytest.mark.parametrize("name", ["qasm_modifiers_compose", "fourier_obeys_its_controls"])
def test_a_sound_reader_of_openqasm_passes(name):
    assert verdict(QasmBackend("reader", Reader(), max_qubits=10), name).outcome == "passed"


def test_the_text_says_what_the_ops_say():
    texts = []
    backend = QasmBackend("reader", lambda text: texts.append(text) or Reader()(text))
    turn = NamedGate("rx", [A], [0.5], modifiers=["inv", "ctrl", 2], controls=[(B, 0), (C, 0)])
    defined = DefinedGate([NamedGate("phase", angles=[0.25], controls=[(C, 0)])], True)
    ket = qwref.run(backend, Ket(QUBITS, [[0]] * 3, [1]), turn, defined)
    name = texts[0].split("gate ")[1][:9]
    assert texts[0].splitlines()[2:] == [
        f"gate {name}(a0) q0 {{ negctrl @ gphase(a0) q0; }}",
        "qubit[3] q;",
        "inv @ negctrl(2) @ pow(2) @ rx(0.5) q[1], q[2], q[0];",
        f"{name}(0.25) q[2];",
    ]
    assert ket.amplitudes == pytest.approx(np.exp(0.25j) * matrix("rx", -1)[:, 0])


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: GateBackend("", Statevector, kinds=["rzzz"]), "no gate kind 'rzzz'. Choose from"),
        (lambda: QasmBackend("", "run"), "`run` must be a function"),
        (lambda: NamedGate("cx", [A]), "takes 2 targets and 0 angles"),
        (lambda: NamedGate("cx", [A, A]), "overlap"),
        (lambda: NamedGate("U", [A], ANGLES[:3], controls=[(B, 1)]), "no agreed phase"),
        (lambda: NamedGate("x", [A], modifiers=[0.5]), "modifiers are"),
        (lambda: DefinedGate([]), "must use a qubit"),
        (lambda: qwref.verify("dense", keyword="test_gates"), "no backend of this run declares"),
    ],
)
def test_bad_input_is_named(make, complaint):
    with pytest.raises(qwref.QwrefError, match=complaint):
        make()
