"""The encoders for PySparQ's own circuits, and the inputs that each takes.

Where a fault concerns one class of inputs, that class has an encoder of its own.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from hypothesis import strategies as st

from qwref.encodings import Encoder, Encoding
from qwref.encodings.strategies import general_matrices, unit_vectors

from . import algorithms
from .algorithms import Array, Circuit, cks_solver
from .state import PRUNED_BELOW

# Each of a circuit's steps may prune several branches.
_ATOL = 20 * PRUNED_BELOW

_real_matrices = partial(general_matrices, real=True)


def _encoder(
    name: str, circuit: Callable[..., Circuit], *forms: Callable[[Circuit], Circuit], **options: Any
) -> Encoder:
    def build(*inputs: Any) -> Encoding:
        made = circuit(*inputs)
        for form in forms:
            made = form(made)
        return made.encoding()

    return Encoder(name, build, **{"count": 25, "atol": _ATOL, **options})


def _controlled(
    name: str, circuit: Callable[[Array], Circuit], matrix: st.SearchStrategy[Array]
) -> Iterator[Encoder]:
    for condition in "nonzeros", "bit", "all_ones":
        form = partial(algorithms.controlled, condition=condition)
        title = f"{name}.conditioned_by_{condition}"
        yield _encoder(title, circuit, form, of="controlled", count=10, matrix=matrix)


def _in_every_form(
    name: str, circuit: Callable[[Array], Circuit], matrix: st.SearchStrategy[Array]
) -> Iterator[Encoder]:
    yield _encoder(name, circuit, matrix=matrix)
    yield _encoder(f"{name}.dag", circuit, algorithms.adjoint, of="adjoint", matrix=matrix)
    yield from _controlled(name, circuit, matrix)


@st.composite
def _constant_bands(
    draw: st.DrawFn, diagonal: Sequence[int] = (1,), beside: Sequence[int] = (1, -1)
) -> Array:
    """a·I + b·T, where T has ones beside the diagonal. The options list the signs of a and b."""
    size = 2 ** draw(st.integers(1, 4))
    a, b = draw(general_matrices(max_rows=2, nonnegative=True))[0]
    a = (a or 1) * draw(st.sampled_from(diagonal))
    b = (b if a or b else 1) * draw(st.sampled_from(beside))
    return np.asarray(a * np.eye(size) + b * (np.eye(size, k=1) + np.eye(size, k=-1)))


@st.composite
def _even_rows(
    draw: st.DrawFn, /, lengths: Sequence[int] = (1, 2, 4, 8), signed: bool = False, **options: Any
) -> Array:
    """Symmetric matrices whose rows all have one of these numbers of entries."""
    options = {"power_of_two": False, "min_rows": max(2, min(lengths)), **options}
    matrix = draw(_real_matrices(hermitian=True, structures=["dense"], **options))
    size = len(matrix)
    length = draw(st.sampled_from([each for each in lengths if each <= size]))
    row, column = np.indices(matrix.shape)
    pattern = np.isin((row + column) % size, draw(st.permutations(range(size)))[:length])
    matrix = np.where(matrix, matrix, 0.5)
    return np.where(pattern, matrix if signed else abs(matrix), 0)


@st.composite
def _searches(draw: st.DrawFn) -> Array:
    """|target, result> goes to |target, result ^ address>, for a sorted list from address 1."""
    size = 2 ** draw(st.integers(1, 3))
    words = sorted(draw(st.sets(st.integers(0, size - 1), min_size=1, max_size=size - 1)))
    address = {word: place for place, word in enumerate(words, 1)}
    return np.eye(size**2)[[x ^ size * address.get(x % size, 0) for x in range(size**2)]]


def _block_encodings() -> Iterator[Encoder]:
    name, circuit = "BlockEncodingTridiagonal", algorithms.tridiagonal
    yield from _in_every_form(name, circuit, _constant_bands())
    yield _encoder(f"{name}.negative_diagonal", circuit, matrix=_constant_bands(diagonal=[-1]))
    yield _encoder(f"{name}.zero_diagonal", circuit, matrix=_constant_bands(diagonal=[0]))
    yield from _in_every_form("BlockEncodingViaQRAM", algorithms.via_qram, _real_matrices())
    bands = _real_matrices().map(lambda matrix: np.triu(np.tril(matrix, 1), -1)).filter(np.any)
    wider = _real_matrices(min_rows=4).filter(lambda m: (np.triu(m, 2) + np.tril(m, -2)).any())
    for name, matrix in {
        "BlockEncoding": _constant_bands(beside=[1]),
        "BlockEncoding.negative": _constant_bands(beside=[-1]),
        "BlockEncoding.varying_bands": bands,
        "BlockEncoding.general": wider,
    }.items():
        yield _encoder(name, algorithms.chosen_by_factory, matrix=matrix)


def _state_preparations() -> Iterator[Encoder]:
    name, circuit, vector = "StatePrepViaQRAM", algorithms.state_via_qram, unit_vectors(real=True)
    column = vector.map(lambda entries: entries[:, None])
    yield _encoder(name, circuit, of="state", vector=vector)
    yield _encoder(f"{name}.dag", circuit, algorithms.adjoint, of="adjoint", matrix=column)
    yield from _controlled(name, circuit, column)
    for name, given in ("make_tree_and_qram", False), ("make_tree_and_qram.given_qram", True):
        pipeline = partial(algorithms.state_pipeline, given_qram=given)
        yield _encoder(name, pipeline, of="state", vector=unit_vectors(nonnegative=True))
    for name, vector in {
        "Rot_GeneralStatePrep": unit_vectors().filter(lambda entries: entries[0] != 0),
        "Rot_GeneralStatePrep.zero_first": unit_vectors().filter(lambda entries: entries[0] == 0),
    }.items():
        yield _encoder(name, algorithms.state_by_rotation, of="state", vector=vector)


def _search_circuits() -> Iterator[Encoder]:
    for kind in cks_solver.QuantumBinarySearch, cks_solver.QuantumBinarySearch_Fast:
        circuit = partial(algorithms.search, kind=kind)
        yield _encoder(kind.__name__, circuit, matrix=_searches())
    yield from _controlled(kind.__name__, circuit, _searches())


def _walks() -> Iterator[Encoder]:
    in_pairs, odd = partial(algorithms.walk, algorithms.steps_in_pairs), st.sampled_from([1, 3, 5])
    uneven = _real_matrices(hermitian=True, power_of_two=False).filter(
        lambda matrix: np.ptp(np.count_nonzero(matrix, axis=1)) > 0
    )
    for name, matrix in {
        "QuantumWalkNSteps": _even_rows(),
        "QuantumWalkNSteps.negative": _even_rows(signed=True),
        "QuantumWalkNSteps.other_row_lengths": _even_rows(lengths=(3, 5, 6, 7)),
        "QuantumWalkNSteps.uneven_rows": uneven,
    }.items():
        yield _encoder(name, in_pairs, of="walk", matrix=matrix, order=odd)
    for name, steps, matrix in (
        ("QuantumWalk", algorithms.single_steps, _even_rows()),
        ("make_n_step_state", algorithms.n_step_state, _even_rows(power_of_two=True)),
    ):
        yield _encoder(name, partial(algorithms.walk, steps), of="walk", matrix=matrix)


ENCODERS = (*_block_encodings(), *_state_preparations(), *_search_circuits(), *_walks())
