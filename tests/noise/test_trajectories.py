"""Single noisy runs: their mean, their faults, and the backends that run them."""

import numpy as np
import pytest
from numpy.random import default_rng
from qwref.properties.assertions import assert_kets_close

from qwref import (
    Bool,
    Fixed,
    InputError,
    Int,
    Ket,
    Memory,
    QramMatrix,
    UInt,
    load_backend,
    ops,
    run,
)
from qwref.noise import trajectory
from qwref.noise.faults import Faults, pauli, sites_of
from qwref.noise.trajectories import with_faults

from ..faults.simulator import Simulator
from .density import OPS, SITES, START, X, Y, exact, vector

SPARSE = load_backend("sparse")


@pytest.mark.parametrize(
    ("backend", "rate", "count"), [(SPARSE, 0.1, 400), (SPARSE, 1, 100), (Simulator(), 0.2, 200)]
)
def test_the_mean_of_many_is_the_density_matrix(backend, rate, count):
    states = [vector(trajectory(backend, START, *OPS, rate=rate, seed=n)) for n in range(count)]
    samples = np.einsum("ni,nj->nij", states, np.conj(states))
    errors = np.abs(samples.mean(axis=0) - exact(rate))
    assert (errors <= 4.5 * samples.std(axis=0) / count**0.5 + 1 / count).all()
    assert np.abs(exact(rate) - exact(0)).max() > 5 * errors.max() / 2


def test_rate_zero_is_the_plain_run():
    assert_kets_close(
        trajectory("sparse", START, *OPS, rate=0, seed=1), run(SPARSE, START, *OPS), atol=0
    )
    assert sum(sites_of(op, False).qubits for op in OPS) == SITES


@pytest.mark.parametrize("seed", range(6))
def test_a_seed_gives_one_trajectory_on_each_built_in_backend(seed):
    first, *others = (
        trajectory(name, START, *OPS, rate=0.3, seed=seed)
        for name in ("sparse", "dense", "sparse-plain")
    )
    for other in others:
        assert_kets_close(other, first)


@pytest.mark.parametrize("register", [Bool("r"), Int("r", 64), Fixed("r", 5, 2)], ids=repr)
def test_a_fault_is_exactly_one_pauli_on_one_qubit(register):
    bit, seen = register.width - 1, set()
    low = (2**bit - 1) // 3
    ket = Ket([register], np.array([[low, low + 2**bit]], np.uint64), [0.6, 0.8])
    for seed in range(12):
        after = run(SPARSE, ket, *pauli(ops.Xor(1, register), bit, default_rng(seed))).branches()
        seen.add((after[low,], after[low + 2**bit,]))
    assert seen == {(0.8, 0.6), (-0.8j, 0.6j), (0.6, -0.8)}


def _had_fault(ket, program, faults, backend=SPARSE, seed=0):
    def follow(noisy):
        noisy.start(ket)
        for op in program:
            noisy.apply(op)
        return noisy.simulation.read()

    return with_faults(follow, backend, faults, seed, routed=bool(faults.routers))


def test_scratch_that_an_earlier_fault_makes_dirty_is_dropped_too():
    twin, scratch = UInt("twin", 2), UInt("scratch", 2)
    check = [
        ops.Allocate(scratch),
        ops.Xor(X, scratch),
        ops.Xor(twin, scratch),
        ops.Release(scratch),
    ]
    program = ops.Xor(X, twin), ops.Repeat(ops.Block("check", check), 3)
    start = Ket([X, twin], [[1], [0]], [1])
    ends = {
        next(iter(_had_fault(start, program, Faults((0,)), seed=n).branches())) for n in range(9)
    }
    assert ends == {(1, 0), (1, 1)}


def test_the_steps_without_a_fault_stay_whole():
    class Counting:
        name, capabilities, rounds = "counting", SPARSE.capabilities, []

        def prepare(self, ket):
            state = SPARSE.prepare(ket)
            apply = state.apply
            state.apply = lambda op: self.rounds.append(getattr(op, "times", 0)) or apply(op)
            return state

    matrix = QramMatrix.from_matrix([[0.5, 0.25], [0.25, -0.5]], 4)
    step = ops.WalkStep(matrix)
    fault = Faults((int(60.3 * sites_of(step, False).qubits),))
    end = _had_fault(matrix.embed([1, 0]), [ops.Repeat(step, 100)], fault, Counting())
    assert [times for times in Counting.rounds if times] == [60, 39]
    assert np.linalg.norm(end.amplitudes) == pytest.approx(1)


def query_infidelity(levels):
    """For each unit of the routers' rate, on every address at once."""
    address, word = UInt("address", levels), UInt("word", 3)
    load = ops.QramLoad(Memory(default_rng(0).integers(8, size=2**levels), 3), address, word)
    start = Ket(
        [address, word], [np.arange(2**levels), [0] * 2**levels], [2 ** (-levels / 2)] * 2**levels
    )
    right, total = run(SPARSE, start, load).branches([address, word]), 0
    for level in range(levels):
        for seed in range(count := 40 << level):
            got = _had_fault(
                start, [load], Faults((), (2**level - 1 + seed % 2**level,)), seed=seed
            )
            pairs = got.branches([address, word]).items()
            total += 2**level * (1 - abs(sum(right.get(b, 0) * a for b, a in pairs)) ** 2) / count
    return total * sites_of(load, True).routers / (2**levels - 1)


def test_a_failed_router_spoils_just_the_branches_that_pass_it():
    # A share f of the branches costs 2f − f², less the chance that one of them is still right.
    expected = 18 * sum(
        2**level * (2 * f - f * f - f / 64) for level, f in enumerate([1, 0.5, 0.25])
    )
    assert query_infidelity(3) == pytest.approx(expected, rel=0.15)


def test_a_query_that_is_switched_off_cannot_fail():
    load = ops.QramLoad(Memory([1, 0, 0, 1], 1), X, Y, controls=[(off := Bool("off"), 1)])
    start = Ket([X, Y, off], [[0, 3], [0, 0], [0, 0]], [0.6, 0.8])
    assert_kets_close(trajectory(SPARSE, start, load, rate=1, qram_rate=1, seed=0), start)


@pytest.mark.third_party
@pytest.mark.parametrize("levels", [3, 5])
def test_the_routers_come_near_a_simulator_of_bucket_brigade_qram(levels):
    theirs = pytest.importorskip("qram_simulator")
    theirs.set_seed(1)
    qram = theirs.QRAMCircuitQutrit(levels, 3)
    qram.set_memory_random()
    qram.set_noise_models({theirs.OperationType.Depolarizing: 1e-4})
    qram.set_input_uniform(2 ** (levels + 3))
    fidelities = [qram.run_normal() or qram.sample_and_get_fidelity() for _ in range(20_000)]
    assert 2 / 3 < 1e-4 * query_infidelity(levels) / (1 - np.mean(fidelities)) < 3 / 2


@pytest.mark.parametrize("rate", [-0.1, 1.5, float("nan"), "0.1", None, True])
def test_a_rate_that_is_no_chance_is_refused(rate):
    with pytest.raises(InputError, match="between 0 and 1"):
        trajectory(SPARSE, START, *OPS, rate=rate, seed=0)


def test_a_run_of_endless_faults_is_refused():
    with pytest.raises(InputError, match="one run takes up to"):
        trajectory(SPARSE, START, ops.Repeat(OPS[0], 10**12), rate=0.1, seed=0)
