"""`assert_encodes` on each form of circuit, and what it says when it fails."""

import numpy as np
import pytest
import scipy.sparse as sp

from qwref import (
    Bool,
    CapacityError,
    Discrepancy,
    InputError,
    Ket,
    QramMatrix,
    UInt,
    band_matrix,
    load_backend,
    ops,
    run,
)
from qwref.encodings import Encoding, assert_encodes, circuits
from qwref.gates import Gate, lower
from qwref.solver import qsvt_circuit

from ..faults.encoders import dilation, encode

X, COIN, SPARE = UInt("x", 2), Bool("coin"), Bool("spare")
AVERAGE = ops.ComputeUncompute(ops.Hadamard(COIN, 1), ops.AddInPlace(COIN, X))
SUM = np.eye(4) + np.roll(np.eye(4), 1, axis=0)
GENERAL = np.random.default_rng(0).normal(size=(4, 4, 2)) @ [1, 1j]


def on_own_simulator(ket):
    if COIN not in ket.registers:
        ket = Ket.from_branches([X, COIN], {(*b, 0): a for b, a in ket.branches().items()})
    return run(load_backend("dense"), ket, AVERAGE)


FORMS = {
    "op": (AVERAGE, X),
    "gates": (lower([X, COIN], AVERAGE).gates, [0, 1]),
    "array": (dilation(SUM / 2), range(2)),
    "function": (on_own_simulator, X),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_circuit(form):
    encoding = Encoding(*FORMS[form], 2)
    assert_encodes(encoding, SUM)
    assert_encodes(encoding, sp.csr_array(SUM[:3, :2]))
    assert_encodes(encoding, SUM[:, 0])
    with pytest.raises(Discrepancy, match="it is the transpose"):
        assert_encodes(encoding, SUM.T)
    with pytest.raises(Discrepancy, match="declared Hermitian"):
        assert_encodes(Encoding(*FORMS[form], 2, hermitian=True), SUM)


@pytest.mark.parametrize(
    ("encoded", "hint"),
    [
        (-GENERAL, "except that it is off by a global phase of -?1π"),
        (GENERAL / 2, r"except that its scale is off by a factor of 0.5 \(alpha would be 20\)"),
        (GENERAL.T, "except that it is the transpose"),
        (GENERAL.conj(), "except that it is the complex conjugate"),
        (1j * GENERAL.conj().T, "conjugate transpose, and it is off by a global phase of 0.5π"),
        (GENERAL[[0, 2, 1, 3]][:, [0, 2, 1, 3]], "except that its bit order is reversed"),
        (GENERAL + np.eye(4)[[1]].T * np.eye(4)[2], r"entry \[1, 2\]: expected .*\)$"),
    ],
)
def test_a_wrong_block_is_described(encoded, hint):
    with pytest.raises(Discrepancy, match=hint):
        assert_encodes(encode(encoded, 10), GENERAL)


def test_the_declared_error_is_in_the_spectral_norm():
    near = GENERAL + 0.01  # It is off by 0.01 in each entry, and by 0.04 in norm.
    assert_encodes(encode(near, error=0.0401), GENERAL)
    with pytest.raises(Discrepancy, match=r"by 0\.04 in norm"):
        assert_encodes(encode(near, error=0.0399), GENERAL)


def test_a_global_phase_may_be_allowed():
    assert_encodes(encode(1j * GENERAL), GENERAL, global_phase=False)


def test_a_circuit_that_is_not_unitary_fails_though_its_block_is_right():
    array = dilation(SUM / 2)
    array[-1, -1] += 0.1
    with pytest.raises(Discrepancy, match="not unitary"):
        assert_encodes(Encoding(array, [0, 1], 2), SUM)
    with pytest.raises(Discrepancy, match="not unitary"):
        assert_encodes(Encoding(lambda ket: on_own_simulator(ket).where(((COIN, 0),)), X, 2), SUM)


def test_work_qubits_must_be_clean_outside_the_block_too():
    leak = ops.Xor(COIN, SPARE)
    leaky = ops.Block("leaky", [AVERAGE, leak])
    gates = lower([X, COIN, SPARE], leaky).gates
    assert_encodes(Encoding(gates, [0, 1], 2), SUM)
    released = ops.Block("released", [ops.Allocate(SPARE), leaky, ops.Release(SPARE)])
    for encoding, what in [
        (Encoding(gates, [0, 1], 2, work=[3]), "Work qubit 3 is not clean"),
        (Encoding(leaky, X, 2, work=SPARE), "spare is not clean"),
        (Encoding(released, X, 2), "does not come back clean"),
    ]:
        with pytest.raises(Discrepancy, match=what):
            assert_encodes(encoding, SUM)


def test_hermitian_is_about_the_whole_circuit():
    hermitian = GENERAL + GENERAL.conj().T
    sound = encode(hermitian, hermitian=True)
    assert_encodes(sound, hermitian)
    walk = np.repeat([1, -1], 4)[:, None] * sound.circuit
    with pytest.raises(Discrepancy, match="declared Hermitian"):
        assert_encodes(Encoding(walk, [0, 1], sound.alpha, hermitian=True), hermitian)


def test_a_large_encoding_is_checked_on_random_vectors():
    matrix = band_matrix(128, 1, word_length=3)
    qram = QramMatrix.from_matrix(matrix, 3)
    encoding = Encoding(ops.BlockEncoding(qram), qram.registers.j, qram.sparsity, hermitian=True)
    assert_encodes(encoding, matrix)
    wrong = sp.csr_array(matrix) + sp.csr_array(([1e-4], ([77], [5])), (128, 128))
    with pytest.raises(Discrepancy, match="row 77, on a random vector"):
        assert_encodes(encoding, wrong)


def test_an_alpha_below_the_norm_is_named():
    with pytest.raises(Discrepancy, match="alpha is 1, but the matrix has a norm of at least 2"):
        assert_encodes(Encoding(AVERAGE, X), SUM)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        *(((AVERAGE, X, alpha), {}, "alpha must be") for alpha in (0, -1, 1j, np.nan, np.inf, "2")),
        ((AVERAGE, X), {"error": -1}, "error must be"),
        (([], [0, 0]), {}, "Qubit 0 is named twice"),
        (([], [0, 1]), {"work": [1]}, "Qubit 1 is named twice"),
        (([Gate("x", (0,), ((0, True),))], [0]), {}, "named twice"),
        ((AVERAGE, X), {"work": X}, "named twice"),
        (([Gate("iswap", (0, 1))], [0]), {}, "no gate 'iswap'"),
        (([], range(40)), {}, "too large"),
        ((np.eye(3), [0]), {}, "2ⁿ rows"),
        ((np.eye(4), [2]), {}, "from 0 to 1"),
        ((object(), [0]), {}, "is not a circuit"),
        ((AVERAGE, [0, 1]), {}, "one of its registers"),
        ((AVERAGE, UInt("x", 3)), {}, "but the op uses"),
    ],
)
def test_a_bad_encoding_is_refused(arguments, options, message):
    with pytest.raises(InputError, match=message):
        Encoding(*arguments, **options)


