"""Ops as values: what they accept, and what they refuse."""

import pickle

import pytest

import qwref
from qwref import Bool, Capabilities, Fixed, InputError, Int, Memory, QramMatrix, UInt, ops

X, Y, I = UInt("x", 3), UInt("y", 3), Int("i", 4)  # noqa: E741
F, G = Fixed("f", 4, 3), Fixed("g", 6, 6)
P, Q, C = Bool("p"), Bool("q"), Bool("c")
TABLE = Memory([1, 2, 5, 7], 3)
MATRIX = QramMatrix.from_matrix([[-0.5, 0.25j], [-0.25j, 1]], 4)

ONE_OF_EACH = [
    ops.Allocate(X),
    ops.Release(X),
    ops.Xor(-1, X),
    ops.Add(X, I, Y),
    ops.Subtract(2**64 - 1, X, Y),
    ops.Multiply(X, X, I),
    ops.Midpoint(X, I, Y),
    ops.Compare(X, 3, P, Q),
    ops.AddInPlace(I, X, adjoint=True),
    ops.Sqrt(F, G),
    ops.Arccos(F, G),
    ops.QramLoad(TABLE, X, Y),
    ops.Swap(X, Y),
    ops.Hadamard(X, 2),
    ops.Fourier(X),
    ops.Rotate(F, P),
    ops.Phase(0.1),
    ops.Block('it\'s "quoted"\n', [ops.Xor(1, X), ops.Fourier(X)]),
    ops.Repeat(ops.Fourier(X), 3),
    ops.ComputeUncompute(ops.Fourier(X), ops.Phase(F)),
    ops.Push(X, Y),
    ops.Pop(X, Y),
    ops.ArccosSqrt(F, G),
    ops.BinarySearch(TABLE, 0, 4, X, Y),
    ops.ElementOracle(TABLE, 2, P, Q, X),
    ops.SparsityOracle(TABLE, 2, P, X, Y),
    ops.InPlaceSparsityOracle(TABLE, 2, P, X),
    ops.StatePreparation(MATRIX),
    ops.Reflection(MATRIX),
    ops.WalkSwap(MATRIX),
    ops.BlockEncoding(MATRIX),
    ops.WalkStep(MATRIX),
]


def test_the_samples_hold_every_op():
    kinds = {getattr(ops, name) for name in ops.__all__}
    concrete = {k for k in kinds if isinstance(k, type) and issubclass(k, ops.Op)}
    assert concrete - {ops.Op, ops.Controllable, ops.Composite} == set(map(type, ONE_OF_EACH))


@pytest.mark.parametrize("plain", ONE_OF_EACH, ids=lambda op: type(op).__name__)
def test_an_op_is_a_value(plain):
    names = {name: getattr(qwref, name) for name in ("UInt", "Int", "Bool", "Fixed", "QramMatrix")}
    for op in (plain, plain.controlled(((C, 0),)), plain.inverse()):
        for copy in (eval(repr(op), names | vars(ops)), pickle.loads(pickle.dumps(op))):
            assert copy == op
            assert hash(copy) == hash(op)
        assert op.inverse().inverse() == op
        with pytest.raises(AttributeError):
            op.controls = ()


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: ops.Add(X, Y, X), "overlap"),
        (lambda: ops.Add(F, Y, X), "must be of type"),
        (lambda: ops.Add(1.5, Y, X), "must be an integer"),
        (lambda: ops.Add(X, Int("x", 2), Y), "share a name"),
        (lambda: ops.Compare(X, Y, P, P), "overlap"),
        (lambda: ops.Compare(X, 1, Y, P), "Bool"),
        (lambda: ops.Swap(X, I), "equal widths"),
        (lambda: ops.Hadamard(X, 4), "from 1 to 3"),
        (lambda: ops.Rotate(float("nan"), P), "finite"),
        (lambda: ops.Xor(1, X, controls=((X, 1),)), "overlap"),
        (lambda: ops.Xor(1, X, controls=((P, 2),)), "from 0 to 1"),
        (lambda: ops.Xor(1, X, controls=((P, 1), (P, 0))), "twice"),
        (lambda: ops.Xor(1, X, controls=(P, 1)), "pairs"),
        (lambda: ops.Block("b", [ops.Xor(1, P)], controls=((P, 1),)), "overlap"),
        (lambda: ops.Block("b", [ops.Allocate(X)], controls=((P, 1),)), "release"),
        (lambda: ops.Repeat(ops.Allocate(X), 2), "release"),
        (lambda: ops.Repeat(ops.Phase(0.5), -1), "at least 0"),
        (lambda: ops.SparsityOracle(TABLE, 2, X, P, Q), "slot must hold"),
        (lambda: Capabilities(native=[ops.Phase(0.5)]), "op types"),
        (lambda: Capabilities(atol=-1), "atol"),
    ],
)
def test_bad_values_are_refused_with_the_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_the_footprint_counts_the_peak_of_the_expanded_circuit():
    step = ops.WalkStep(MATRIX)
    qubits, registers = [0], [0]
    for op in qwref.expand(step):
        sign = isinstance(op, ops.Allocate) - isinstance(op, ops.Release)
        qubits.append(qubits[-1] + (sign and sign * op.register.width))
        registers.append(registers[-1] + sign)
    assert step.footprint.extra_qubits == max(qubits)
    assert step.footprint.extra_registers == max(registers)
