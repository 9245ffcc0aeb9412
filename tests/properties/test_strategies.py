"""The strategies cover what they promise, stay valid, and shrink to plain values."""

import random

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, find, given, settings
from qwref.backends.dense import Dense
from qwref.properties import strategies
from qwref.properties.assertions import assert_kets_close
from qwref.properties.cases import histories
from qwref.properties.examples.boundaries import on_whole_space
from qwref.properties.generator.choices import Choices
from qwref.properties.generator.kinds import CIRCUITS, KINDS
from qwref.properties.generator.program_builder import ProgramBuilder
from qwref.properties.generator.swarm import COMPOSITES, GeneratorProfile, Idiom, Move

import qwref
from qwref import Bool, Fixed, InputError, Int, UInt, ops
from qwref.ops import OP_TYPES
from qwref.protocol.fitting import refusal_reason
from qwref.reference.prediction import predict
from qwref.sources import SeededSource, sample

from .unusual import FewBranches, Picky, Tiny

SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
SEARCHING = settings(SEEDED, max_examples=600, phases=[Phase.generate])
FEW = settings(SEEDED, max_examples=20)


def programs(count, limits=qwref.Capabilities(), **profile):  # noqa: B008
    choices = Choices(SeededSource(0))
    return [
        ProgramBuilder(choices, GeneratorProfile(**profile), limits).add_moves().program()
        for _ in range(count)
    ]


def nested(op):
    yield op
    for part in op.decompose() if isinstance(op, ops.Composite) else ():
        yield from nested(part)


@pytest.mark.parametrize("kind", OP_TYPES.values())
def test_every_op_has_a_model_and_a_strategy(kind):
    if kind in KINDS:
        op = find(strategies.primitives(kind), lambda op: True, settings=SEARCHING)
        assert type(op) is kind
        assert np.linalg.norm(predict(on_whole_space(op)).ket.amplitudes) == pytest.approx(1)
    elif kind in (ops.Allocate, ops.Release):
        assert type(find(strategies.primitives(kind), lambda op: True, settings=SEARCHING)) is kind
    else:
        program = programs(count=1, focus=(kind if kind in CIRCUITS else Idiom.STACK,), length=1)[0]
        drawn = [program, *programs(count=8, focus=COMPOSITES, length=1)]
        assert kind in {type(inner) for each in drawn for op in each.ops for inner in nested(op)}


def test_programs_release_cleanly_unless_dirty_releases_are_allowed():
    def dirty_amplitude(program):
        return (predict(program).dirt or [0])[0]

    assert (
        max(map(dirty_amplitude, programs(count=60, focus=COMPOSITES, length=6, wide=False)))
        < 1e-12
    )
    assert (
        max(
            map(
                dirty_amplitude,
                programs(count=20, moves=(Move.DIRTY_ANCILLA,), dirty_releases=True, wide=False),
            )
        )
        > 0.01
    )


