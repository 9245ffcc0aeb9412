"""Cirq's statevector simulator, which works in single precision unless it is told otherwise."""

import cmath
import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import cirq
import numpy as np
from cirq.circuits.qasm_output import QasmUGate
from cirq.contrib.qasm_import import circuit_from_qasm

from qwref import CapacityError
from qwref.gates import Gate, GateBackend, QasmBackend

__all__ = ["Cirq", "CirqDouble", "CirqOptimised", "CirqQasm"]

_FIXED = {
    "id": cirq.I,
    "x": cirq.X,
    "y": cirq.Y,
    "z": cirq.Z,
    "h": cirq.H,
    "sx": cirq.X**0.5,
    "s": cirq.S,
    "sdg": cirq.S**-1,
    "t": cirq.T,
    "tdg": cirq.T**-1,
    "swap": cirq.SWAP,
    "cx": cirq.CNOT,
    "cy": cirq.Y.controlled(),
    "cz": cirq.CZ,
    "ch": cirq.H.controlled(),
    "ccx": cirq.CCX,
    "cswap": cirq.CSWAP,
}
_OF_ANGLES: dict[str, Callable[..., Any]] = {
    "rx": cirq.rx,
    "ry": cirq.ry,
    "rz": cirq.rz,
    "cp": cirq.cphase,
    "crx": lambda angle: cirq.rx(angle).controlled(),
    "cry": lambda angle: cirq.ry(angle).controlled(),
    "crz": lambda angle: cirq.rz(angle).controlled(),
    "p": lambda angle: cirq.Z ** (angle / math.pi),
    "phase": lambda angle: cirq.GlobalPhaseGate(cmath.exp(1j * angle)),
    "rxx": lambda angle: cirq.ms(angle / 2),
    "ryy": lambda angle: cirq.YYPowGate(exponent=angle / math.pi, global_shift=-0.5),
    "rzz": lambda angle: cirq.ZZPowGate(exponent=angle / math.pi, global_shift=-0.5),
    "U": lambda *angles: QasmUGate(*(angle / math.pi for angle in angles)),
}


class _CirqGates:
    def __init__(self, dtype: Any, optimise: Callable[[Any], Any]) -> None:
        self._cirq, self._optimise = cirq.Simulator(dtype=dtype), optimise

    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self.run_from(0, qubits, gates)

    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> Any:
        line = cirq.LineQubit.range(qubits)
        circuit = self._optimise(cirq.Circuit(_operation(gate, line) for gate in gates))
        result = self._cirq.simulate(circuit, qubit_order=line[::-1], initial_state=start)
        return result.final_state_vector


def _operation(gate: Gate, line: Sequence[Any]) -> Any:
    made = _FIXED[gate.kind] if gate.kind in _FIXED else _OF_ANGLES[gate.kind](*gate.angles)
    controls = (line[qubit] for qubit, _ in gate.controls)
    values = [int(value) for _, value in gate.controls]
    return made.on(*(line[q] for q in gate.targets)).controlled_by(*controls, control_values=values)


class Cirq(GateBackend):
    def __init__(
        self,
        name: str = "cirq",
        dtype: Any = np.complex64,
        optimise: Callable[[Any], Any] = lambda circuit: circuit,
        **limits: Any,
    ) -> None:
        simulator, kinds = partial(_CirqGates, dtype, optimise), [*_FIXED, *_OF_ANGLES]
        super().__init__(name, simulator, kinds=kinds, max_qubits=20, **{"atol": 1e-6, **limits})


class CirqDouble(Cirq):
    def __init__(self) -> None:
        super().__init__("cirq-double", np.complex128, atol=1e-12)


def _optimised(circuit: Any) -> Any:
    merged = cirq.merge_single_qubit_gates_to_phxz(circuit)
    return cirq.merge_k_qubit_unitaries(cirq.eject_z(cirq.eject_phased_paulis(merged)), k=2)


class CirqOptimised(Cirq):
    """After Cirq's transformers, which keep a circuit up to a phase and to within 1e-8 turns."""

    def __init__(self) -> None:
        super().__init__("cirq-optimised", np.complex128, _optimised, global_phase=False)


def _run_text(text: str) -> Any:
    if found := re.search(r"@|gphase", text):
        raise CapacityError(f"Cirq's import of OpenQASM does not offer {found[0]!r}.")
    qubits = int(re.findall(r"qubit\[(\d+)\]", text)[0])
    order = [cirq.NamedQubit(f"q_{number}") for number in reversed(range(qubits))]
    simulator = cirq.Simulator(dtype=np.complex128)
    return simulator.simulate(circuit_from_qasm(text), qubit_order=order).final_state_vector


class CirqQasm(QasmBackend):
    def __init__(self) -> None:
        super().__init__("cirq-qasm", _run_text, max_qubits=20, global_phase=False)
