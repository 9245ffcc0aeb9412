"""The sparse backend's fast paths: that they are taken, and that they change no answer."""

import random

import numpy as np
import pytest
from qwref.backends.sparse import Sparse
from qwref.backends.sparse.optimizer import executor, threads, vectors
from qwref.backends.sparse.optimizer.compiler import Compiler
from qwref.backends.sparse.optimizer.stages import Reflect

from qwref import (
    Bool,
    DirtyAncillaError,
    Fixed,
    Int,
    Ket,
    Memory,
    QramMatrix,
    Simulation,
    UInt,
    expand,
    load_backend,
    ops,
    run,
)
from qwref.benchmarking.workloads.spellings import SPELLINGS

X, Y, Z = UInt("x", 2), Int("y", 2), Fixed("z", 2, 2)
P, Q = Bool("p"), Bool("q")
REGISTERS = (X, Y, Z, P, Q)
DENSE, PLAIN, SPARSE = load_backend("dense"), load_backend("sparse-plain"), Sparse(eager=True)


def distance(a, b):
    left, right = a.branches(), b.branches(a.registers)
    return max((abs(left.get(k, 0) - right.get(k, 0)) for k in left | right), default=0)


def random_ket(rng):
    branches = {
        tuple(rng.randrange(2**r.width) for r in REGISTERS): complex(
            rng.gauss(), rng.choice([0, 0, 1]) * rng.gauss()
        )
        for _ in range(rng.choice([1, 2, 30]))
    }
    return Ket.from_branches(REGISTERS, branches)


def random_primitive(rng, writable, *, mixing):
    classical = [
        ops.Xor(Y, X),
        ops.Xor(1, P),
        ops.Xor(P, Q),
        ops.AddInPlace(X, Y),
        ops.AddInPlace(1, X),
        ops.Multiply(Y, 3, X),
        ops.Compare(X, Y, P, Q),
        ops.Swap(X, Y),
        ops.Swap(P, Q),
        ops.QramLoad(Memory([3, 1, 2], 2), X, Z),
        ops.Phase(Z),
        ops.Phase(0.5),
    ]
    mixers = [ops.Hadamard(X, 1), ops.Hadamard(X, 2), ops.Fourier(Y), ops.Rotate(Z, P)]
    choices = classical + mixers * (3 if mixing else 0)
    op = rng.choice([op for op in choices if op.footprint.writes <= set(writable)])
    spare = [r for r in REGISTERS if r not in op.footprint.writes]
    return op.controlled(tuple((r, rng.randrange(2)) for r in rng.sample(spare, rng.randrange(2))))


def random_v(rng):
    """A circuit, and controls on every register that it writes."""
    written = rng.choice([[X], [X, P], [Y, P, Q]])
    v = ops.Block("v", [random_primitive(rng, written, mixing=True) for _ in range(3)])
    controls = dict.fromkeys(written + rng.sample(REGISTERS, rng.randrange(2)))
    return v, tuple((register, rng.randrange(2)) for register in controls)


def random_step(rng):
    parts = [random_primitive(rng, REGISTERS, mixing=rng.random() < 0.1) for _ in range(2)]
    for _ in range(rng.randrange(3)):
        v, controls = random_v(rng)
        flip = ops.Phase(rng.choice([0.5, 0.3]), controls=controls[rng.random() < 0.1 :])
        parts.append(ops.ComputeUncompute(v.inverse(), flip))
    rng.shuffle(parts)
    return ops.Block("step", parts)


