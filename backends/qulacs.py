"""Qulacs. `RX`, `RY`, `RZ` and Pauli rotations negate the usual angle, but `RotX` does not."""

import cmath
import random
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from qulacs import ParametricQuantumCircuit, QuantumCircuit, QuantumState
from qulacs import gate as own
from qulacs.circuit import QuantumCircuitOptimizer

from qwref.gates import KINDS, Gate, GateBackend

__all__ = ["Qulacs", "QulacsLight", "QulacsOptimised", "QulacsParametric", "QulacsParametricLight"]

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

Optimise = Callable[[Any], object]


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


def _circuit(qubits: int, gates: Sequence[Gate], optimise: Optimise, parametric: bool) -> Any:
    """Parameters are set last, as a variational algorithm sets them."""
    circuit, angles = (ParametricQuantumCircuit if parametric else QuantumCircuit)(qubits), []
    for gate in gates:
        if not parametric or gate.controls or gate.kind not in {*_PARAMETRIC, *_PAULIS}:
            circuit.add_gate(_gate(gate))
            continue
        if gate.kind in _PAULIS:
            made = own.ParametricPauliRotation(gate.targets, _PAULIS[gate.kind], 0)
        else:
            made = _PARAMETRIC[gate.kind](*gate.targets, 0)
        circuit.add_parametric_gate(made)
        angles.append(-gate.angle)
    optimise(circuit)
    for number, angle in enumerate(angles):
        circuit.set_parameter(number, angle)
    return circuit


class _QulacsGates:
    def __init__(self, build: Callable[[int, Sequence[Gate]], Any]) -> None:
        self._build = build

    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self.run_from(None, qubits, gates)

    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> Any:
        state, on_qubits = QuantumState(qubits), []
        self._state = state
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

    def resume(self, qubits: int, gates: Sequence[Gate]) -> Any:
        vector = self._state.get_vector()
        return self.run_from(np.pad(vector, (0, 2**qubits - len(vector))), qubits, gates)

    def measure(self, qubits: Sequence[int], seed: int) -> list[int]:
        generator = random.Random(seed)
        for qubit in qubits:  # In a circuit the gate would lose its seed.
            own.Measurement(qubit, qubit, generator.getrandbits(31)).update_quantum_state(
                self._state
            )
        return [self._state.get_classical_value(qubit) for qubit in qubits]


class Qulacs(GateBackend):
    def __init__(
        self, name: str = "qulacs", optimise: Optimise = lambda _: None, *, parametric: bool = False
    ) -> None:
        build = partial(_circuit, optimise=optimise, parametric=parametric)
        super().__init__(name, partial(_QulacsGates, build), kinds=KINDS - {"cu"}, max_qubits=20)


def _in_blocks(circuit: Any) -> None:
    QuantumCircuitOptimizer().optimize(circuit, 2)


def _lightly(circuit: Any) -> None:
    QuantumCircuitOptimizer().optimize_light(circuit)


QulacsOptimised = partial(Qulacs, "qulacs-optimised", _in_blocks)
QulacsLight = partial(Qulacs, "qulacs-light", _lightly)
QulacsParametric = partial(Qulacs, "qulacs-parametric", _in_blocks, parametric=True)
QulacsParametricLight = partial(Qulacs, "qulacs-parametric-light", _lightly, parametric=True)
