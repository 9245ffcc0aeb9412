"""PennyLane's `lightning.qubit`. Its wire 0 is the highest bit of an index."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pennylane as qml

from qwref.gates import Gate, GateBackend, QasmBackend

__all__ = ["Lightning", "LightningOptimised", "LightningQasm", "LightningSingle"]

_GATES: dict[str, Callable[..., Any]] = {
    "id": qml.Identity,
    "x": qml.X,
    "y": qml.Y,
    "z": qml.Z,
    "h": qml.Hadamard,
    "sx": qml.SX,
    "s": qml.S,
    "t": qml.T,
    "swap": qml.SWAP,
    "p": qml.PhaseShift,
    "u1": qml.U1,
    "rx": qml.RX,
    "ry": qml.RY,
    "rz": qml.RZ,
    "u2": qml.U2,
    "u3": qml.U3,
    "cx": qml.CNOT,
    "cy": qml.CY,
    "cz": qml.CZ,
    "ch": qml.CH,
    "cp": qml.ControlledPhaseShift,
    "crx": qml.CRX,
    "cry": qml.CRY,
    "crz": qml.CRZ,
    "ccx": qml.Toffoli,
    "cswap": qml.CSWAP,
    "rxx": qml.IsingXX,
    "ryy": qml.IsingYY,
    "rzz": qml.IsingZZ,
    "rzx": lambda angle, wires: qml.PauliRot(angle, "ZX", wires),
    "sdg": lambda wires: qml.adjoint(qml.S(wires)),
    "tdg": lambda wires: qml.adjoint(qml.T(wires)),
    "phase": lambda angle, wires: qml.GlobalPhase(-angle),
}

Transform = Callable[[Any], Any]


def _operation(gate: Gate, top: int) -> Any:
    made = _GATES[gate.kind](*gate.angles, wires=[top - qubit for qubit in gate.targets])
    wires, values = [top - qubit for qubit, _ in gate.controls], [v for _, v in gate.controls]
    return qml.ctrl(made, wires, values) if wires else made


def _state(operations: Sequence[Any], wires: Any, dtype: Any, transform: Transform) -> Any:
    tape = transform(qml.tape.QuantumScript(operations, [qml.state()]))
    device = qml.device("lightning.qubit", wires=wires, c_dtype=dtype)
    return qml.execute([tape], device)[0]


class _LightningGates:
    def __init__(self, dtype: Any, transform: Transform) -> None:
        self._dtype, self._transform = dtype, transform

    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self.run_from(None, qubits, gates)

    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> Any:
        load = [] if start is None else [qml.StatePrep(start, range(qubits))]
        operations = [*load, *(_operation(gate, qubits - 1) for gate in gates)]
        return _state(operations, qubits, self._dtype, self._transform)


class Lightning(GateBackend):
    def __init__(
        self,
        name: str = "lightning",
        dtype: Any = np.complex128,
        transform: Transform = lambda tape: tape,
        **limits: Any,
    ) -> None:
        simulator = partial(_LightningGates, dtype, transform)
        super().__init__(name, simulator, kinds=_GATES, max_qubits=20, **limits)


class LightningSingle(Lightning):
    """Single precision, which has vector kernels of its own."""

    def __init__(self) -> None:
        super().__init__("lightning-single", np.complex64, atol=1e-6)


def _optimised(tape: Any) -> Any:
    """The passes of `qml.compile`, without its decomposition."""
    passes = qml.transforms
    for transform in passes.commute_controlled, passes.cancel_inverses, passes.merge_rotations:
        (tape,), _ = transform(tape)
    return tape


class LightningOptimised(Lightning):
    def __init__(self) -> None:
        # `merge_rotations` drops angles below 1e-8.
        super().__init__("lightning-optimised", transform=_optimised, atol=1e-8)


def _run_text(text: str) -> Any:
    qubits = int(re.findall(r"qubit\[(\d+)\]", text)[0])
    with qml.queuing.AnnotatedQueue() as queue:
        # It knows the standard gates already, and takes no `include`.
        qml.from_qasm3(text.replace('include "stdgates.inc";', ""))()
    wires = [f"q[{number}]" for number in reversed(range(qubits))]
    operations = qml.tape.QuantumScript.from_queue(queue).operations
    return _state(operations, wires, np.complex128, lambda tape: tape)


class LightningQasm(QasmBackend):
    def __init__(self) -> None:
        super().__init__("lightning-qasm", _run_text, max_qubits=20)
