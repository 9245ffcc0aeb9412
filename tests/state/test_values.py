"""Registers, kets and memories as values: what they accept, and what they refuse."""

import numpy as np
import pytest

from qwref import Bool, Fixed, InputError, Int, Ket, Memory, UInt

X, P = UInt("x", 3), Bool("p")


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: UInt("x", 0), "from 1 to 64"),
        (lambda: UInt("x", 65), "from 1 to 64"),
        (lambda: UInt("x", 2.0), "must be an integer"),
        (lambda: UInt("", 2), "name"),
        (lambda: Fixed("f", 53, 1), "from 1 to 52"),
        (lambda: Fixed("f", 4, 5), "fraction"),
        (lambda: Memory([4], 2), "does not fit"),
        (lambda: Memory([-1], 2), "from 0"),
        (lambda: Memory(np.array([1.5]), 2), "must be an integer"),
        (lambda: Ket((X,), [[1, 1]], [1, 0]), r"duplicate branch, \|x=1>"),
        (lambda: Ket((UInt("w", 9),), [[*range(300), 7]], [1] * 301), r"branch, \|w=7>"),
        (lambda: Ket((X,), [[8]], [1]), "wider than its register"),
        (lambda: Ket((X,), [[1, 2]], [1]), "shape"),
        (lambda: Ket((X, Int("x", 3)), [[1], [2]], [1]), "distinct names"),
        (lambda: Ket((X,), np.array([[-1]]), [1]), "at least 0"),
    ],
)
def test_bad_values_are_refused_with_the_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_a_memory_cannot_change_after_it_is_made():
    words = np.array([1, 2], np.uint64)
    memory = Memory(words, 2)
    words[0] = 3
    assert memory == Memory([1, 2], 2) != Memory([1, 3], 2)
    with pytest.raises(ValueError, match="WRITEABLE"):
        memory.words.flags.writeable = True


def test_a_ket_keeps_all_64_bits_through_its_repr():
    ket = Ket.from_branches((UInt("w", 64), P), {(2**64 - 1, 0): 0.6, (1, 1): -0.8j})
    copy = eval(repr(ket), {"Ket": Ket, "UInt": UInt, "Bool": Bool})
    assert copy.branches() == {(2**64 - 1, 0): 0.6, (1, 1): -0.8j}
