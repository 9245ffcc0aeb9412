"""The public assertions, and what they say when they fail."""

import re
from pathlib import Path

import numpy as np
import pytest
from qwref.properties.assertions import (
    assert_agrees_with_model,
    assert_block_encodes,
    assert_kets_close,
    assert_maps,
    assert_unitary,
    tolerance,
)
from qwref.properties.examples.boundaries import on_whole_space
from qwref.properties.examples.matrices import COMPLEX

from qwref import Bool, Capabilities, Discrepancy, Fixed, InputError, Ket, UInt, ops
from qwref.reference.angles import nearest_angle

from ..faults import ancillas, arithmetic, caches
from ..faults.simulator import Simulator

X, COIN, OUT = UInt("x", 2), Bool("coin"), UInt("out", 2)


def failure(backend, ket, *steps):
    with pytest.raises(Discrepancy) as caught:
        assert_agrees_with_model(backend, ket, *steps)
    error = caught.value
    if error.witness is not None:
        with pytest.raises(Discrepancy):
            assert_agrees_with_model(backend, error.witness.ket, *error.witness.ops)
        assert_agrees_with_model("sparse", error.witness.ket, *error.witness.ops)
    return error


def test_kets_are_compared_in_any_order_and_as_complex_numbers():
    ket = Ket([X, COIN], [[1, 2], [0, 1]], [0.6, 0.8j])
    assert_kets_close(Ket([COIN, X], [[1, 1, 0], [3, 2, 1]], [0, 0.8j, 0.6]), ket)
    turned = ket.with_amplitudes(1j * ket.amplitudes)
    assert_kets_close(turned, ket, global_phase=False)
    with pytest.raises(Discrepancy, match=r"\|x=1, coin=0>: expected 0.6, got 0.6j"):
        assert_kets_close(turned, ket)
    for wrong in [0.6, -0.8j], [0.6, np.nan], [0.6, np.inf]:
        with pytest.raises(Discrepancy):
            assert_kets_close(ket.with_amplitudes(wrong), ket, global_phase=False)
    with pytest.raises(Discrepancy, match="registers"):
        assert_kets_close(Ket([X], [[1]], [1]), ket)


@pytest.mark.parametrize("count", [3, 128, 129])
@pytest.mark.parametrize("error", [2e-12, np.nan, np.inf, 1.7e308 * (1 + 1j)])
def test_small_and_large_kets_are_compared_alike(count, error):
    def ket(*last):
        amplitudes = [*np.linspace(1, 2, count - 1), *last]
        return Ket([UInt("n", 8)], [range(len(amplitudes))], amplitudes)

    for wrong, right in (ket(error), ket(0)), (ket(error), ket()), (ket(), ket(2e-12)):
        with pytest.raises(Discrepancy):
            assert_kets_close(wrong, right)
    assert_kets_close(ket(5e-13), ket())
    assert_kets_close(ket(), ket(5e-13))


def test_the_tolerance_follows_atol_and_depth():
    steps = ops.Xor(1, X), ops.Repeat(ops.Hadamard(X, 2), 3)
    assert tolerance(Capabilities(atol=1e-6), *steps) == pytest.approx(8e-6)
    assert tolerance(Capabilities(atol=1e-6), ops.Repeat(steps[0], 10**6)) == 0.01


class TakesGreaterForEqual(Simulator):
    capabilities = Capabilities(max_prepared_qubits=8)

    def apply(self, op):
        self.run(op)
        if isinstance(op, ops.Compare):
            self.write(op, op.equal, lambda a, b: a > b, op.a, op.b)


def test_a_failure_deep_in_the_walk_is_traced_to_one_op_and_one_branch():
    error = failure(
        TakesGreaterForEqual(), COMPLEX.qram.embed([0.6, 0.8]), ops.WalkStep(COMPLEX.qram)
    )
    assert re.search(r"walk > T~ > O_s' > search > round \d > Compare", str(error))
    assert error.path[-1] == "Compare"
    assert isinstance(error.culprit, ops.Compare)
    assert len(error.witness.ket.amplitudes) == 1
    assert len(str(error).splitlines()) <= 6


