"""Each correction in the docs: the paper's printed form fails, and ours holds."""

import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from qwref.properties.assertions import assert_block_encodes, assert_maps, assert_unitary
from qwref.properties.cases.matrices import chebyshev
from qwref.properties.examples.matrices import PAPER_A

from qwref import (
    Discrepancy,
    Fixed,
    InputError,
    Ket,
    Memory,
    QramMatrix,
    Simulation,
    UInt,
    load_backend,
    ops,
    run,
)

PLAIN = load_backend("sparse-plain")
COLUMNS = [2, 5, 8, 10]
TABLE = Memory([*COLUMNS, 11, 12, 13, 14], 4)
J, SLOT, SPARE = UInt("j", 1), UInt("l", 4), UInt("z", 4)
POSITIVE = np.array([[0.5, 0.25], [0.25, 0.75]])


def assert_encodes(matrix, qram=None, op=None):
    qram = qram or QramMatrix.from_matrix(matrix)
    op = op or ops.BlockEncoding(qram)
    assert_block_encodes(PLAIN, op, np.array(matrix) / qram.sparsity, qram.registers.j)


def image(op, registers, *values):
    ket = run(PLAIN, Ket.from_branches(registers, {values: 1}), op)
    [branch] = ket.branches(registers)
    return branch


def test_1_padding_columns_with_zero_breaks_the_search():
    matrix = np.array([[0.5, 0, 0, 0], [0, 0.25, 0, 0.5], [0, 0, 0.75, 0], [0, 0.5, 0, 0.25]])
    assert_encodes(matrix)
    printed = QramMatrix.from_matrix(matrix, 2)
    # The layout refuses such tables, so its checks are bypassed.
    object.__setattr__(printed, "columns", Memory([0, 0, 1, 3, 2, 0, 1, 3], 2))
    object.__setattr__(printed, "magnitudes", Memory([2, 0, 1, 2, 3, 0, 2, 1], 3))
    with pytest.raises(Discrepancy):
        assert_encodes(matrix, printed)
    with pytest.raises(InputError, match="distinct and sorted"):
        replace(printed)


def test_2_the_same_root_for_both_halves_of_a_pair_loses_a_negative_sign():
    matrix = [[0, -0.5], [-0.5, 0]]
    assert_encodes(matrix)

    def principal_root(op, half_argument):
        return ops.Phase(half_argument, controls=((op.matrix.registers.b2, 0),))

    with patch.object(ops.StatePreparation, "_turn_phase", principal_root):
        assert_encodes(np.abs(matrix), QramMatrix.from_matrix(matrix, 7))


def test_3_a_plain_swap_turns_a_negative_diagonal_positive():
    matrix = np.diag([-0.5, 0.25])
    qram = QramMatrix.from_matrix(matrix)
    assert_encodes(matrix)
    plain_swap = ops.WalkSwap(replace(qram, arguments=None))
    assert_encodes(
        np.abs(matrix), qram, ops.ComputeUncompute(ops.StatePreparation(qram), plain_swap)
    )


def test_4_the_printed_order_is_no_block_encoding():
    qram = QramMatrix.from_matrix(POSITIVE)
    assert_encodes(POSITIVE)
    printed = ops.ComputeUncompute(ops.StatePreparation(qram, adjoint=True), ops.WalkSwap(qram))
    with pytest.raises(Discrepancy):
        assert_encodes(POSITIVE, qram, printed)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_5_flipping_the_zero_state_negates_odd_orders(order):
    qram = QramMatrix.from_matrix(POSITIVE)
    prepare, zero = ops.StatePreparation(qram), qram.registers.in_block
    flip = ops.ComputeUncompute(prepare.inverse(), ops.Phase(0.5, controls=zero))
    printed = ops.Block("printed", [flip, ops.WalkSwap(qram)])
    vector = np.array([0.6, 0.8])
    for step, sign in (ops.WalkStep(qram), 1), (printed, (-1) ** order):
        expected = qram.embed(sign * chebyshev(POSITIVE / 2, vector, order))
        steps = prepare, ops.Repeat(step, order), prepare.inverse()
        assert_maps(PLAIN, qram.embed(vector), *steps, to=expected, where=zero)


