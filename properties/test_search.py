"""The quantum binary search, against `bisect`."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

from qwref import Backend, Ket, ops
from qwref.claims import Program

from .assertions import assert_maps, assert_unitary
from .cases.tables import Lists as Lists  # Repro scripts import it from here.
from .claiming import Cases, along, claim, follows_the_model, programs
from .limits import fitting, fitting_as_given
from .model import predict
from .strategies import axes
from .strategies.tables import lists_in_tables, searches_of_any_list

_LONG = tuple(range(2, 900, 3))
_BOUNDARIES = [
    Lists(((1,),), 1),
    Lists(((2, 5, 8, 10),), 4),  # The paper's example.
    Lists(((0, 2**63 - 1, 2**63, 2**63 + 1, 2**64 - 2, 2**64 - 1),), 64),
    Lists(((1, 2, 4), (5, 6, 7)), 3, skipped=300, offset_in_register=True),
    Lists((_LONG,), 10),
]


@claim(case=lists_in_tables(), examples=_BOUNDARIES, count=40)
def search_xors_in_the_index_or_zero(backend: Backend, case: Lists) -> None:
    """The search XORs in the target's index, or 0 if absent, and leaves no garbage."""
    op = case.search()
    for program in fitting([Program(case.start(), (op,))], backend.capabilities):
        # The ops before the search only load its inputs, from tables or constants.
        loaded = predict(replace(program, ops=program.ops[:-1])).ket
        expected = {}
        for branch, amplitude in loaded.branches().items():
            bits = dict(zip(loaded.registers, branch, strict=True))
            offset = op.offset if isinstance(op.offset, int) else bits[op.offset]
            words = op.memory.words[offset : offset + op.length].tolist()
            index = bisect_left(words, bits[op.target])
            bits[op.out] ^= index if words[index : index + 1] == [bits[op.target]] else 0
            expected[tuple(bits.values())] = amplitude
        assert_maps(
            backend, program.ket, *program.ops, to=Ket.from_branches(loaded.registers, expected)
        )


@claim(whole=searches_of_any_list(), circuit=None)
def search_is_unitary_and_its_own_inverse(backend: Backend, whole: Program) -> None:
    """On the whole space, and on any list, the search is a unitary that undoes itself."""
    [search] = whole.ops
    for program in fitting_as_given([whole], backend.capabilities):
        assert_unitary(backend, search, on=program.ket)
        assert_maps(backend, program.ket, search, search, to=program.ket)


@follows_the_model
def search_obeys_controls_and_follows_its_table() -> Iterator[Cases]:
    """The search acts only where its controls hold, and tells near-twin tables apart."""
    yield programs(25, about=(ops.BinarySearch,), moves=("twin", "family"), length=3, depth=1)
    yield along(axes.controls, 6, 0, 3, about=(ops.BinarySearch,), length=1)
