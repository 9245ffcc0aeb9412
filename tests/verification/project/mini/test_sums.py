from hypothesis import strategies as st
from qwref.properties.assertions import assert_agrees_with_model

from qwref import Bool, Ket, UInt
from qwref.claims import Claim, Program
from qwref.ops import Add, Block, Xor


def agrees(backend, program):
    assert_agrees_with_model(backend, program.ket, *program.ops)


def addition(width, value=1, *, nested=False):
    a, out, idle = UInt("a", width), UInt("out", width), Bool("idle")
    ket = Ket([a, out, idle], [[0, value], [0, 0], [0, 1]], [0.6, 0.8])
    ops = [Xor(1, idle), Add(a, 2, out)]
    return Program(ket, (Block("sum", ops),) if nested else tuple(ops))


ADD = Claim(
    name="add",
    statement="Add agrees with the model.",
    check=agrees,
    pinned=lambda _: [addition(4), addition(40)],
)
OTHERS = (
    Claim(
        name="nested_add",
        statement="Add agrees with the model inside a block.",
        check=agrees,
        drawn=lambda _: st.builds(addition, st.just(40), st.integers(1, 999), nested=st.just(True)),
        examples=10,
    ),
    Claim(
        name="xor",
        statement="Xor agrees with the model.",
        check=agrees,
        pinned=lambda _: [Program(Ket([Bool("b")], [[0]], [1]), (Xor(1, Bool("b")),))],
    ),
)
