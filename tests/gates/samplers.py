"""Sound simulators that give samples, probabilities and means. They share nothing with qwref."""

from collections import Counter
from functools import reduce

import numpy as np
from scipy.linalg import expm

from qwref.gates import KINDS, GateBackend

from .statevector import Statevector, act, matrix, zero

FURTHER = ("unitary", "pauli_rotation", "measure", "reset", "if")
CLIFFORD = ("h", "s", "sdg", "sx", "x", "y", "z", "cx", "cz", "swap")
ISWAP = [[1, 0, 0, 0], [0, 0, 1j, 0], [0, 1j, 0, 0], [0, 0, 0, 1]]


def givens(theta, phi):
    """It is not symmetric in its two qubits."""
    cos, sin = np.cos(theta), np.sin(theta)
    return [[1, 0, 0, 0], [0, cos, -sin, 0], [0, sin, cos, 0], [0, 0, 0, np.exp(1j * phi)]]


OWN = {"iswap": ISWAP, "givens": givens}


def pauli(letter):
    return np.eye(2) if letter == "I" else matrix(letter.lower())


class Trajectories(Statevector):
    """Every kind of gate. It keeps one unnormalised state for each list of outcomes."""

    def apply(self, state, gate):
        if gate.kind in OWN:
            own = OWN[gate.kind]
            gate = gate._replace(kind="unitary", angle=own(*gate.angles) if callable(own) else own)
        if gate.kind == "unitary":
            act(state, np.array(gate.angle), gate.targets[::-1], gate.controls)
        elif gate.kind == "pauli_rotation":
            angle, letters = gate.angle
            turn = expm(-0.5j * angle * reduce(np.kron, map(pauli, letters)))
            act(state, turn, gate.targets, gate.controls)
        else:
            super().apply(state, gate)

    def branches(self, qubits, gates):
        found = [(zero(qubits), {})]
        for gate in gates:
            found = [after for state, bits in found for after in self.step(state, bits, gate)]
        return [state for state, _ in found]

    def step(self, state, bits, gate):
        if gate.kind in ("measure", "reset"):
            for value in 0, 1:
                part, projector = state.copy(), np.zeros((2, 2))
                projector[value * (gate.kind == "measure"), value] = 1
                act(part, projector, gate.targets, ())
                if np.linalg.norm(part) > 1e-14:
                    yield (
                        part,
                        (bits | {gate.targets[0]: value} if gate.kind == "measure" else bits),
                    )
            return
        if gate.kind != "if":
            self.apply(state, gate)
        elif self.holds(gate.controls, bits):
            self.apply(state, gate.angle)
        yield state, bits

    def holds(self, condition, bits):
        return all(bits[qubit] == value for qubit, value in condition)

    def weights(self, qubits, gates):
        return sum(abs(state.ravel()) ** 2 for state in self.branches(qubits, gates))

    def run(self, qubits, gates):
        state = max(self.branches(qubits, gates), key=np.linalg.norm)
        return state.ravel() / np.linalg.norm(state)

    def sample(self, qubits, gates, shots, seed):
        weights = self.weights(qubits, gates)
        drawn = np.random.default_rng(seed).choice(2**qubits, shots, p=weights / weights.sum())
        return Counter(drawn.tolist())

    def probabilities(self, qubits, gates, measured):
        indices = sum((np.arange(2**qubits) >> q & 1) << at for at, q in enumerate(measured))
        return np.bincount(indices, self.weights(qubits, gates), 2 ** len(measured))

    def expectation(self, qubits, gates, terms):
        total = 0.0
        for state in self.branches(qubits, gates):
            for coefficient, letters in terms:
                image = state.copy()
                for qubit, letter in enumerate(letters):
                    act(image, pauli(letter), [qubit], ())
                total += coefficient * np.vdot(state, image).real
        return total


def only(simulator, *methods):
    """A simulator class that has only these of the methods of `simulator`."""
    members = {name: staticmethod(getattr(simulator, name)) for name in methods}
    return type("Only", (), members)


class Everything(GateBackend):
    def __init__(self, *methods, simulator=None, **limits):
        methods = methods or ("run", "sample", "probabilities", "expectation")
        declared = {} if "basis" in limits else {"kinds": (*KINDS, *FURTHER), "own_gates": OWN}
        options = {"max_qubits": 12, **declared, **limits}
        super().__init__("sound", only(simulator or Trajectories(), *methods), **options)


class Chp:
    """A stabilizer sampler on any number of qubits. Each column of its tableau is an integer."""

    WORDS = {"sdg": "sss", "z": "ss", "x": "hssh", "y": "sshssh", "sx": "hsh"}  # noqa: RUF012

    def sample(self, qubits, gates, shots, seed):
        x, z, signs = [0] * qubits, [1 << q for q in range(qubits)], 0
        for kind, on in (part for gate in gates for part in self.parts(gate)):
            a, b = on[0], on[-1]
            if kind == "cx":
                signs ^= x[a] & z[b] & ~(x[b] ^ z[a])
                x[b], z[a] = x[b] ^ x[a], z[a] ^ z[b]
            else:
                signs ^= x[a] & z[a]
                x[a], z[a] = (z[a], x[a]) if kind == "h" else (x[a], z[a] ^ x[a])
        rows = [
            [sum((part[q] >> row & 1) << q for q in range(qubits)) for part in (x, z)]
            for row in range(qubits)
        ]
        # A row is i^turns · X^x · Z^z.
        rows = [(a, b, 2 * (signs >> n & 1) + (a & b).bit_count()) for n, (a, b) in enumerate(rows)]
        flips, constraints = self.echelon(rows, 0)
        start = 0
        for _, subset, turns in reversed(self.echelon(constraints, 1)[0]):
            start ^= (subset & -subset) * ((start & subset).bit_count() + turns // 2 & 1)
        choices = np.random.default_rng(seed).integers(0, 2, (shots, len(flips))).tolist()
        return Counter(
            reduce(int.__xor__, (row[0] for row, bit in zip(flips, each) if bit), start)  # noqa: B905
            for each in choices
        )

    def parts(self, gate):
        on = gate.targets
        assert not gate.controls
        if gate.kind == "cz":
            return [("h", on[1:]), ("cx", on), ("h", on[1:])]
        if gate.kind == "swap":
            return [("cx", on), ("cx", on[::-1]), ("cx", on)]
        return [(kind, on) for kind in self.WORDS.get(gate.kind, [gate.kind])]

    def echelon(self, rows, part):
        """Rows with distinct lowest bits in this part, and the rows in which it became 0."""
        pivots, rest = {}, []
        for row in rows:
            while row[part] and (lowest := row[part] & -row[part]) in pivots:
                a, b, turns = pivots[lowest]
                row = row[0] ^ a, row[1] ^ b, (row[2] + turns + 2 * (row[1] & a).bit_count()) % 4
            if row[part]:
                pivots[lowest] = row
            else:
                rest.append((*row[:2], row[2] % 4))
        return [pivots[bit] for bit in sorted(pivots)], rest
