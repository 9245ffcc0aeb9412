"""Definitions and translations, against matrices from a simulator that shares nothing with them."""

import random

import numpy as np
import pytest
from scipy.stats import unitary_group

from qwref import CapacityError
from qwref.gates import KINDS, Gate, to_openqasm
from qwref.gates.gate_set import GateSet, declared_gate_set
from qwref.gates.named import FIRST_KINDS, SHAPES
from qwref.gates.translation.definitions import definition
from qwref.gates.translation.translator import Translator

from .samplers import Trajectories
from .statevector import Reader

QUBITS = 6
GATE_SETS = {
    "one control": declared_gate_set((), None, None, 1, None),
    "two controls, open or closed": declared_gate_set((), None, None, 2, True),
    "closed controls": declared_gate_set((), None, None, None, False),
    "no controls": declared_gate_set(("cx", "p"), None, None, 0, None),
    **{
        basis: declared_gate_set((), basis, None, None, None)
        for basis in ("rz sx cz", "h rz cx", "u3 CX", "rx ry cp", "h ry p ccx cx")
    },
}


def result(gates, qubits=QUBITS):
    """The gates on a generic state. U has the phase that makes its first entry real."""
    state = unitary_group.rvs(2**qubits, random_state=1)[0].reshape((2,) * qubits).copy()
    for gate in gates:
        Trajectories().apply(state, gate)
        if gate.kind in ("U", "u3", "u2"):
            state *= np.exp(0.5j * sum(gate.angles[-2:]))
    return state.ravel()


def some_gate(kind, controls, seed=0):
    rng = random.Random(f"{kind}{controls}{seed}")
    count = SHAPES[kind].targets if kind in SHAPES else rng.randint(1, 2)
    order = rng.sample(range(QUBITS), QUBITS)
    if kind == "unitary":
        angle = tuple(map(tuple, unitary_group.rvs(2**count, random_state=seed).tolist()))
    elif kind == "pauli_rotation":
        angle = rng.uniform(-7, 7), "".join(rng.choices("IXYZ", k=count))
    else:
        angles = tuple(rng.uniform(-7, 7) for _ in range(SHAPES[kind].angles))
        angle = angles if len(angles) > 1 else sum(angles)
    on = [] if kind in ("U", "u3", "u2") else order[count:][:controls]
    return Gate(kind, tuple(order[:count]), tuple((q, rng.random() < 0.6) for q in on), angle)


@pytest.mark.parametrize("kind", [*sorted(KINDS), "unitary", "pauli_rotation"])
def test_a_definition_has_the_matrix_of_its_gate(kind):
    for seed, controls in enumerate([0, 1, 2, 0, 0, 1]):
        gate = some_gate(kind, controls, seed)
        assert {each.kind for each in definition(gate)} <= {*FIRST_KINDS}
        np.testing.assert_allclose(result(definition(gate)), result([gate]), atol=1e-13)


@pytest.mark.parametrize("name", GATE_SETS)
@pytest.mark.parametrize("controls", [0, 1, 2, 3, pytest.param(5, marks=pytest.mark.slow)])
def test_a_translation_uses_only_the_set_and_keeps_the_matrix(name, controls):
    for kind in (*FIRST_KINDS, "sdg", "cu", "rzx"):
        gate = some_gate(kind, controls)
        written = Translator(GATE_SETS[name], QUBITS).add([gate])
        assert all(map(GATE_SETS[name].accepts, written.gates))
        got = result(written.gates) * np.exp(1j * written.phase)
        np.testing.assert_allclose(got, result([gate]), atol=1e-12)


@pytest.mark.parametrize(
    ("basis", "gate"),
    [
        *(("h s cx", some_gate(kind, 0)) for kind in ("x", "y", "sdg", "sx", "cy", "cz", "swap")),
        ("sx s cz", Gate("ry", (1,), (), np.pi / 2)),
        ("h s cx", Gate("rzz", (3, 1), (), -np.pi / 2)),
        ("h t cx", some_gate("ccx", 0)),
        ("h t cx", some_gate("x", 4)),
    ],
)
def test_a_discrete_basis_gives_the_gates_that_it_can(basis, gate):
    written = Translator(declared_gate_set((), basis, None, None, None), QUBITS).add([gate])
    assert {each.kind for each in written.gates} <= {*basis.split()}
    got = result(written.gates) * np.exp(1j * written.phase)
    np.testing.assert_allclose(got, result([gate]), atol=1e-12)


@pytest.mark.parametrize(
    ("basis", "gate", "named"),
    [
        ("h s cx", Gate("t", (0,)), "write t in"),
        ("h s cx", Gate("ry", (0,), (), 1e-9), "write ry at this angle"),
        ("h s", Gate("swap", (0, 1)), "write cx in"),
        ("h rz cx", Gate("measure", (0,)), "write measure in"),
        ("h rz cx", Gate("x", (0,), tuple((q, True) for q in range(1, 60))), "adds over 10,000"),
    ],
)
def test_a_gate_that_the_basis_cannot_give_is_refused(basis, gate, named):
    with pytest.raises(CapacityError, match=named):
        Translator(declared_gate_set((), basis, None, None, None), 61).add([gate])


@pytest.mark.parametrize("missing", FIRST_KINDS)
def test_a_set_without_one_of_the_first_kinds_gives_it_in_other_gates(missing):
    others = GateSet(kinds=KINDS - {missing})
    for gate in (some_gate(missing, controls) for controls in range(4)):
        written = Translator(others, QUBITS).add([gate])
        assert missing not in {each.kind for each in written.gates}
        got = result(written.gates) * np.exp(1j * written.phase)
        np.testing.assert_allclose(got, result([gate]), atol=1e-12)


@pytest.mark.parametrize("kind", ["rzx", "unitary", "pauli_rotation"])
def test_openqasm_gets_standard_gates_for_those_that_it_lacks(kind):
    gates = [*(Gate("ry", (q,), (), 1 + q / 7) for q in range(QUBITS)), some_gate(kind, 1)]
    text = to_openqasm(QUBITS, gates)
    assert kind not in text
    np.testing.assert_allclose(Reader()(text), Trajectories().run(QUBITS, gates), atol=1e-13)


def test_openqasm_renames_gates_and_writes_dynamic_circuits():
    flip = Gate("if", (), ((0, True), (1, False)), Gate("cx", (1, 0)))
    gates = [Gate("h", (0,)), Gate("measure", (0,)), Gate("measure", (1,)), flip]
    gates += [Gate("reset", (1,)), Gate("rxx", (0, 1), (), 0.5)]
    assert to_openqasm(2, gates, names={"cx": "cnot", "rxx": "xx"}, include=False) == (
        "OPENQASM 3.0;\nqubit[2] q;\nbit[2] c;\nh q[0];\nc[0] = measure q[0];\n"
        "c[1] = measure q[1];\nif (c[0]) { if (!c[1]) { cnot q[1], q[0]; } }\nreset q[1];\n"
        "xx(0.5) q[0], q[1];\n"
    )