def test_a_fault_that_reading_hides_gives_the_fewest_ops():
    noise = [ops.AddInPlace(1, OUT), ops.Phase(0.1), ops.Hadamard(COIN, 1)]
    program = on_whole_space(*noise, ops.Xor(1, X), ops.Xor(X, OUT), ops.Xor(1, X), *noise)
    error = failure(caches.CancelsAcrossAReader(), program.ket, *program.ops)
    assert "not if the state is read between the ops" in str(error)
    x, out = UInt("x", 1), UInt("out", 1)
    assert error.witness.ops == (ops.Xor(1, x), ops.Xor(x, out), ops.Xor(1, x))


def test_an_error_in_the_backend_is_traced_too():
    class Raises(Simulator):
        def apply(self, op):
            if isinstance(op, ops.Midpoint):
                raise KeyError("mid")
            self.run(op)

    error = failure(Raises(), COMPLEX.qram.embed([1]), ops.StatePreparation(COMPLEX.qram))
    assert "apply() raised KeyError: 'mid'" in str(error)
    assert error.path[-2:] == ("round 1", "Midpoint")


def test_a_dirty_release_must_raise():
    ket = Ket([X, COIN], [[0, 1], [0, 1]], [0.6, 0.8])
    assert_agrees_with_model("dense", ket, ops.Release(COIN))
    error = failure(ancillas.DirtIsProjectedAway(), ket, ops.Release(COIN))
    assert "expected DirtyAncillaError" in str(error)


class RoundsArccosinesUp(arithmetic.ArccosTwoUnitsOff):
    @staticmethod
    def result(op, bits):
        return nearest_angle(op, bits) + (0 < bits < 2**op.source.fraction)


def test_an_arccosine_one_unit_off_may_feed_later_ops_but_not_one_two_units_off():
    source, angle = Fixed("source", 3, 2), Fixed("angle", 4, 4)
    find_angle = ops.Block("angle", [ops.Allocate(angle), ops.Arccos(source, angle)])
    program = on_whole_space(ops.ComputeUncompute(find_angle, ops.Rotate(angle, COIN)))
    assert_agrees_with_model(RoundsArccosinesUp(), program.ket, *program.ops)
    assert failure(arithmetic.ArccosTwoUnitsOff(), program.ket, *program.ops).path[-1] == "Arccos"


def test_a_wrong_circuit_is_blamed_on_the_circuit():
    with pytest.raises(Discrepancy, match="the circuit itself is at fault"):
        assert_maps("sparse", Ket([X], [[0]], [1]), ops.Xor(1, X), to=Ket([X], [[2]], [1]))


@pytest.mark.parametrize("backend", ["dense", "sparse"])
def test_unitarity(backend):
    compute = ops.Block("copy", [ops.Allocate(OUT), ops.Xor(X, OUT)])
    assert_unitary(backend, ops.ComputeUncompute(compute, ops.Phase(0.1, controls=((OUT, 1),))))
    with pytest.raises(Discrepancy, match="DirtyAncillaError"):
        assert_unitary(backend, ops.ComputeUncompute(compute, ops.Hadamard(X, 1)))
    with pytest.raises(InputError, match="release just what it allocates"):
        assert_unitary(backend, compute)


@pytest.mark.parametrize("backend", ["dense", "sparse"])
def test_block_encoding(backend):
    shift = ops.ComputeUncompute(ops.Hadamard(COIN, 1), ops.AddInPlace(COIN, X))
    average = (np.eye(4) + np.roll(np.eye(4), 1, axis=0)) / 2
    assert_block_encodes(backend, shift, average, X)
    with pytest.raises(Discrepancy):
        assert_block_encodes(backend, shift, average.T, X)
    with pytest.raises(InputError, match="does not fit"):
        assert_block_encodes(backend, shift, np.eye(5), X)


def test_the_examples_in_the_docs_run():
    page = Path(__file__).parents[2] / "docs/guides/own-circuits.md"
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, names)
    tests = [function for name, function in names.items() if name.startswith("test_")]
    assert len(tests) >= 4
    for test in tests:
        test()
