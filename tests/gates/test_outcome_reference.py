"""The exact distribution of a circuit, and the statistical tests against it."""

import random
from collections import Counter

import numpy as np
import pytest
import scipy.stats

from qwref.gates import Experiment, Gate
from qwref.gates.gate_set import declared_gate_set
from qwref.gates.named import SHAPES
from qwref.reference.outcomes import statistics
from qwref.reference.outcomes.mixture import mixture_of
from qwref.reference.outcomes.stabilizer import Tableau, is_clifford
from qwref.reference.outcomes.vector import Vector

from .samplers import CLIFFORD, FURTHER, OWN, Trajectories

GATES = declared_gate_set((*CLIFFORD, "t", *FURTHER), None, OWN, None, None)


def random_circuit(rng, qubits, kinds):
    gates, measured = [], []
    for _ in range(30):
        kind = rng.choice(kinds)
        on = tuple(rng.sample(range(qubits), GATES.shapes[kind].targets))
        gate = Gate(kind, on, (), 0.0 if kind in SHAPES else ())
        if measured and rng.random() < 0.2:
            gate = Gate("if", (), ((rng.choice(measured), rng.random() < 0.5),), gate)
        gates.append(gate)
        if rng.random() < 0.12:
            gates.append(Gate(rng.choice(["measure", "reset"]), on[:1]))
            measured += on[:1] * (gates[-1].kind == "measure")
    return tuple(gates)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize(("more", "state"), [(["iswap"], Tableau), (["t"] * 9, Vector)])
def test_the_reference_agrees_with_an_independent_simulator(seed, more, state):
    rng, qubits = random.Random(seed), 5
    gates = random_circuit(rng, qubits, [*CLIFFORD, "h", "h", *more])
    mixture = mixture_of(Experiment(qubits, gates, "sample"), GATES, few_qubits=0)
    assert type(mixture.trajectories[0].state) is state
    measured = rng.sample(range(qubits), rng.randint(1, qubits))
    expected = Trajectories().probabilities(qubits, gates, measured)
    distribution, outcomes = mixture.distribution(measured), range(len(expected))
    np.testing.assert_allclose(distribution.chances(outcomes), expected, atol=1e-13)
    assert distribution.largest_chance() >= expected.max() - 1e-13
    assert expected[distribution.likely(4)].min() > 1e-13
    subsets = np.array([[n >> at & 1 for at in range(len(measured))] for n in outcomes], np.uint8)
    odd = [sum(expected[o] for o in outcomes if (o & n).bit_count() % 2) for n in outcomes]
    np.testing.assert_allclose(distribution.odd_chances(subsets), odd, atol=1e-13)
    terms = [(rng.uniform(-1, 1), "".join(rng.choices("IIIXYZ", k=qubits))) for _ in range(40)]
    wanted = Trajectories().expectation(qubits, gates, terms)
    assert mixture.expectation(terms) == pytest.approx(wanted, abs=1e-12)


@pytest.mark.parametrize(
    ("gate", "clifford"),
    [
        (Gate("rz", (7,), (), np.pi / 2), True),
        (Gate("rz", (7,), (), np.pi / 2 + 1e-10), False),
        (Gate("y", (2,), ((9, False),)), True),
        (Gate("s", (2,), ((9, True),)), False),
        (Gate("ccx", (0, 1, 2)), False),
    ],
)
def test_clifford_gates_are_recognised_by_their_matrices(gate, clifford):
    assert is_clifford(gate) == clifford


def rejected(ones, shots, angle=np.pi / 2):
    experiment = Experiment(1, (Gate("ry", (0,), (), angle),), "sample")
    distribution = mixture_of(experiment, GATES).distribution([0])
    counts = +Counter({1: ones, 0: shots - ones})
    return statistics.rejected([*statistics.events_of(counts, distribution, [0], 0)], shots, 0)


@pytest.mark.parametrize("angle", [0.05, 1.0, np.pi / 2])
def test_the_counts_that_are_rejected_are_as_unlikely_as_promised(angle):
    shots = 120
    wrong = [ones for ones in range(shots + 1) if rejected(ones, shots, angle)]
    chance = scipy.stats.binom.pmf(wrong, shots, np.sin(angle / 2) ** 2).sum()
    assert 0 < chance < statistics.FALSE_ALARM


@pytest.mark.parametrize("shots", [400, 4000, 100_000])
def test_the_reported_bias_is_seen_99_times_in_100_and_half_of_it_is_not(shots):
    bias = statistics.detectable_bias(shots)
    assert rejected(int(scipy.stats.binom.ppf(0.01, shots, 0.5 + bias)), shots)
    assert not rejected(round(shots * (0.5 + bias / 2)), shots)