def padding_is_lopsided(matrix):
    places = {(at // matrix.sparsity, k) for at, k in enumerate(matrix.columns.words.tolist())}
    return any((k, j) not in places for j, k in places)


MATRICES, LAYOUTS = strategies.hermitian_matrices(max_size=5), strategies.qram_matrices(max_size=4)
COVERED = {
    "a signed 64-bit register": (strategies.registers(), lambda r: r == Int("r", 64)),
    "a 52-bit fraction": (strategies.registers(), lambda r: r == Fixed("r", 52, 52)),
    "all ones": (strategies.bit_patterns(64), lambda bits: bits == 2**64 - 1),
    "just past a double": (strategies.bit_patterns(64), lambda bits: bits == 2**53 + 1),
    "tiny amplitudes": (strategies.kets(), lambda k: np.abs(k.amplitudes).min() < 1e-8),
    "an empty table": (strategies.memories(), lambda memory: not len(memory.words)),
    "a full list": (strategies.sorted_lists(width=2), lambda words: words == [0, 1, 2, 3]),
    "six controls": (strategies.primitives(ops.Xor), lambda op: len(op.controls) == 6),
    "a controlled adjoint": (strategies.primitives(ops.Rotate), lambda o: o.adjoint and o.controls),
    "a zero matrix": (MATRICES, lambda a: len(a) > 1 and not a.any()),
    "a negative diagonal": (MATRICES, lambda a: a.diagonal().real.min() < 0),
    "complex entries": (MATRICES, lambda a: (a.imag * a.real).any()),
    "an empty row among others": (MATRICES, lambda a: a.any() and not a.any(axis=1).all()),
    "an entry of 1 at size 3": (MATRICES, lambda a: len(a) == 3 and (a == 1).any()),
    "a wide band": (strategies.band_matrices(max_size=6), lambda a: np.triu(a, 2).any()),
    "s = 1": (LAYOUTS, lambda m: m.sparsity == 1 and m.size == 4),
    "s = N": (LAYOUTS, lambda m: m.sparsity == m.size == 4),
    "long words": (LAYOUTS, lambda m: m.word_length == 51),
    "lopsided padding": (LAYOUTS, padding_is_lopsided),
    "a fork beside other states": (
        strategies.histories(),
        lambda history: any(isinstance(e, histories.Fork) and e.state != e.of for e in history),
    ),
}


@pytest.mark.parametrize("name", COVERED)
def test_coverage(name):
    strategy, condition = COVERED[name]
    assert condition(find(strategy, condition, settings=SEARCHING))


def test_shrinking_ends_at_plain_values():
    assert find(strategies.registers(), lambda r: r.width > 2, settings=SEEDED) == UInt("r", 3)
    assert find(strategies.sorted_lists(), lambda words: len(words) > 2, settings=SEEDED) == [
        0,
        1,
        2,
    ]
    ket = find(strategies.kets([Bool("b")]), lambda k: len(k.amplitudes) > 1, settings=SEEDED)
    assert ket.branches() == pytest.approx({(0,): 0.5**0.5, (1,): 0.5**0.5})
    matrix = find(MATRICES, lambda a: a.real.min() < 0, settings=SEEDED)
    assert matrix.tolist() == [[1, 1], [1, -1]]
    program = find(
        strategies.programs(max_ops=3, max_depth=0),
        lambda program: any(isinstance(op, ops.Hadamard) for op in program.ops),
        settings=SEEDED,
    )
    assert len(program.ops) == len(program.ket.amplitudes) == len(program.ket.registers) == 1


@FEW
@given(strategies.hermitian_matrices(word_length=3))
def test_matrices_are_hermitian_and_stored_without_rounding(matrix):
    stored = qwref.QramMatrix.from_matrix(matrix, 3).stored().toarray()
    np.testing.assert_allclose(stored[: len(matrix), : len(matrix)], matrix, atol=1e-15)


@pytest.mark.parametrize("backend", [Tiny, FewBranches, Picky])
def test_programs_keep_within_what_is_declared(backend):
    @FEW
    @given(strategies.programs(capabilities=backend.capabilities, max_ops=4))
    def fits(program):
        assert refusal_reason(program, backend.capabilities) is None

    fits()


def test_lazy_scratch_in_the_dense_backend_equals_promoting_it_at_once():
    for each in programs(
        count=20, focus=(Idiom.SCRATCH, Idiom.STACK), length=4, wide=False, optional_moves=()
    ):
        lazy, eager = (qwref.run(Dense(lazy=lazy), each.ket, *each.ops) for lazy in (True, False))
        assert_kets_close(lazy, eager)


def test_impossible_requests_say_why():
    with pytest.raises(InputError, match="distinct 2-bit words"):
        find(strategies.sorted_lists(min_size=5, width=2), bool, settings=SEARCHING)
    with pytest.raises(InputError, match="no strategy"):
        find(strategies.primitives(ops.WalkStep), bool, settings=SEARCHING)


@pytest.mark.parametrize("length", [0, 1, 2, 7, 16, 22, 90])
def test_the_quicker_sample_draws_what_the_standard_library_does(length):
    ours, theirs = random.Random(length), random.Random(length)
    for count in range(length + 1):
        assert sample(ours, range(length), count) == theirs.sample(range(length), count)