@pytest.mark.parametrize("seed", range(150))
def test_repeated_reflections_and_partial_reads_match_the_dense_backend(seed):
    rng = random.Random(seed)
    ket, steps = random_ket(rng), [random_step(rng), random_step(rng)]
    v, controls = random_v(rng)
    quick, reference = Simulation(SPARSE, ket), Simulation(DENSE, ket)
    for _ in range(4):
        op = ops.Repeat(rng.choice(steps), rng.choice([1, 2, 7]))
        quick.apply(op)
        reference.apply(op)
        assert distance(quick.read_after(v, controls), reference.read_after(v, controls)) < 1e-12
    assert distance(quick.read(), reference.read()) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_the_compiled_reflection_matches_the_op_by_op_path(seed, monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setattr(vectors, "_NUMBA_THRESHOLD", 0)
    rng = random.Random(seed)
    v, controls = random_v(rng)
    flip = ops.ComputeUncompute(v.inverse(), ops.Phase(rng.choice([0.5, 0.3]), controls=controls))
    ket, op = random_ket(rng), ops.Repeat(ops.Block("step", [flip, ops.Swap(P, Q)]), 25)
    assert distance(run(SPARSE, ket, op), run(PLAIN, ket, op)) < 1e-12


@pytest.fixture
def matrix():
    upper = np.triu(np.random.default_rng(1).uniform(-0.5, 0.5, (8, 8)))
    band = upper - np.triu(upper, 2)
    return QramMatrix.from_matrix(band + band.T, 8)


def test_a_walk_step_compiles_to_a_reflection_with_every_release_proved(matrix):
    (step,) = expand(ops.WalkStep(matrix), SPARSE.capabilities)
    pipeline = Compiler().compile((step,), matrix.registers)
    assert isinstance(pipeline.stages[0], Reflect)
    assert pipeline.traceable
    assert pipeline.always_clean


@pytest.mark.parametrize("start", [[1, 1, 1, 1], [1, 0, 0, 0]], ids=["settled", "alternating"])
def test_a_long_walk_runs_its_stages_only_until_the_branches_settle(start, monkeypatch):
    runs = []
    original = executor.Executor._run_stage
    monkeypatch.setattr(executor.Executor, "_run_stage", lambda *a: runs.append(1) or original(*a))
    matrix = QramMatrix.from_matrix(np.kron([[0, 1], [1, 0]], [[0.5, 0.25], [0.25, -1]]))
    program = ops.StatePreparation(matrix), ops.Repeat(ops.WalkStep(matrix), 101)
    quick = run(SPARSE, matrix.embed(start), *program)
    short = len(runs)
    run(SPARSE, matrix.embed(start), program[0], ops.Repeat(ops.WalkStep(matrix), 1001))
    assert len(runs) - short == short
    assert distance(quick, run(PLAIN, matrix.embed(start), *program)) < 1e-12


def test_a_reflection_does_not_hide_a_release_that_only_its_basis_states_leave_clean():
    scratch = UInt("scratch", 2)
    leaky = [ops.Allocate(scratch), ops.Xor(X, scratch), ops.Release(scratch), ops.Hadamard(X, 2)]
    op = ops.ComputeUncompute(ops.Block("v", leaky).inverse(), ops.Phase(0.5, controls=((X, 0),)))
    with pytest.raises(DirtyAncillaError):
        run(SPARSE, Ket((X,), [[1]], [1]), op)


def test_caches_stay_bounded_under_a_stream_of_distinct_programs():
    state = SPARSE.prepare(Ket((X, P), [[0, 1], [0, 1]], [0.6, 0.8]))
    for number in range(200):
        v = ops.Rotate(number / 999, P)
        state.apply(ops.ComputeUncompute(v, ops.Phase(0.5, controls=((P, 0),))))
        state.read_after(v, ((P, 0),))
    inner = state._state
    assert (
        max(len(inner.compiler._pipelines), len(inner.compiler._subspaces), len(state._runs)) <= 64
    )
    assert max(map(len, [inner._traces, inner._readers, inner._images, inner._spans])) <= 3


@pytest.mark.parametrize("backend", [SPARSE, PLAIN], ids=lambda backend: backend.name)
def test_only_cancellation_is_pruned(backend):
    ket = Ket((X, P), [[0, 1], [0, 0]], [1, 1e-200])
    there_and_back = ops.Block("b", [ops.Rotate(0.1, P), ops.Rotate(0.1, P, adjoint=True)])
    assert len(run(backend, ket, there_and_back).amplitudes) == 2
    tiny = run(backend, ket, ops.Rotate(1e-40, P)).branches((X, P))
    assert tiny[1, 1] == pytest.approx(2e-240 * np.pi, rel=1e-14, abs=0)


def random_stream(rng):
    """Conjugations split into calls in any way, with new angles, near misses and ops between."""
    shapes = [random_v(rng) for _ in range(rng.choice([1, 2]))]
    between = [random_primitive(rng, REGISTERS, mixing=False) for _ in range(rng.randrange(3))]
    for _ in range(rng.choice([3, 12, 50])):
        v, controls = rng.choice(shapes)
        free = [(r, rng.randrange(2)) for r in REGISTERS if r not in dict(controls)][:1]
        tests = rng.choice(
            [[controls], [controls], [(*controls, *free), controls, ()], [controls[1:]]]
        )
        phases = [ops.Phase(rng.choice([0.5, rng.random()]), controls=each) for each in tests]
        yield from rng.choice(
            [
                [v.inverse(), *phases, v],
                [*v.inverse().ops, *phases, *v.ops],
                [ops.ComputeUncompute(v.inverse(), ops.Block("phases", phases))],
                [v.inverse(), *phases, rng.choice(shapes)[0]],
            ]
        )
        yield from between


@pytest.mark.parametrize("seed", range(40))
def test_a_stream_of_ops_matches_the_op_by_op_path_wherever_it_is_read(seed, monkeypatch):
    rng = random.Random(seed)
    if seed % 2:  # As if it were large enough for threads.
        monkeypatch.setattr(threads, "MIN_BRANCHES", 0)
        monkeypatch.setattr(vectors, "_PIECE", 4)
        monkeypatch.setenv("OMP_NUM_THREADS", "2")
    ket, (v, controls) = random_ket(rng), random_v(rng)
    quick, reference = Simulation(Sparse(eager=seed % 4 > 0), ket), Simulation(PLAIN, ket)
    for op in random_stream(rng):
        quick.apply(op)
        reference.apply(op)
        if rng.random() < 0.03:
            assert (
                distance(quick.read_after(v, controls), reference.read_after(v, controls)) < 1e-11
            )
    assert distance(quick.read(), reference.read()) < 1e-11


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_no_spelling_of_a_walk_mixes_branches_again_once_they_settle(spelling, matrix, monkeypatch):
    passes = []
    for name in "_run_stage", "_span":
        original = getattr(executor.Executor, name)
        monkeypatch.setattr(
            executor.Executor, name, lambda *a, f=original: passes.append(1) or f(*a)
        )

    def walk(backend, steps):
        turns, before = np.random.default_rng(0).random(steps).tolist(), len(passes)
        ket = run(backend, matrix.embed(np.ones(8)), *SPELLINGS[spelling][0](matrix, turns))
        return ket, len(passes) - before

    assert walk(Sparse(), 40)[1] == walk(Sparse(), 200)[1] > 0
    assert distance(walk(Sparse(), 12)[0], walk(PLAIN, 12)[0]) < 1e-12


def test_two_threads_give_the_same_bits_as_one(matrix, monkeypatch):
    monkeypatch.setattr(threads, "MIN_BRANCHES", 0)
    monkeypatch.setattr(vectors, "_PIECE", 8)
    program = ops.StatePreparation(matrix), ops.Repeat(ops.WalkStep(matrix), 30)
    results = []
    for count in "12":
        monkeypatch.setenv("OMP_NUM_THREADS", count)
        results.append(run(SPARSE, matrix.embed(np.arange(8)), *program).branches())
    assert results[0] == results[1]
