"""What the models do to a circuit before they count it leaves its action as it was."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from qwref.properties.assertions import assert_kets_close
from qwref.properties.strategies import programs

from qwref import Bool, Memory, Program, QramMatrix, Simulation, UInt, load_backend, ops
from qwref.reference.prediction import predict
from qwref.resources.cancellation import cancelled, opened
from qwref.resources.models import Paper, Tuned, roles
from qwref.state.branches import superposition

from .test_walk_cost import MATRICES

A, B, C = (UInt(name, 2) for name in "abc")


def modelled(ket, program):
    prediction = predict(Program(ket, tuple(program)))
    assert not prediction.dirt
    return prediction.ket


def written_out(model, op):
    if not isinstance(op, ops.Composite) or isinstance(op, ops.ArccosSqrt):
        return [op]
    return [leaf for part in model.rewritten(op) for leaf in written_out(model, part)]


def anywhere(matrix):
    """Branches in the block, and others on which the oracles get invalid input."""
    random, registers = np.random.default_rng(0), matrix.registers
    rows = [[int(random.integers(2**each.width)) for each in registers] for _ in range(2)]
    return superposition(registers, [[1, 0, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0], *rows])


@settings(max_examples=40, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(programs(max_ops=5, max_depth=1, max_branches=4), st.randoms(use_true_random=True))
def test_cancelling_keeps_a_drawn_programs_action(program, random):
    balanced = [op for op in program.ops if op.footprint.balanced]
    known = [op for op in balanced if op.footprint.uses <= set(program.ket.registers)]
    inverses = [op.inverse() for op in random.sample(known, len(known))]
    whole = [*program.ops, *inverses]
    wanted = predict(Program(program.ket, tuple(whole)))
    if not wanted.dirt:
        assert_kets_close(modelled(program.ket, cancelled(opened(whole))), wanted.ket)


@pytest.mark.parametrize(
    ("between", "cancels"),
    [
        (ops.Xor(1, C), True),
        (ops.Xor(A, C), True),
        (ops.Xor(1, A), False),
        (ops.Xor(B, C), False),
        (ops.Phase(0.1, controls=((B, 1),)), False),
        (ops.Hadamard(A, 1), False),
    ],
)
def test_a_pair_cancels_only_past_what_commutes(between, cancels):
    program = [add := ops.AddInPlace(A, B), between, add.inverse()]
    assert cancelled(program) == ([between] if cancels else program)


def test_a_released_name_stays_free_for_scratch():
    scratch = ops.ComputeUncompute(ops.Allocate(A), ops.Xor(A, B))
    program = [ops.Release(A), scratch, ops.Allocate(A)]
    assert cancelled(program) == program
    assert cancelled([ops.Allocate(A), ops.Xor(1, B), ops.Release(A)]) == [ops.Xor(1, B)]


@pytest.mark.parametrize(
    ("name", "stored"), list(zip(MATRICES, [False, True, True, False], strict=True))
)
def test_the_tuned_step_acts_as_the_papers(name, stored):
    matrix = QramMatrix.from_matrix(MATRICES[name][:4, :4], 3, angle_length=40)
    step, ket = ops.WalkStep(matrix), anywhere(matrix)
    shorter = written_out(Tuned(0, stored_angles=stored), step)
    assert len(shorter) < len(written_out(Paper(stored_angles=False), step))
    assert any(isinstance(op, ops.ArccosSqrt) for op in shorter) != stored
    # Each of a step's two rotations may differ by a unit in the angle's last place.
    atol = 4 * np.pi * 2.0**-40 if stored else 1e-14
    assert_kets_close(modelled(ket, shorter), modelled(ket, [step]), atol=atol)


@pytest.mark.parametrize("name", ["band", "complex"])
def test_each_load_is_onto_zero_and_is_unloaded_at_the_same_address(name):
    """Select-swap needs the first, and repairing its signs later needs the second."""
    matrix = QramMatrix.from_matrix(MATRICES[name], 3)
    leaves = written_out(Tuned(0, stored_angles=True), ops.StatePreparation(matrix))
    state, loaded = Simulation(load_backend("sparse-plain"), anywhere(matrix)), []

    def addresses(op):
        ket = state.read()
        assert not ket.column(op.out).any()
        ket = ket.where(op.controls)
        pairs = zip(ket.column(matrix.registers.j), ket.column(op.address), strict=True)
        return op.memory, set(pairs)

    unloads = 0
    for op, role in zip(leaves, roles(leaves), strict=True):
        if isinstance(op, ops.QramLoad) and role == "load":
            loaded.append(addresses(op))
        state.apply(op)
        if isinstance(op, ops.QramLoad) and role == "unload":
            loaded.remove(addresses(op))
            unloads += 1
    assert unloads > 2
    assert not loaded


def test_a_look_up_onto_an_unknown_value_is_neither():
    load = ops.QramLoad(Memory([1, 2, 3], 2), A, B)
    assert roles([load]) == ["xor"]
    assert roles([ops.Allocate(B), ops.Swap(B, C, controls=((Bool("f"), 1),)), load])[2] == "xor"
    assert roles([ops.Allocate(C), ops.Swap(B, C), load])[2] == "load"
