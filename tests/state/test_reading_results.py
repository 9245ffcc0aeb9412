"""Probabilities, samples and vectors of a ket; printing; and any op's cost and export."""

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Operator

import qwref
from qwref import Bool, Fixed, InputError, Int, Ket, Memory, UInt, ops

A, B = UInt("a", 2), Bool("b")
KET = Ket([A, B], [[3, 1, 3], [0, 1, 1]], [0.6, 0.48j, -0.64])


def test_probabilities_are_indexed_by_raw_bits():
    assert KET.probabilities(A) == pytest.approx([0, 0.48**2, 0, 1 - 0.48**2])
    assert KET.where(((A, 0),)).probabilities(B).tolist() == [0, 0]


def test_a_vector_has_its_first_register_lowest():
    assert KET.to_vector().tolist() == [0, 0, 0, 0.6, 0, 0.48j, 0, -0.64]
    assert KET.to_vector([B, A]).tolist() == [0, 0, 0, 0.48j, 0, 0, 0.6, -0.64]


def test_samples_follow_the_weights_and_the_seed_but_not_the_order_of_branches():
    counts = KET.with_amplitudes(KET.amplitudes / 7).sample(A, 10_000, seed=1)
    assert (counts.keys(), counts.total()) == ({1, 3}, 10_000)
    assert counts[1] == pytest.approx(2304, abs=200)
    assert (
        Ket([A, B], KET.values[:, ::-1], KET.amplitudes[::-1]).sample(A, 10_000, seed=1) == counts
    )
    assert KET.sample(A, 10_000, seed=2) != counts


def test_what_cannot_be_read_is_refused():
    wide = UInt("wide", 64)
    ket = Ket([wide], [[2**64 - 1]], [1])
    assert ket.sample(wide, 3) == {2**64 - 1: 3}
    for read, said in [
        (lambda: ket.probabilities(wide), "An array over the values"),
        (ket.to_vector, "A vector of 64 qubits"),
        (lambda: ket.sample(A, 1), "and no UInt"),
        (lambda: ket.with_amplitudes([0]).sample(wide, 1), "cannot be measured"),
        (lambda: KET.to_vector([A]), "holds the registers"),
    ]:
        with pytest.raises(InputError, match=said):
            read()


def test_a_large_ket_prints_its_likeliest_branches_as_their_types_read_them():
    signed, fixed = Int("n\n", 10), Fixed("f", 10, 2)
    ket = Ket([signed, fixed], [range(1024)] * 2, [1] * 1023 + [3j])
    heading, names, first, *_, last = lines = str(ket).splitlines()
    assert (len(lines), heading) == (13, "A ket of 1,024 branches over 2 registers")
    assert names.split() == ["n\\n", "f", "amplitude", "probability"]
    assert first.split() == ["-1", "255.75", "0+3j", "9"]
    assert last == "and 1,014 more, with a probability of 1014 in all"
    assert str(KET) == repr(KET)


def test_a_large_op_prints_as_an_outline_and_its_repr_stays_whole():
    load = ops.QramLoad(Memory(range(4), 2), A, UInt("out", 2), controls=((B, 1),))
    op = ops.Repeat(ops.Block("round", [load, *[ops.Xor(1, A)] * 500, ops.Hadamard(B, 1)]), 3)
    assert str(op).splitlines() == [
        "Repeat(3)",
        "  Block('round'), 502 ops",
        "    QramLoad(a table of 4 words, a, out), if b = 1",
        *["    Xor(1, a)"] * 3,
        "    ... 497 more",
        "    Hadamard(b, 1)",
    ]
    assert eval(repr(op), {**vars(qwref), **vars(ops)}) == op


def test_a_backend_may_be_given_by_name():
    assert qwref.run("dense", KET, ops.Xor(1, A)).probabilities(A)[2] == pytest.approx(1 - 0.48**2)


def test_any_op_has_a_cost():
    flips = ops.Xor(1, B, controls=((UInt("three", 3), 7),))
    total = qwref.cost(ops.Repeat(ops.Block("both", [flips, ops.Rotate(0.1, B)]), 10)).total
    lowered = qwref.gates.lower([UInt("three", 3), B], flips)
    assert (total.rotations, total.gates) == (10, 10 * (len(lowered.gates) + 1))
    assert total.qubits == lowered.qubits
    with pytest.raises(InputError, match="takes only model"):
        qwref.cost(flips, kappa=3)


@pytest.mark.parametrize("fold", [False, True])
def test_any_op_can_be_exported_whatever_its_registers_are_named(fold):
    source, out = UInt("in", 2), UInt("x; y", 2)
    exported = qwref.export(ops.AddInPlace(source, out), fold=fold)
    assert exported.registers == (source, out)
    block = Operator(qasm3.loads(exported.text)).data[:16, :16]
    sums = [index % 4 + (index % 4 + index // 4) % 4 * 4 for index in range(16)]
    np.testing.assert_allclose(block, np.eye(16)[:, sums], atol=1e-12)
    with pytest.raises(InputError, match="must release what it allocates"):
        qwref.export(ops.Allocate(A))
