"""Qulacs. Its `RX`, `RY`, `RZ` and Pauli rotations turn the other way, and `RotX` the usual one."""

import cmath
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qulacs import ParametricQuantumCircuit, QuantumCircuit, QuantumState
from qulacs import gate as own
from qulacs.circuit import QuantumCircuitOptimizer

from qwref.gates import KINDS, Gate, GateBackend

__all__ = ["Qulacs", "QulacsLight", "QulacsOptimised", "QulacsParametric"]

_GATES = {
    "id": own.Identity,
    "x": own.X,
    "y": own.Y,
    "z": own.Z,
    "h": own.H,
    "sx": own.sqrtX,
    "s": own.S,
    "sdg": own.Sdag,
    "t": own.T,
    "tdg": own.Tdag,
    "swap": own.SWAP,
    "rx": own.RotX,
    "ry": own.RotY,
    "rz": own.RotZ,
    "p": own.U1,
    "u2": own.U2,
    "U": own.U3,
    "cx": own.CNOT,
    "cz": own.CZ,
    "ccx": own.TOFFOLI,
    "cswap": own.FREDKIN,
}
_PAULIS = {"rxx": [1, 1], "ryy": [2, 2], "rzz": [3, 3], "rzx": [3, 1]}
_PARAMETRIC = {"rx": own.ParametricRX, "ry": own.ParametricRY, "rz": own.ParametricRZ}


def _gate(gate: Gate) -> Any:
    kind, targets, controls, angle = gate if gate.kind in _GATES else gate.plain()
    if kind in _PAULIS:
        made = own.PauliRotation(targets, _PAULIS[kind], -angle)
    else:
        made = _GATES[kind](*targets, *gate.angles)
    made = own.to_matrix_gate(made) if controls else made
    for qubit, value in controls:
        made.add_control_qubit(qubit, value)
    return made


def _plain(qubits: int, gates: Sequence[Gate]) -> Any:
    circuit = QuantumCircuit(qubits)
    for gate in gates:
        circuit.add_gate(_gate(gate))
    return circuit


def _parametric(qubits: int, gates: Sequence[Gate]) -> Any:
    """Angles are set after the circuit is built, as a variational algorithm sets them."""
    circuit, angles = ParametricQuantumCircuit(qubits), []
    for gate in gates:
        if gate.controls or gate.kind not in {*_PARAMETRIC, *_PAULIS}:
            circuit.add_gate(_gate(gate))
            continue
        if gate.kind in _PAULIS:
            made = own.ParametricPauliRotation(gate.targets, _PAULIS[gate.kind], 0)
        else:
            made = _PARAMETRIC[gate.kind](*gate.targets, 0)
        circuit.add_parametric_gate(made)
        angles.append(-gate.angle)
    for number, angle in enumerate(angles):
        circuit.set_parameter(number, angle)
    return circuit


def _optimised(method: str, qubits: int, gates: Sequence[Gate]) -> Any:
    circuit = _plain(qubits, gates)
    getattr(QuantumCircuitOptimizer(), method)(circuit)
    return circuit


Build = Callable[[int, Sequence[Gate]], Any]


class _Simulator:
    def __init__(self, build: Build) -> None:
        self._build = build

    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self.run_from(None, qubits, gates)

    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> Any:
        state, on_qubits = QuantumState(qubits), []
        if start is not None:
            state.load(start)
        for gate in gates:
            if gate.kind != "phase":
                on_qubits.append(gate)
            elif gate.controls:
                on_qubits += gate.as_p()
            else:
                state.multiply_coef(cmath.exp(1j * gate.angle))
        self._build(qubits, on_qubits).update_quantum_state(state)
        return state.get_vector()


class Qulacs(GateBackend):
    def __init__(self, name: str = "qulacs", build: Build = _plain) -> None:
        super().__init__(name, partial(_Simulator, build), kinds=KINDS - {"cu"}, max_qubits=20)


class QulacsParametric(Qulacs):
    def __init__(self) -> None:
        super().__init__("qulacs-parametric", _parametric)


class QulacsOptimised(Qulacs):
    def __init__(self) -> None:
        super().__init__("qulacs-optimised", partial(_optimised, "optimize"))


class QulacsLight(Qulacs):
    def __init__(self) -> None:
        super().__init__("qulacs-light", partial(_optimised, "optimize_light"))