def changed_search(change):
    """The search for the second row of the table, with `change` applied to each primitive."""
    parts = ops.BinarySearch(TABLE, 4, 4, SPARE, SLOT).decompose()
    rebuilt = (
        ops.Block(part.name, [new for op in part.ops for new in change(op)]) for part in parts
    )
    return ops.Block("search", rebuilt)


def test_6_the_pseudocode_gives_the_address_where_the_definition_asks_for_the_index():
    def printed(op):
        return [ops.Xor(op.a, op.out, controls=op.controls) if isinstance(op, ops.Subtract) else op]

    assert image(changed_search(lambda op: [op]), [SPARE, SLOT], 13, 0) == (13, 2)
    assert image(changed_search(printed), [SPARE, SLOT], 13, 0) == (13, 6)


def classical_search(words, target, rounds, rounding):
    left, right = 0, len(words)
    for _ in range(rounds):
        mid = rounding((left + right) / 2)
        if words[mid] == target:
            return mid
        left, right = (mid, right) if words[mid] < target else (left, mid)
    return None


def test_7_the_loop_needs_one_round_more_than_the_logarithm():
    assert [classical_search(COLUMNS, word, 2, math.floor) for word in COLUMNS] == [None, 1, 2, 3]
    assert [classical_search(COLUMNS, word, 3, math.floor) for word in COLUMNS] == [0, 1, 2, 3]
    labels = [part.label for part in ops.BinarySearch(TABLE, 0, 4, SPARE, SLOT).decompose()]
    assert [label for label in labels if label.startswith("round")] == [
        "round 1",
        "round 2",
        "round 3",
    ]


def test_8_rounding_the_midpoint_up_misses_the_first_word_and_reads_past_the_last():
    assert classical_search(COLUMNS, 2, 3, math.ceil) is None
    with pytest.raises(IndexError):
        classical_search(COLUMNS, 11, 3, math.ceil)
    assert image(ops.BinarySearch(TABLE, 0, 4, SPARE, SLOT), [SPARE, SLOT], 11, 0) == (11, 0)


def test_9_the_printed_fillers_collide_with_the_columns():
    def printed(slot):
        slot -= len(COLUMNS)
        for column in COLUMNS:
            if column >= slot:
                break
            slot += 1
        return slot

    assert [printed(slot) for slot in range(4, 9)] == [0, 1, 2, 4, 5]
    oracle = ops.InPlaceSparsityOracle(TABLE, 4, J, SLOT)
    assert [image(oracle, [J, SLOT], 0, slot)[1] for slot in range(4, 9)] == [0, 1, 3, 4, 6]


def test_10_the_worked_example_ends_with_the_column_in_the_spare():
    oracle = ops.SparsityOracle(TABLE, 4, J, SLOT, SPARE)
    assert image(oracle.inverse(), [J, SLOT, SPARE], 0, 0, 0) == (0, 0, 2)
    # The printed result, l = 2 and z = 0, is a valid input that belongs to column 8.
    assert image(oracle, [J, SLOT, SPARE], 0, 2, 0) == (0, 8, 0)


def test_11_uncomputing_into_another_register_leaves_the_element_behind():
    qram = QramMatrix.from_matrix(POSITIVE, 2)
    j, _, k, *_ = qram.registers
    loaded, other = (Fixed(name, 3, 2) for name in "At")

    def fetch_and_clear(out):
        loads = (ops.ElementOracle(qram.magnitudes, 2, j, k, each) for each in (loaded, out))
        return ops.Block("T~", [ops.Allocate(loaded), *loads, ops.Release(loaded)])

    assert_unitary(PLAIN, fetch_and_clear(loaded))
    assert ops.StatePreparation(qram).footprint.balanced
    with pytest.raises(Discrepancy, match="DirtyAncillaError"):
        assert_unitary(PLAIN, fetch_and_clear(other))


def test_14_the_qubit_formula_gives_neither_the_table_nor_the_circuit():
    def formula(size, s, word_length):
        n = math.log2(size) + 1
        return (math.log2(s) + 1) * (n + word_length + 2) + 4 * n + 2

    rows = [(16, 8, 8), (128, 16, 8), (1024, 32, 8), (8192, 32, 16), (16384, 64, 32)]
    assert [formula(*row) for row in rows] == [82, 124, 172, 250, 405]
    simulation = Simulation(PLAIN, PAPER_A.qram.embed([1]))
    simulation.apply(ops.StatePreparation(PAPER_A.qram))
    assert simulation.peak_qubits > 82
