"""Amazon Braket's local statevector simulator, through OpenQASM 3. It needs no account."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import cos, sin
from typing import Any

import numpy as np
from braket.default_simulator import StateVectorSimulator
from braket.ir.openqasm import Program
from scipy.linalg import block_diag

from qwref import CapacityError
from qwref.gates import Gate, GateBackend, to_openqasm

__all__ = ["Braket"]

_SAME = ("x", "y", "z", "h", "s", "t", "rx", "ry", "rz", "cy", "cz", "swap", "cswap", "U")
_NAMES = {kind: kind for kind in _SAME}
_NAMES |= {"id": "i", "sdg": "si", "tdg": "ti", "sx": "v", "p": "phaseshift", "cp": "cphaseshift"}
_NAMES |= {"cx": "cnot", "ccx": "ccnot", "rxx": "xx", "ryy": "yy", "rzz": "zz"}
_DYNAMIC_KINDS = ("measure", "reset", "if")


def _axis(phi: float) -> Any:
    return np.array([[0, np.exp(-1j * phi)], [np.exp(1j * phi), 0]])


def _rotation(generator: Any, theta: float) -> Any:
    return cos(theta / 2) * np.eye(len(generator)) - 1j * sin(theta / 2) * generator


_X, _Y = _axis(0), np.array([[0, -1j], [1j, 0]])
_V = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
# The first target is the lowest bit here, and the highest in Braket's docs.
_OWN_GATES = {
    "vi": _V.conj(),
    "gpi": _axis,
    "gpi2": lambda phi: _rotation(_axis(phi), np.pi / 2),
    "prx": lambda theta, phi: _rotation(_axis(phi), theta),
    "cv": np.kron(np.eye(2), np.diag([1, 0])) + np.kron(_V, np.diag([0, 1])),
    "cphaseshift00": lambda phi: np.diag([np.exp(1j * phi), 1, 1, 1]),
    "cphaseshift01": lambda phi: np.diag([1, 1, np.exp(1j * phi), 1]),
    "cphaseshift10": lambda phi: np.diag([1, np.exp(1j * phi), 1, 1]),
    "iswap": block_diag([1], 1j * _X, [1]),
    "pswap": lambda phi: block_diag([1], np.exp(1j * phi) * _X, [1]),
    "xy": lambda phi: block_diag([1], _rotation(_X, -phi), [1]),
    "ecr": (np.kron(np.eye(2), _X) - np.kron(_X, _Y)) / 2**0.5,
    "ms": lambda phi0, phi1, theta: _rotation(np.kron(_axis(phi1), _axis(phi0)), theta),
}


def _on(qubits: Iterable[int]) -> str:
    return ", ".join(f"q[{qubit}]" for qubit in qubits)


def _statements(qubits: int, gate: Gate) -> list[str]:
    body = gate.angle if gate.kind == "if" else gate
    if body.kind == "unitary":
        if gate.controls:
            raise CapacityError("A matrix is a pragma, which takes no control and no condition.")
        rows = (", ".join(f"{z.real!r} {z.imag:+}im" for z in row) for row in gate.angle)
        return [f"#pragma braket unitary([[{'], ['.join(rows)}]]) {_on(gate.targets[::-1])}"]
    parts = [body]
    if body.kind == "phase" and body.controls and not body.controls[-1][1]:
        parts = body.as_p()  # Braket refuses `negctrl @ gphase`.
    elif body.kind == "x" and [value for _, value in body.controls] in ([True], [True, True]):
        parts = [Gate("c" * len(body.controls) + "x", body.qubits)]
    if gate.kind == "if":
        parts = [gate._replace(angle=part) for part in parts]
    text = to_openqasm(qubits, parts, names=_NAMES, include=False)
    # Braket has no `!` for a measured bit.
    return re.sub(r"!(c\[\d+\])", r"\1 == 0", text).splitlines()[-len(parts) :]


def _result(qubits: int, gates: Sequence[Gate], last: Iterable[str], shots: int = 0) -> Any:
    # Braket reports one register of bits, so its upper half is kept for the final measurements.
    lines = ["OPENQASM 3.0;", f"qubit[{qubits}] q;", f"bit[{2 * qubits}] c;"]
    lines += [line for gate in gates for line in _statements(qubits, gate)]
    return StateVectorSimulator().run(Program(source="\n".join([*lines, *last])), shots=shots)


def _exact(qubits: int, gates: Sequence[Gate], read: Iterable[int], *asked: str) -> list[Any]:
    if any(gate.kind in _DYNAMIC_KINDS for gate in gates):
        raise CapacityError("Braket follows the outcomes of a measurement only if it has shots.")
    # A result may name only qubits that a gate has used.
    idle = {*read}.difference(*(gate.qubits for gate in gates))
    last = [*(f"i q[{qubit}];" for qubit in idle), *(f"#pragma braket result {a}" for a in asked)]
    return [each.value for each in _result(qubits, gates, last).resultTypes]


class _BraketGates:
    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        [state] = _exact(qubits, gates, range(qubits), "state_vector")
        return np.reshape(state, [2] * qubits).T.ravel()  # Qubit 0 is Braket's highest bit.

    def probabilities(self, qubits: int, gates: Sequence[Gate], measured: Sequence[int]) -> Any:
        return _exact(qubits, gates, measured, f"probability {_on(measured[::-1])}")[0]

    def expectation(
        self, qubits: int, gates: Sequence[Gate], terms: Sequence[tuple[float, str]]
    ) -> Any:
        strings = [
            {q: p for q, p in enumerate(s.lower()) if p != "i"} or {0: "i"} for _, s in terms
        ]
        products = (" @ ".join(f"{p}(q[{q}])" for q, p in each.items()) for each in strings)
        read = {qubit for each in strings for qubit in each}
        means = _exact(qubits, gates, read, *(f"expectation {each}" for each in products))
        return np.dot([weight for weight, _ in terms], means)

    def sample(
        self, qubits: int, gates: Sequence[Gate], shots: int, seed: int, measured: Sequence[int]
    ) -> Mapping[int, int]:
        """Braket takes no seed."""
        last = (f"c[{qubits + at}] = measure q[{q}];" for at, q in enumerate(measured[::-1]))
        rows = _result(qubits, gates, last, shots).measurements
        return Counter(int("".join(map(str, row[-len(measured) :])), 2) for row in rows)


class Braket(GateBackend):
    def __init__(self) -> None:
        super().__init__(
            "braket",
            _BraketGates,
            kinds=(*_NAMES, "unitary", *_DYNAMIC_KINDS),
            own_gates=_OWN_GATES,
            max_qubits=12,  # Numba compiles each kernel anew for each width over 10.
        )
