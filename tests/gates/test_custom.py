"""Users' circuits for ops: what they are sent, what is checked, and how reports name them."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from qwref.properties.assertions import assert_agrees_with_model

from qwref import Bool, InputError, Int, Ket, UInt, ops, run, verify
from qwref.gates import KINDS, Gate, GateBackend, Implementation, Implemented, NamedGate
from qwref.gates.named import OPEN_PHASE, SHAPES
from qwref.gates.simulator import SparseGates
from qwref.state.branches import superposition
from qwref.verification.reports.capabilities import implementation_lines

from ..faults import implementations as faulty
from ..faults.implementations import Adder, lowered
from .simulators import Columns

A, B, OUT, C = UInt("a", 2), UInt("b", 2), UInt("out", 2), Bool("c")
START = Ket([A, B, OUT, C], [[1, 3, 2], [3, 3, 0], [2, 0, 1], [1, 0, 1]], [0.6, 0.64j, -0.48])
GUIDE = (Path(__file__).parents[2] / "docs/guides/own-adder.md").read_text(encoding="utf-8")
SEARCH = "search_xors"


def report_on(backend, keyword="implementations", **options):
    return verify(
        backend, keyword=keyword, seed=0, isolate=False, **{"profile": "quick", **options}
    )


@pytest.mark.parametrize(
    ("op", "needed"),
    [
        (ops.AddInPlace(A, OUT, adjoint=True), "adjoint"),
        (ops.AddInPlace(A, OUT, controls=[(C, 0)]), "control"),
        (ops.AddInPlace(A, OUT, controls=[(B, 2)]), "controls"),
        (ops.AddInPlace(1, OUT), "constant"),
        (ops.AddInPlace(Int("a", 2), OUT), "signed"),
        (ops.AddInPlace(C, OUT), "unequal"),
    ],
)
def test_a_form_is_sent_only_if_it_is_declared(op, needed):
    assert not Implementation(ops.AddInPlace, lowered).takes(op)
    declared = Implementation(ops.AddInPlace, lowered, forms=needed)
    assert declared.takes(op)
    assert declared.takes(ops.AddInPlace(A, OUT)) == (needed != "constant")


def test_no_register_comes_in_two_roles():
    add = Implementation(ops.Add, lowered, forms="controls")
    assert not add.takes(ops.Add(A, A, OUT))
    assert not add.takes(ops.Add(A, B, OUT, controls=[(A, 1)]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backend", "cause", "words"),
    [
        (faulty.TopCarryLost, "AddInPlace by adder is wrong", "expected 1, got 0"),
        (faulty.AncillaKeepsTheCarry, "AddInPlace by adder is wrong", "leaves an ancilla at 1"),
        (faulty.AdderIgnoresItsControl, "AddInPlace by adder is wrong under controls", "c0"),
    ],
)
def test_a_fault_is_named_as_theirs_and_can_be_listed(backend, cause, words, tmp_path, monkeypatch):
    # The clock stands still, so that shrinking comes to its end on a slow machine too.
    monkeypatch.setattr("qwref.verification.minimize.search.time", SimpleNamespace(monotonic=int))
    [failure] = report_on(backend(), profile="standard").failures
    assert (failure.cause, words in failure.message) == (cause, True)
    (known := tmp_path / "known.toml").write_text(f"version = 1\n{failure.suggestion}")
    listed = report_on(backend(), "add_in_place_agrees", known_failures=known)
    assert listed.ok
    assert listed.implementations(listed.backends[0])["AddInPlace"]["adder"] == 0
    assert "1 of the implementations never ran" in listed.conclusion()


def test_a_fault_is_named_as_theirs_in_any_program():
    [failure] = report_on(faulty.AdderIgnoresItsControl(), "add_in_place_obeys").failures
    assert failure.cause == "AddInPlace by adder is wrong under controls"


def test_the_search_runs_on_their_circuit_and_the_report_counts_it():
    def backend(build):
        midpoint = Implementation(ops.Midpoint, build, name="mine", forms="controls")
        return GateBackend("b", implementations=[midpoint])

    report = report_on(backend(lowered), SEARCH)
    cases, lines = report.results[0].examples, implementation_lines(report, report.backends[0])
    assert (report.ok, lines[0]) == (True, f"Midpoint: mine {cases}")
    assert re.fullmatch(r"Add, Compare.*: qwref alone, which is no evidence about b.", lines[1])
    assert not report_on(backend(lambda op, wires: []), SEARCH).ok


def test_a_sound_adder_passes():
    assert report_on(Adder(), "add_in_place_obeys or implementations").ok


def test_an_output_that_must_start_in_zero_does_and_is_still_checked():
    def multiplier(op, wires):
        """Its additions are right only into 0."""
        for place, bit in enumerate(wires[op.a]):
            b, out = wires[op.b], wires[op.out][place:]
            for low in range(len(out)):
                for top in reversed(range(low, len(out))):
                    yield Gate("x", [out[top]], [(q, True) for q in (bit, b[low], *out[low:top])])

    def check(build, zeros="out"):
        backend = GateBackend(
            "b", implementations=[Implementation(ops.Multiply, build, zeros=zeros)]
        )
        assert_agrees_with_model(backend, START, ops.Multiply(A, B, OUT), ops.Multiply(B, A, OUT))

    check(multiplier)
    with pytest.raises(AssertionError, match="expected"):
        check(multiplier, zeros=())
    with pytest.raises(AssertionError, match="gives a wrong result"):
        check(lambda op, wires: list(multiplier(op, wires))[:-1])
    with pytest.raises(AssertionError, match="expected"):
        check(lambda op, wires: [*multiplier(op, wires), Gate("s", wires[op.out][:1])])


def test_a_native_call_reaches_the_simulator_in_its_turn():
    class Calling(Columns):
        def apply(self, gate):
            return gate.angle(self) if gate.kind == "call" else super().apply(gate)

    def swap(op, wires):
        def call(simulator):
            for a, b in zip(wires[op.a], wires[op.b], strict=True):
                simulator.columns[a], simulator.columns[b] = (
                    simulator.columns[b],
                    simulator.columns[a],
                )

        return call

    backend = GateBackend("b", Calling, implementations=[Implementation(ops.Swap, swap)])
    program = ops.Xor(1, A), Implemented("swap", ops.Swap(A, B)), ops.Xor(2, A)
    assert_agrees_with_model(backend, START, *program)


def test_an_op_whose_ancillas_are_eliminated_counts_as_qwrefs():
    add = Implementation(ops.Add, lowered)
    for qubits, whose in (30, "lowered"), (7, "qwref"):
        state = GateBackend("b", implementations=[add], max_qubits=qubits).prepare(START)
        state.apply(ops.Add(A, B, OUT))
        state.read()
        assert state.implemented == {("Add", whose)}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Implementation(ops.Block, lowered), "of a primitive"),
        (lambda: Implementation(ops.Push, lowered), "of a primitive"),
        (lambda: Implementation(ops.BinarySearch, lowered, zeros="out"), "none for this op"),
        (lambda: Implementation(ops.Add, None), "must be functions"),
        (lambda: Implementation(ops.Add, lowered, forms="inverse"), "cannot hold 'inverse'"),
        (lambda: Implementation(ops.Add, lowered, zeros="a"), "choices are out"),
        (lambda: GateBackend("b", implementations=[lowered]), "is not one"),
        (lambda: GateBackend("b", implementations=[Implementation(ops.Add, lowered)] * 2), "taken"),
    ],
)
def test_a_bad_declaration_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()


@pytest.mark.parametrize(
    ("gate", "words"), [(("x", 0), "is not one"), (Gate("x", (6,)), "`wires` did not give")]
)
def test_a_bad_gate_is_refused(gate, words):
    backend = GateBackend("b", implementations=[Implementation(ops.Add, lambda op, wires: [gate])])
    with pytest.raises(Exception, match=words):
        run(backend, START, ops.Add(A, B, OUT))


@pytest.mark.parametrize("kind", SHAPES)
def test_our_own_simulator_has_every_gate_right(kind):
    qubits = [Bool(name) for name in "abcd"]
    controls = [] if kind in OPEN_PHASE else [(qubits[3], 0)]
    targets, angles = (
        qubits[2::-1][: SHAPES[kind].targets],
        [0.9, -2.0, 4.1, 7.0][: SHAPES[kind].angles],
    )
    start, gate = superposition(qubits, np.ndindex(2, 2, 2, 2)), NamedGate(kind, targets, angles)
    backend = GateBackend("ours", SparseGates, kinds=KINDS)
    assert_agrees_with_model(backend, start, gate.controlled(controls))


def test_the_guide_does_what_it_says():
    code, diff, said = (
        re.search(rf"```{kind}\n(.*?)```", GUIDE, re.S)[1] for kind in ("python", "diff", "text")
    )
    assert len([line for line in code.splitlines() if line]) <= 10
    exec(code, sound := {})
    assert report_on(sound["mine"]()).ok
    exec(code.replace(*(line[1:] for line in diff.splitlines())), broken := {})
    [failure] = report_on(broken["mine"]()).failures
    heading, *lines = said.splitlines()
    assert heading.endswith(failure.cause)
    assert [line for line in lines if line.strip() not in failure.message] == []
