"""Faults in samples, probabilities, expectation values, dynamic circuits and further gates."""

from collections import Counter

import numpy as np

from qwref.gates import KINDS, Compiled, CompilerBackend, Gate, GateBackend

from ..gates.samplers import CLIFFORD, FURTHER, OWN, Chp, Trajectories, only
from .simulator import fault

RESULTS = ("samples", "probabilities", "expectation_values")


def each_result(circuits):
    return [f"{results}_of_{circuits}_are_right" for results in RESULTS]


class Outcomes(GateBackend, Trajectories):
    METHODS = ("run", "sample", "probabilities", "expectation")

    def __init__(self, **limits):
        limits = limits or {"kinds": (*KINDS, *FURTHER), "own_gates": OWN}
        super().__init__("faulty", only(self, *self.METHODS), max_qubits=12, **limits)


class Sampler(Outcomes):
    METHODS = ("sample",)


@fault("Outcomes", *each_result("gate_sequences"), *each_result("undone_circuits"))
class OutcomesIgnoreAPhase(Outcomes):
    """Every method but `run` takes a fast path, which skips diagonal gates under a control."""

    def run(self, qubits, gates):
        return Trajectories().run(qubits, gates)

    def apply(self, state, gate):
        if not (gate.controls and gate.kind in ("z", "s", "t", "p", "rz", "phase")):
            super().apply(state, gate)


@fault("Outcomes", *each_result("wide_circuits"))
class QubitNumbersWrap(Outcomes):
    """Observations hold qubit numbers in three bits, so they mistake qubit 8 for qubit 0."""

    def branches(self, qubits, gates):
        states = super().branches(qubits, gates)
        return [np.swapaxes(each, -1, -9).copy() if qubits > 8 else each for each in states]


@fault("Outcomes", "samples_have_no_small_bias")
class SamplerFavoursLikelyOutcomes(Outcomes):
    """Outcomes are drawn with their probabilities to the power 1.1."""

    def sample(self, qubits, gates, shots, seed):
        weights = self.weights(qubits, gates) ** 1.1
        drawn = np.random.default_rng(seed).choice(2**qubits, shots, p=weights / weights.sum())
        return Counter(drawn.tolist())


@fault("Outcomes", "samples_of_gate_sequences_are_right")
class QubitsSampledSeparately(Outcomes):
    """Each qubit is drawn from its own marginal, so correlations are lost."""

    def sample(self, qubits, gates, shots, seed):
        ones = [self.probabilities(qubits, gates, [qubit])[1] for qubit in range(qubits)]
        bits = np.random.default_rng(seed).random((shots, qubits)) < ones
        return Counter((bits @ 2 ** np.arange(qubits)).tolist())


@fault("Outcomes", "samples_have_no_small_bias")
class RandomNumbersRepeat(Outcomes):
    """The random numbers repeat after 256 shots."""

    def sample(self, qubits, gates, shots, seed):
        drawn = list(super().sample(qubits, gates, min(shots, 256), seed).elements())
        return Counter(np.resize(np.random.default_rng(seed).permutation(drawn), shots).tolist())


@fault("Outcomes", "samples_of_gate_sequences_are_right")
class SampledQubitsSorted(Outcomes):
    """`sample` returns its bits in the order of the qubits, and not in that of `measured`."""

    def sample(self, qubits, gates, shots, seed, measured):
        weights = self.probabilities(qubits, gates, sorted(measured))
        drawn = np.random.default_rng(seed).multinomial(shots, weights / weights.sum())
        return dict(enumerate(drawn.tolist()))


@fault("Outcomes", "probabilities_of_gate_sequences_are_right")
class MarginalUsesTheInversePermutation(Outcomes):
    """`probabilities` reorders its bits by the inverse permutation, which only a cycle shows."""

    def probabilities(self, qubits, gates, measured):
        order = [sorted(measured)[place] for place in np.argsort(measured)]
        return super().probabilities(qubits, gates, order)