@pytest.mark.parametrize("matrix", [np.eye(5), np.full((2, 2), np.nan), [["a"]], np.zeros((0, 2))])
def test_a_bad_matrix_is_refused(matrix):
    with pytest.raises(InputError, match="matrix"):
        assert_encodes(Encoding(AVERAGE, X, 2), matrix)


def test_a_circuit_of_too_many_branches_is_refused(monkeypatch):
    monkeypatch.setattr(circuits, "_MOST_BRANCHES", 100)
    with pytest.raises(CapacityError, match="too large to check"):
        assert_encodes(Encoding([Gate("h", (q,)) for q in range(60)], [0]), np.eye(2))


@pytest.mark.parametrize("form", ["op", "gates", "array"])
def test_qsvt_transforms_the_singular_values_of_any_encoding(form):
    encoding, block = Encoding(*FORMS[form], 2), SUM / 2
    cubed, squared = block @ block.T @ block, block.T @ block
    assert_encodes(qsvt_circuit(encoding, [0, 0, 0, 0.5]), 2 * cubed - 1.5 * block)
    assert_encodes(qsvt_circuit(encoding, [0, 1j, 1]), 1j * block + 2 * squared - np.eye(4))
    assert_encodes(qsvt_circuit(qsvt_circuit(encoding, [0, 0.5]), [0, 0.5]), block / 4)
