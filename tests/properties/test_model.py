"""The model against values worked out from the definitions, and against its own fast path."""

import math
from fractions import Fraction

import numpy as np
import pytest
from qwref.properties.assertions import assert_kets_close
from qwref.properties.cases.large import LargeState
from qwref.properties.examples.boundaries import on_whole_space
from scipy.linalg import hadamard

from qwref import Bool, Fixed, InputError, Int, Ket, Memory, Program, UInt, UnsupportedError, ops
from qwref.reference.angles import allowed_angles, nearest_angle
from qwref.reference.model import Model
from qwref.reference.prediction import predict
from qwref.state.branches import distinct_amplitudes

A, SIGNED, OUT, FLAG = UInt("a", 3), Int("a", 3), UInt("out", 4), Bool("flag")
WIDE, WIDE_OUT = UInt("a", 64), UInt("out", 64)


@pytest.mark.parametrize(
    ("op", "a", "before", "after"),
    [
        (ops.Xor(SIGNED, OUT), 0b111, 0b0001, 0b0110),
        (ops.Add(SIGNED, -2, OUT), 0b111, 0, 0b1101),
        (ops.Subtract(A, 7, OUT), 2, 0b1111, 0b0100),
        (ops.Multiply(SIGNED, SIGNED, OUT), 0b101, 0, 9),
        (ops.Midpoint(SIGNED, 0, OUT), 0b111, 0, 0b1111),
        (ops.Midpoint(WIDE, 2**64 - 1, WIDE_OUT), 2**64 - 2, 0, 2**64 - 2),
        (ops.AddInPlace(SIGNED, OUT, adjoint=True), 0b110, 15, 1),
        (ops.Sqrt(Fixed("a", 3, 1), Fixed("out", 4, 3)), 0b100, 0, 11),
        (ops.Arccos(Fixed("a", 2, 1), Fixed("out", 8, 8)), 1, 0, 43),
        (ops.ArccosSqrt(Fixed("a", 2, 1), Fixed("out", 8, 8)), 1, 0, 32),
        (ops.QramLoad(Memory([9, 31], 5), A, OUT), 1, 1, 14),
        (ops.QramLoad(Memory([9, 31], 5), A, OUT), 2, 1, 1),
    ],
)
def test_classical_ops(op, a, before, after):
    registers = sorted(op.footprint.uses, key=lambda register: register.name)
    result = predict(Program(Ket(registers, [[a], [before]], [1j]), (op,))).ket
    assert result.branches(registers) == {(a, after): 1j}


@pytest.mark.parametrize(
    ("op", "matrix"),
    [
        (ops.Hadamard(A, 2), np.kron(np.eye(2), hadamard(4) / 2)),
        (ops.Fourier(A), np.fft.ifft(np.eye(8), norm="ortho")),
        (ops.Fourier(A, adjoint=True), np.fft.fft(np.eye(8), norm="ortho")),
        (ops.Rotate(1 / 12, FLAG), np.array([[3**0.5, -1], [1, 3**0.5]]) / 2),
        (ops.Phase(Fixed("a", 2, 2), adjoint=True), np.diag([1, -1j, -1, 1j])),
        (ops.Phase(0.5, controls=((FLAG, 0),)), np.diag([-1, 1])),
    ],
)
def test_quantum_ops(op, matrix):
    vector, values = distinct_amplitudes(len(matrix)), [range(len(matrix))]
    result = predict(Program(Ket(op.footprint.uses, values, vector), (op,))).ket
    assert_kets_close(result, Ket(op.footprint.uses, values, matrix @ vector), atol=1e-15)


def test_arccosines_are_right_to_the_last_bit():
    op = ops.Arccos(Fixed("a", 11, 10), Fixed("out", 52, 52))
    assert nearest_angle(op, 512) == round(Fraction(2**52, 6))
    for bits in range(1024):
        assert abs(nearest_angle(op, bits) - math.acos(bits / 1024) / math.tau * 2**52) <= 1


def test_an_arccosine_has_one_unit_of_latitude_but_none_at_its_ends():
    op = ops.Arccos(Fixed("a", 3, 1), Fixed("out", 8, 8))
    assert [list(allowed_angles(op, bits)) for bits in range(4)] == [[64], [42, 43, 44], [0], [0]]


def test_a_rounded_root_widens_the_latitude_only_near_one():
    op = ops.ArccosSqrt(Fixed("a", 49, 48), Fixed("out", 52, 52))
    assert len(allowed_angles(op, 2**47)) <= 4
    assert len(allowed_angles(op, 2**48 - 3)) > 1000


def test_linearity_gives_what_the_plain_model_gives():
    steps = ops.Hadamard(A, 2), ops.Add(A, 3, OUT), ops.Allocate(FLAG), ops.Rotate(0.1, FLAG)
    ket = LargeState(steps, on_whole_space(*steps, most=40).ket, UInt("label", 7), 100, 2311).ket()
    model = Model(ket)
    for op in steps:
        model.apply(op)
    assert_kets_close(predict(Program(ket, steps)).ket, model.read(), atol=1e-16)


def test_dirt_is_recorded_with_its_amplitude():
    ket = Ket([A, FLAG], [[0, 1], [0, 1]], [0.8, 0.6j])
    assert predict(Program(ket, (ops.Release(FLAG),))).dirt == (0.6, FLAG)


def test_limits_and_missing_registers_are_refused():
    ket = Ket([A], [[0]], [1])
    with pytest.raises(UnsupportedError, match="8 branches"):
        predict(Program(ket, (ops.Fourier(A),)), max_branches=7)
    with pytest.raises(InputError, match="lacks"):
        predict(Program(ket, (ops.Xor(A, OUT),)))


@pytest.mark.parametrize("bits", [7, 11])
def test_transforms_too_large_for_one_matrix(bits):
    x, vector, values = UInt("x", bits), distinct_amplitudes(2**bits), [range(2**bits)]
    for op, image in (
        (ops.Hadamard(x, bits), hadamard(2**bits, np.int8) @ vector / 2 ** (bits / 2)),
        (ops.Fourier(x), np.fft.ifft(vector, norm="ortho")),
        (ops.Fourier(x, adjoint=True), np.fft.fft(vector, norm="ortho")),
    ):
        result = predict(Program(Ket([x], values, vector), (op,))).ket
        assert_kets_close(result, Ket([x], values, image), atol=1e-14)
