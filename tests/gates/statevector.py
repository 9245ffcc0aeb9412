"""A statevector with every gate kind, and a reader of OpenQASM. They share nothing with qwref."""

import re
from functools import reduce

import numpy as np
from scipy.linalg import block_diag, expm, sqrtm

PAULIS = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}
PHASES = {"id": 0, "s": 0.5, "sdg": -0.5, "t": 0.25, "tdg": -0.25}


def matrix(kind, *angles):
    if kind in PAULIS:
        return np.array(PAULIS[kind], complex)
    if kind in PHASES or kind in ("p", "u1"):
        return np.diag([1, np.exp(1j * (angles[0] if angles else np.pi * PHASES[kind]))])
    if kind in ("U", "u3", "u2", "u"):
        theta, phi, lam, gamma = (*[np.pi / 2] * (kind == "u2"), *angles, 0)[:4]
        turned = matrix("rz", phi) @ matrix("ry", theta) @ matrix("rz", lam)
        return turned * (np.exp(1j * (gamma + (phi + lam) / 2)) if kind == "u" else 1)
    if kind[0] == "r":
        return expm(-0.5j * angles[0] * reduce(np.kron, map(matrix, kind[1:])))
    if kind[0] in "cC":
        inner = matrix({"cphase": "p"}.get(kind, kind[1:].lower()), *angles)
        return block_diag(np.eye(len(inner)), inner)
    return {
        "phase": lambda: np.exp(1j * np.array([angles])),
        "h": lambda: np.array([[1, 1], [1, -1]]) / 2**0.5,
        "sx": lambda: sqrtm(matrix("x") + 1e-17j * np.eye(2)),
        "swap": lambda: np.eye(4)[:, [0, 2, 1, 3]],
    }[kind]()


def act(state, unitary, targets, controls):
    """In place. The first target is the highest bit of the matrix."""
    qubits = [*(qubit for qubit, _ in controls), *targets]
    view = np.moveaxis(state, [state.ndim - 1 - q for q in qubits], range(len(qubits)))
    part = view[(*(int(value) for _, value in controls), ...)]
    part[...] = (unitary @ part.reshape(len(unitary), -1)).reshape(part.shape)


def zero(qubits):
    state = np.zeros((2,) * qubits, complex)
    state.flat[0] = 1
    return state


class Statevector:
    def run(self, qubits, gates):
        return self.evolve(zero(qubits), gates)

    def evolve(self, state, gates):
        for gate in gates:
            self.apply(state, gate)
        return state.ravel()

    def apply(self, state, gate):
        act(state, matrix(gate.kind, *gate.angles), gate.targets, gate.controls)


class Loading(Statevector):
    def run_from(self, start, qubits, gates):
        assert abs(np.linalg.norm(start) - 1) < 1e-13
        return self.evolve(start.reshape((2,) * qubits), gates)


class Reader:
    """It reads only what qwref writes."""

    def __call__(self, text):
        assert text.startswith('OPENQASM 3.0;\ninclude "stdgates.inc";\n')
        found = re.findall(r"^gate (\w+)(?:\((.*?)\))? (.*?) \{ (.*) \}$", text, re.MULTILINE)
        self.definitions = {name: rest for name, *rest in found}
        count, body = re.fullmatch(r".*\nqubit\[(\d+)\] q;\n(.*)", text, re.DOTALL).groups()
        state = zero(int(count))
        self.follow(state, body, {f"q[{q}]": q for q in range(int(count))})
        return state.ravel()

    def follow(self, state, body, names):
        for statement in body.split(";")[:-1]:
            *modifiers, call = statement.strip().split(" @ ")
            name, angles, on = re.fullmatch(r"(\w+)(?:\((.*)\))? ?(.*)", call).groups()
            angles = [float(names.get(each, each)) for each in words(angles)]
            qubits, values = [names[each] for each in words(on)], []
            unitary = self.unitary(name, angles)
            for modifier in reversed(modifiers):
                word, number = re.fullmatch(r"(\w+)(?:\((.*)\))?", modifier).groups()
                if word.endswith("ctrl"):
                    values[:0] = [word == "ctrl"] * int(number or 1)
                else:
                    unitary = self.power(unitary, int(number)) if number else self.inverse(unitary)
            act(state, unitary, qubits[len(values) :], list(zip(qubits, values, strict=False)))

    def unitary(self, name, angles):
        if name not in self.definitions:
            assert name != "phase"
            return matrix({"gphase": "phase"}.get(name, name), *angles)
        parameters, on, body = self.definitions[name]
        count = len(words(on))
        whole = np.eye(2**count, dtype=complex)
        rows = {each: 2 * count - 1 - at for at, each in enumerate(words(on))}
        bound = dict(zip(self.parameters(parameters), angles, strict=True))
        self.follow(whole.reshape((2,) * 2 * count), body, rows | bound)
        return whole

    def parameters(self, text):
        return words(text)

    def inverse(self, unitary):
        return np.linalg.inv(unitary)

    def power(self, unitary, exponent):
        return np.linalg.matrix_power(unitary, exponent)


def words(text):
    return text.split(", ") if text else []