@fault("Outcomes", "expectation_values_of_gate_sequences_are_right")
class RepeatedTermsOverwrite(Outcomes):
    """Terms go into a dictionary by their Pauli strings, so only the last of equal ones counts."""

    def expectation(self, qubits, gates, terms):
        kept = {letters: coefficient for coefficient, letters in terms}
        return super().expectation(qubits, gates, [(c, letters) for letters, c in kept.items()])


@fault("Outcomes", "expectation_values_of_gate_sequences_are_right")
class IdentityTermsDropped(Outcomes):
    """A term that is the identity on every qubit adds nothing."""

    def expectation(self, qubits, gates, terms):
        return super().expectation(qubits, gates, [t for t in terms if t[1].strip("I")])


@fault("Outcomes", "expectation_values_of_gate_sequences_are_right")
class YHasTheWrongSign(Outcomes):
    """The observable Y is transposed."""

    def expectation(self, qubits, gates, terms):
        signed = [(c * (-1) ** letters.count("Y"), letters) for c, letters in terms]
        return super().expectation(qubits, gates, signed)


@fault(
    "Outcomes",
    *(f"{results}_show_the_block" for results in RESULTS[:2]),
    *(f"{results}_show_chebyshev_polynomials" for results in RESULTS[:2]),
)
class ControlledPhasesLost(Outcomes):
    """A phase under several controls is skipped, which changes only signs in the walk."""

    def apply(self, state, gate):
        if gate.kind != "phase" or len(gate.controls) < 2:
            super().apply(state, gate)


@fault("Outcomes", "gate_t_has_its_matrix")
class SamplerTakesTForItsInverse(Sampler):
    """In a simulator that only samples, t is tdg."""

    def apply(self, state, gate):
        super().apply(state, gate._replace(kind="tdg") if gate.kind == "t" else gate)


@fault("Dynamic circuits", "measure_collapses_a_qubit", *each_result("dynamic_circuits"))
class MeasurementKeepsCoherence(Outcomes):
    """A measurement whose outcome is never read is put off to the end."""

    def branches(self, qubits, gates):
        read = any(gate.kind == "if" for gate in gates)
        return super().branches(qubits, [g for g in gates if read or g.kind != "measure"])


@fault("Dynamic circuits", "reset_returns_a_qubit_to_zero")
class ResetAddsAmplitudes(Outcomes):
    """A reset adds the two halves of the state, which is right only for an unentangled qubit."""

    def step(self, state, bits, gate):
        parts = list(super().step(state, bits, gate))
        if gate.kind != "reset":
            return parts
        whole = sum(part for part, _ in parts)
        length = np.linalg.norm(whole)
        return [(whole * np.linalg.norm(state) / length, bits)] if length > 1e-6 else parts


@fault("Dynamic circuits", "samples_of_dynamic_circuits_are_right")
class OneTrajectoryForAllShots(Outcomes):
    """The circuit runs once, and all shots are drawn from the state that this left."""

    def weights(self, qubits, gates):
        return abs(self.run(qubits, gates)) ** 2


@fault("Dynamic circuits", "if_follows_earlier_outcomes")
class AnyConditionIsEnough(Outcomes):
    """A gate on two outcomes acts if either has its value."""

    def holds(self, condition, bits):
        return any(bits[qubit] == value for qubit, value in condition)


@fault("Dynamic circuits", "if_follows_earlier_outcomes")
class FirstOutcomeKept(Outcomes):
    """Measuring a qubit again does not overwrite its outcome."""

    def step(self, state, bits, gate):
        return [(after, new | bits) for after, new in super().step(state, bits, gate)]


@fault("Gates", "gate_unitary_has_its_matrix")
class NearlyDiagonalTakenAsDiagonal(Outcomes):
    """A matrix whose other entries are below 1e-6 goes to the kernel for diagonal ones."""

    def apply(self, state, gate):
        if gate.kind == "unitary":
            diagonal = np.diag(np.diag(gate.angle))
            close = np.allclose(gate.angle, diagonal, rtol=0, atol=1e-6)
            gate = gate._replace(angle=diagonal) if close else gate
        super().apply(state, gate)


