"""Each formula of the tuned model against Qualtran's count for the same block."""

import os
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pytest

from qwref.resources import blocks

pytestmark = [
    pytest.mark.third_party,
    pytest.mark.skipif(find_spec("qualtran") is None, reason="qualtran is not installed"),
]
each_width = pytest.mark.parametrize("bits", [3, 10, 31])
each_table = pytest.mark.parametrize(("words", "bits"), [(64, 7), (100, 12), (512, 10)])
either_way = pytest.mark.parametrize("controlled", [False, True])


def module(name=""):
    # Qualtran installs the QDK, which reads these when it is first imported.
    os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"
    return import_module(f"qualtran.{name}".rstrip("."))


def counted(bloq):
    counting = module("resource_counting")
    return counting.get_cost_value(bloq, counting.QECGatesCost())


def toffolis(bloq):
    """Qualtran writes some controlled swaps out, as four T gates each."""
    count = counted(bloq).total_t_and_ccz_count(ts_per_rotation=0)
    return count["n_ccz"] + count["n_t"] / 4


def table(kind, words, bits, controlled, **options):
    # Distinct words, since Qualtran merges equal neighbours.
    data = 1 + np.random.default_rng(0).permutation(2**bits - 1)[:words]
    build = getattr(module("bloqs.data_loading"), kind).build_from_data
    return build(data, target_bitsizes=(bits,), num_controls=int(controlled), **options)


def test_an_and_takes_four_t_gates_and_none_to_undo():
    gate = module("bloqs.mcmt").And()
    assert (gate.t_complexity().t, gate.adjoint().t_complexity().t) == (blocks.T_GATES_PER_AND, 0)


@each_width
def test_conjunction(bits):
    gates = module("bloqs.mcmt")
    assert blocks.conjunction(bits).toffolis == toffolis(gates.MultiAnd((1,) * bits))
    assert blocks.conjunction(bits).toffolis == toffolis(gates.MultiControlZ((1,) * bits))


@each_width
def test_arithmetic(bits):
    gates, number = module("bloqs.arithmetic"), module().QUInt(bits)
    out_of_place = gates.OutOfPlaceAdder(bits, include_most_significant_bit=False)
    for same in out_of_place, gates.Add(number), gates.Subtract(number):
        assert blocks.adder(bits).toffolis == toffolis(same)
    assert blocks.less_than(bits).toffolis == toffolis(gates.LinearDepthHalfLessThan(number))
    assert blocks.equality(bits).toffolis == toffolis(gates.Equals(number))


@each_width
def test_under_a_control(bits):
    copy = module("bloqs.arithmetic").Xor(module().QUInt(bits)).controlled()
    for same in copy, module("bloqs.basic_gates").CSwap(bits):
        assert blocks.under_a_control(bits).toffolis == toffolis(same)


@each_width
def test_phase_gradient_addition(bits):
    same = module("bloqs.rotations").AddIntoPhaseGrad(bits, bits)
    assert blocks.phase_gradient_addition(bits).toffolis == toffolis(same)


@each_table
@either_way
def test_unary_iteration(words, bits, controlled):
    same, price = table("QROM", words, bits, controlled), blocks.unary_iteration(words, controlled)
    counting = module("resource_counting")
    assert price.toffolis == toffolis(same)
    assert (
        price.qubits
        == counting.get_cost_value(same, counting.QubitCount()) - same.signature.n_qubits()
    )


@each_table
@either_way
@pytest.mark.parametrize("power", [1, 3])
def test_select_swap_and_unloading(words, bits, controlled, power):
    load, unload = (
        table(kind, words, bits, controlled, log_block_sizes=(power,))
        for kind in ("QROAMClean", "QROAMCleanAdjoint")
    )
    assert blocks.select_swap(words, bits, 2**power, controlled).toffolis == toffolis(load)
    assert blocks.unloading(words, 2**power, controlled).toffolis == toffolis(unload)
