"""The gates of every primitive agree with the reference model, and leave their ancillas clean."""

import itertools
import math
import random

import numpy as np
import pytest

from qwref import Bool, Fixed, InputError, Int, Ket, Memory, Program, UInt, UnsupportedError, ops
from qwref.gates import lower
from qwref.gates.lowering.counts import Counter, count_gates
from qwref.gates.lowering.primitives import LOWERED
from qwref.reference.angles import allowed_angles
from qwref.reference.prediction import predict

from .simulators import Columns, distance, evolve

CONSTANTS = [0, 1, -1, 2, 5, -4, -7, 2**31, 2**63, 2**64 - 1, -(2**63)]
NARROW = [1, 2, 3, 4]
WIDE = [1, 7, 31, 32, 33, 63, 64]


def ket_for(op, rng):
    """Every basis state if they are few, or else extreme and random ones. Phases differ."""
    registers = sorted(op.footprint.uses, key=repr)
    if sum(register.width for register in registers) <= 8:
        branches = set(itertools.product(*(range(2**r.width) for r in registers)))
    else:

        def value(register):
            top = 2**register.width
            wanted = dict(op.controls).get(register)
            if wanted is not None and rng.random() < 0.85:
                return wanted
            return rng.choice([0, 1, top // 2 - 1, top // 2, top - 1, *[rng.randrange(top)] * 4])

        branches = {tuple(map(value, registers)) for _ in range(60)}
    return Ket.from_branches(registers, {b: np.exp(7j * rng.random()) for b in sorted(branches)})


def through_gates(op, ket):
    circuit = lower(ket.registers, op)
    counted, own = Counter().shares(op)[None], sum(r.width for r in ket.registers)
    written = count_gates(circuit.gates)
    for field in ("gates", "toffolis", "rotations", "t_gates"):
        assert getattr(counted.count, field) == getattr(written, field), (op, field)
    assert own + counted.extra_qubits == circuit.qubits, op
    return evolve(ket, circuit.qubits, circuit.gates, circuit.registers)


def random_op(kind, rng, widths):
    def integer(name):
        return rng.choice([UInt, Int])(name, rng.choice(widths))

    def fixed(name, most=52):
        width = min(most, rng.choice(widths))
        return Fixed(name, width, rng.choice([0, width, width - 1, rng.randint(0, width)]))

    def operand(name):
        return rng.choice([rng.choice(CONSTANTS), Bool(name), *[integer(name)] * 4])

    a, out = operand("a"), integer("out")
    b = a if rng.random() < 0.2 else operand("b")
    angle = rng.choice(
        [fixed("a"), fixed("a"), rng.choice([0, 0.25, 0.5, -0.75, 1, 1e-9, 1e9 / 7])]
    )
    adjoint = rng.random() < 0.5
    words = [rng.choice([0, rng.getrandbits(64)]) for _ in range(rng.choice([0, 1, 2, 5, 16, 21]))]
    small = UInt("out", rng.choice(NARROW))
    op = {
        ops.Xor: lambda: kind(rng.choice([a, fixed("a")]), out),
        ops.Compare: lambda: kind(a, b, Bool("less"), Bool("equal")),
        ops.AddInPlace: lambda: kind(a, out, adjoint),
        ops.Sqrt: lambda: kind(fixed("a", 6), fixed("out")),
        ops.QramLoad: lambda: kind(Memory(words, 64), UInt("a", rng.choice(widths)), out),
        ops.Swap: lambda: kind(Int("other", out.width), out),
        ops.Hadamard: lambda: kind(out, rng.randint(1, min(3, out.width))),
        ops.Fourier: lambda: kind(small, adjoint),
        ops.Rotate: lambda: kind(angle, Bool("out"), adjoint),
        ops.Phase: lambda: kind(angle, adjoint),
    }.get(kind, lambda: kind(a, b, out))()
    inputs = sorted(op.footprint.uses - op.footprint.writes, key=repr)
    candidates = [Bool("c"), integer("d"), *inputs]
    chosen = rng.sample(candidates, rng.choice([0, 1, 1, 2]))
    return op.controlled(tuple((register, rng.getrandbits(register.width)) for register in chosen))


EXACT = sorted(LOWERED - {ops.Allocate, ops.Release, ops.Arccos, ops.ArccosSqrt}, key=repr)


@pytest.mark.parametrize("kind", EXACT, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize(("widths", "cases"), [(NARROW, 90), (WIDE, 10)], ids=["narrow", "wide"])
def test_each_primitive_agrees_with_the_model_and_with_its_count(kind, widths, cases):
    rng = random.Random(kind.__name__)
    for _ in range(cases):
        op = random_op(kind, rng, widths)
        ket = ket_for(op, rng)
        assert distance(through_gates(op, ket), predict(Program(ket, (op,))).ket) < 1e-13, op


@pytest.mark.parametrize("kind", [ops.Arccos, ops.ArccosSqrt])
@pytest.mark.parametrize("source", [(1, 0), (1, 1), (4, 2), (7, 6), (8, 8)])
@pytest.mark.parametrize("out", [(1, 1), (5, 0), (6, 4), (20, 20), (52, 52)])
def test_each_angle_is_one_that_the_contract_allows(kind, source, out):
    op = kind(Fixed("x", *source), Fixed("y", *out))
    inputs = np.arange(2**op.source.width)
    ket = Ket([op.source, op.out], [inputs, np.ones_like(inputs)], np.ones(len(inputs)))
    for bits, angle in through_gates(op, ket).branches():
        assert angle ^ 1 in allowed_angles(op, bits)


def test_a_wide_source_is_refused_with_the_limit():
    op = ops.ArccosSqrt(Fixed("x", 18, 17), Fixed("y", 20, 20))
    with pytest.raises(UnsupportedError, match="word length of 16 or less"):
        lower(op.footprint.uses, op)


@pytest.mark.parametrize(("kind", "power"), [(ops.Add, 1), (ops.Midpoint, 1), (ops.Multiply, 2)])
def test_arithmetic_grows_polynomially_on_linearly_many_ancillas(kind, power):
    for width in (8, 64):
        a, b, out = (Int(name, width) for name in ("a", "b", "out"))
        circuit = lower([a, b, out], kind(a, b, out))
        assert len(circuit.gates) <= 20 * width**power
        assert circuit.qubits <= 5 * width


def test_ancillas_and_released_qubits_are_used_again():
    a, out, scratch = (UInt(name, 8) for name in ("a", "out", "scratch"))
    fill = ops.Block("fill", [ops.Allocate(scratch), ops.Add(a, 3, scratch)])
    once = ops.ComputeUncompute(fill, ops.AddInPlace(scratch, out))
    assert lower([a, out], ops.Repeat(once, 5)).qubits == lower([a, out], once).qubits


@pytest.mark.parametrize("seed", range(12))
def test_a_ket_is_prepared_from_gates_to_full_relative_precision(seed):
    rng = random.Random(seed)
    registers = [UInt("a", rng.choice(WIDE)), Bool("b"), Int("c", rng.choice(WIDE))]
    branches = {
        tuple(rng.getrandbits(r.width) for r in registers): 10.0 ** -rng.randrange(100)
        * rng.choice([1, -1, np.exp(7j * rng.random())])
        for _ in range(rng.choice([1, 2, 30]))
    }
    circuit = lower(Ket.from_branches(registers, branches))
    simulator = Columns()
    simulator.floor = 0
    prepared = simulator.run(circuit.qubits, circuit.gates)
    norm, shift = math.hypot(*map(abs, branches.values())), registers[0].width
    expected = {a | b << shift | c << shift + 1: z / norm for (a, b, c), z in branches.items()}
    assert prepared == pytest.approx(expected, rel=1e-13, abs=0)


def test_bad_programs_are_refused():
    a = UInt("a", 3)
    with pytest.raises(InputError, match="which the state lacks"):
        lower([], ops.Xor(1, a))
    with pytest.raises(InputError, match="already live"):
        lower([a], ops.Allocate(a))
    with pytest.raises(InputError, match="all 0"):
        lower(Ket([a], [[1]], [0]))
    with pytest.raises(InputError, match="1,000,000,000,000 gates"):
        lower([a], ops.Repeat(ops.Xor(1, a), 10**12))