@fault("Gates", "gate_unitary_has_its_matrix")
class MatrixLosesItsDeterminant(Outcomes):
    """An uncontrolled one-qubit matrix is applied as a rotation, without its phase."""

    def apply(self, state, gate):
        if gate.kind == "unitary" and len(gate.qubits) == 1:
            gate = gate._replace(angle=gate.angle / np.sqrt(np.linalg.det(gate.angle)))
        super().apply(state, gate)


@fault("Gates", "gate_pauli_rotation_has_its_matrix")
class IdentityRotationSkipped(Outcomes):
    """A rotation about the identity is skipped, though it is a phase."""

    def apply(self, state, gate):
        if gate.kind != "pauli_rotation" or gate.angle[1].strip("I"):
            super().apply(state, gate)


@fault("Gates", "own_gates_have_their_matrices")
class OwnGateSortsItsQubits(Outcomes):
    """The qubits of its own two-qubit gates are sorted."""

    def apply(self, state, gate):
        own = gate.kind in OWN
        super().apply(state, gate._replace(targets=sorted(gate.targets)) if own else gate)


@fault("Stabilizer simulators", "gate_s_has_its_matrix", "gate_sdg_has_its_matrix")
class SAndItsInverseExchanged(Outcomes):
    """A simulator of h, s, sdg and cx exchanges s with sdg."""

    METHODS = ("run",)

    def __init__(self):
        super().__init__(basis=("h", "s", "sdg", "cx"))

    def apply(self, state, gate):
        kind = {"s": "sdg", "sdg": "s"}.get(gate.kind, gate.kind)
        super().apply(state, gate._replace(kind=kind))


class Stabilizer(GateBackend, Chp):
    def __init__(self):
        super().__init__("faulty", lambda: self, basis=CLIFFORD)


@fault("Stabilizer simulators", "gate_s_has_its_matrix")
class SamplerExchangesSAndItsInverse(Stabilizer):
    """A sampler exchanges s with sdg, which its sx shows."""

    def parts(self, gate):
        kind = {"s": "sdg", "sdg": "s"}.get(gate.kind, gate.kind)
        return super().parts(gate._replace(kind=kind))


@fault("Stabilizer simulators", "samples_of_wide_circuits_are_right")
class CzAcrossWordsIsLost(Stabilizer):
    """A cz does nothing if its qubits lie in different words of 128 bits."""

    def parts(self, gate):
        apart = gate.kind == "cz" and len({qubit // 128 for qubit in gate.targets}) > 1
        return [] if apart else super().parts(gate)


class Compiler(CompilerBackend):
    def __init__(self):
        super().__init__("faulty", self.compile, kinds=KINDS, global_phase=False)


@fault("Compilers", "gate_sequences_agree_with_model")
class AssumesStateZero(Compiler):
    """The compiler drops a controlled gate at the start, as if every qubit were 0."""

    def compile(self, qubits, gates):
        return [g for at, g in enumerate(gates) if at or not any(v for _, v in g.plain().controls)]


@fault("Compilers", "gate_sequences_agree_with_model")
class SwapsComposedInTheWrongOrder(Compiler):
    """The compiler removes swaps, and reports the inverse of the permutation that they make."""

    def compile(self, qubits, gates):
        places, kept = list(range(qubits)), []
        for kind, targets, controls, angle in gates:
            if kind == "swap" and not controls:
                a, b = targets
                places[a], places[b] = places[b], places[a]
            else:
                on = tuple((places[qubit], value) for qubit, value in controls)
                kept.append(Gate(kind, tuple(places[qubit] for qubit in targets), on, angle))
        return Compiled(kept, range(qubits), self.reported(places))

    def reported(self, places):
        return np.argsort(places).tolist()
