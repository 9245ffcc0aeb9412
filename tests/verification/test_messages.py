"""An exception is reported as one, and a wrong result by a small case with its whole verdict."""

from types import SimpleNamespace

import numpy as np
import pytest
from qwref.properties.checks.measurement import assert_collapses

import qwref
from qwref import Capabilities, Ket, Program, QramMatrix, UInt, load_backend, ops, qwref_property
from qwref.gates import GateBackend
from qwref.ops import PRIMITIVES
from qwref.verification import Setting
from qwref.verification.evidence.messages import message_of
from qwref.verification.minimize.explanation import check_program
from qwref.verification.runner.property_run import run_property
from qwref.verification.runner.verdict import Verdict

SOUND = load_backend("sparse-plain")


class Plain:
    name, capabilities, states = "own", Capabilities(), 0

    def prepare(self, ket):
        self.states += 1
        state = SOUND.prepare(ket)
        return SimpleNamespace(
            apply=lambda op: self.apply(state, op),
            measure=lambda register, seed: self.measure(state, register, seed),
            read=state.read,
        )

    def apply(self, state, op):
        state.apply(op)

    def measure(self, state, register, seed):
        return state.measure(register, seed)


class LacksAModule(Plain):
    def apply(self, state, op):
        if getattr(op, "controls", ()):
            raise ModuleNotFoundError("No module named 'kernels'")
        state.apply(op)


class AlwaysRaises(Plain):
    def apply(self, state, op):
        raise KeyError("device")


class RaisesIfWide(Plain):
    def apply(self, state, op):
        if any(register.width > 5 for register in op.footprint.uses):
            raise OverflowError("Too wide.")
        state.apply(op)


def failures_of(backend, keyword="add_obeys or xor_obeys or swap_obeys"):
    return qwref.verify(backend, keyword=keyword, profile="quick", seed=0).failures


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (LacksAModule, "ModuleNotFoundError"),
        (AlwaysRaises, "KeyError"),
        pytest.param(RaisesIfWide, "OverflowError", marks=pytest.mark.slow),
    ],
)
def test_an_exception_is_one_cause_and_is_shrunk_only_if_the_input_matters(kind, name):
    failures = failures_of(backend := kind())
    (cause,) = {result.cause for result in failures}
    assert len(failures) >= 3
    assert cause.startswith(f"{name} at test_messages.py:")
    assert all(f"the backend raised {name}" in result.message for result in failures)
    if kind is RaisesIfWide:
        assert all(", 6)" in result.message for result in failures)
    else:
        assert backend.states <= sum(result.examples + 5 for result in failures)


def test_an_exception_in_a_gate_simulator_is_placed_in_its_code():
    class Simulator:
        def run(self, qubits, gates):
            raise ModuleNotFoundError("No module named 'kernels'")

    failures = failures_of(GateBackend("own", Simulator), "gate_h_ or reads_back or add_agrees")
    assert len(failures) == 3
    (cause,) = {result.cause for result in failures}
    assert cause.startswith("ModuleNotFoundError at test_messages.py:")


@pytest.mark.parametrize("middle", ["x" * 9000, "line\n" * 2000])
def test_a_long_message_keeps_both_ends(middle):
    text = message_of(Verdict(outcome="failed", message=f"Heading {middle} expected 1, got 2"))
    assert text.startswith("Heading")
    assert text.endswith("expected 1, got 2")
    assert len(text) < 1100


LONG = [UInt(letter * 301, 40) for letter in "abc"]
MEASURED = (
    Program(
        Ket(LONG, [[5, 9], [2**39, 77], [0, 1]], [0.6, 0.8]),
        (ops.Xor(LONG[0], LONG[1]), ops.Xor(3, LONG[2])),
    ),
    (LONG[1], LONG[2]),
    12345,
)


class NeverCollapses(Plain):
    def measure(self, state, register, seed):
        return int(state.read().column(register)[0])


def verdict_of(check, example, backend, **options):
    prop = qwref_property(examples=[example])(check)
    return run_property(prop, backend, Setting(backend.capabilities), **options)


def test_a_measurement_is_shrunk_with_its_registers():
    whole = verdict_of(assert_collapses, MEASURED, NeverCollapses(), shrink=False)
    assert "a" * 50 not in message_of(whole).partition("branch |")[2]
    assert ": expected 1, got 0.6" in message_of(whole)
    program, registers, _ = verdict_of(assert_collapses, MEASURED, NeverCollapses()).case[0]
    assert (program.ops, program.ket.registers) == ((), registers)
    assert [(len(each.name), each.width) for each in registers] == [(2, 1)]


def test_an_example_is_not_shrunk_to_one_for_which_the_property_is_false():
    def has_two_numbers(backend, numbers):
        assert len(numbers) == 2
        assert backend.name != "own"

    assert verdict_of(has_two_numbers, (1, 2), Plain()).case == ((1, 2),)


def test_the_matrix_of_a_walk_is_shrunk():
    class WrongStep(Plain):
        capabilities = Capabilities(native={*PRIMITIVES, ops.WalkStep})

        def prepare(self, ket):
            simulation = qwref.Simulation(SOUND, ket)
            return SimpleNamespace(
                apply=lambda op: self.apply(simulation, op), read=simulation.read
            )

        def apply(self, state, op):
            state.apply(op)
            if isinstance(op, ops.WalkStep):
                state.apply(ops.Phase(0.25))

    entries = np.random.default_rng(0).uniform(-0.5, 0.5, (4, 4))
    matrix = QramMatrix.from_matrix(entries + entries.T, 48)
    prepare = ops.StatePreparation(matrix)
    walk = Program(matrix.embed([0.6, 0.8]), (prepare, ops.WalkStep(matrix), prepare.inverse()))
    with pytest.raises(qwref.Discrepancy) as caught:
        check_program(WrongStep(), walk)
    (step,) = caught.value.witness.ops
    assert (step.matrix.size, step.matrix.sparsity, step.matrix.word_length) == (2, 1, 1)
