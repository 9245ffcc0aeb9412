"""What the adapter adds to PySparQ: its conventions, its limits and the walk on it."""

import numpy as np
import pytest

from qwref import (
    Bool,
    CapacityError,
    DirtyAncillaError,
    Fixed,
    Int,
    Ket,
    Memory,
    UInt,
    UnsupportedError,
    load_backend,
    ops,
    run,
    solve,
    walk,
)

pytest.importorskip("pysparq")
pytestmark = pytest.mark.third_party

A, OUT = UInt("a", 3), UInt("out", 3)
SIGNED = np.array([[0.9, -0.3, 0], [-0.3, -0.8, 0.2], [0, 0.2, 1]])
COMPLEX = np.array([[0.9, 0.2 - 0.3j], [0.2 + 0.3j, -0.7]])


@pytest.fixture
def backend():
    return load_backend("pysparq")


def outputs(backend, op, inputs, rows):
    """What the op leaves in `op.out`, from 0, for each row of input values."""
    ket = Ket.from_branches([*inputs, op.out], {(*row, 0): len(rows) ** -0.5 for row in rows})
    return {key[:-1]: key[-1] for key in run(backend, ket, op).branches(ket.registers)}


@pytest.mark.parametrize("offset_width", [2, 64])
def test_the_search_gives_an_index_and_zero_on_a_miss(backend, offset_width):
    words, offset = [1, 4, 6, 0, 2, 7], UInt("offset", offset_width)
    search = ops.BinarySearch(Memory(words, 3), offset, 3, A, OUT)
    assert backend.capabilities.accepts(search)
    rows = [(start, target) for start in (0, 3) for target in range(8)]
    assert outputs(backend, search, [offset, A], rows) == {
        (start, target): words.index(target) - start if target in words[start : start + 3] else 0
        for start, target in rows
    }


@pytest.mark.parametrize("address_width", [3, 64])
def test_a_load_is_cut_and_is_zero_past_the_end(backend, address_width):
    address, last = UInt("address", address_width), 2**address_width - 1
    load = ops.QramLoad(Memory([9, 2, 15, 12], 4), address, OUT)
    expected = {(0,): 1, (2,): 7, (3,): 4, (4,): 0, (last,): 0}
    assert outputs(backend, load, [address], expected) == expected


def test_the_angle_is_zero_from_one_up(backend):
    source = Fixed("source", 4, 2)
    angle = ops.ArccosSqrt(source, Fixed("angle", 8, 8))
    expected = {(0,): 64, (1,): 256 // 6, (4,): 0, (15,): 0}
    assert outputs(backend, angle, [source], expected) == expected


def test_a_release_needs_zero_and_not_just_one_value(backend):
    with pytest.raises(DirtyAncillaError, match="'a'"):
        run(backend, Ket([A, OUT], [[5, 5], [0, 1]], [0.6, 0.8]), ops.Release(A))


def test_scratch_does_not_provoke_the_fault_of_reused_names(backend):
    flag, wide = Bool("flag"), Int("wide", 4)
    ket = Ket([flag, wide], [[0], [0]], [1])
    result = run(backend, ket, ops.Subtract(1, 2, wide), ops.Fourier(flag))
    assert result.branches([flag, wide]) == pytest.approx({(0, 15): 0.5**0.5, (1, 15): 0.5**0.5})


def test_an_earlier_state_is_refused_and_not_misread(backend):
    first = backend.prepare(Ket([A], [[1]], [1]))
    second = load_backend("pysparq").prepare(Ket([OUT], [[2]], [1]))
    for use in first.read, lambda: first.apply(ops.Xor(1, A)):
        with pytest.raises(CapacityError, match="one state at a time"):
            use()
    assert second.read().branches() == {(2,): 1}


@pytest.mark.parametrize(
    "op",
    [
        ops.Midpoint(Int("a", 3), 1, OUT),
        ops.Compare(-1, UInt("a", 64), Bool("less"), Bool("equal")),
        ops.Sqrt(Fixed("a", 2, 1), Fixed("out", 32, 32)),
        ops.Arccos(Fixed("a", 32, 32), Fixed("out", 4, 4)),
    ],
    ids=lambda op: op.label,
)
def test_what_pysparq_lacks_is_refused_with_the_reason(backend, op):
    registers = op.footprint.uses
    with pytest.raises(UnsupportedError, match="64-bit words"):
        run(backend, Ket.from_branches(registers, {(0,) * len(registers): 1}), op)


@pytest.mark.parametrize("matrix", [SIGNED, COMPLEX], ids=["signed", "complex"])
def test_the_walk_gives_the_chebyshev_polynomial(matrix):
    result = walk(matrix, 5, backend="pysparq")
    cosines, basis = np.linalg.eigh(matrix / result.sparsity)
    polynomial = basis * np.cos(5 * np.arccos(cosines)) @ basis.conj().T
    assert result.vector == pytest.approx(polynomial.sum(axis=1) / len(matrix) ** 0.5, abs=1e-6)


def test_a_solve_gives_the_solution():
    result = solve(COMPLEX, [1, 2j], backend="pysparq")
    assert result.x == pytest.approx(np.linalg.solve(COMPLEX, [1, 2j]), rel=1e-3)
