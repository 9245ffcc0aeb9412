"""PennyLane's `decompose` transform, to rotations, CNOTs and a global phase."""

from collections.abc import Sequence
from typing import Any

import pennylane as qml

from qwref.gates import Compiled, CompilerBackend, Gate

from ._pennylane import GATES, OWN_GATES, operation

__all__ = ["PennylaneDecompose"]

_GATE_SET = {"RX", "RY", "RZ", "CNOT", "GlobalPhase"}


def _decomposed(qubits: int, gates: Sequence[Gate]) -> Any:
    tape = qml.tape.QuantumScript([operation(gate, qubits - 1) for gate in gates])
    (tape,), _ = qml.transforms.decompose(tape, gate_set=_GATE_SET)
    wires = range(qubits)[::-1]
    return Compiled(tape, wires, wires)


class PennylaneDecompose(CompilerBackend):
    def __init__(self) -> None:
        super().__init__(
            "pennylane-decompose",
            _decomposed,
            kinds=(*GATES, "unitary", "pauli_rotation"),
            own_gates=OWN_GATES,
            # Each further control multiplies the length of the result by about three.
            max_controls=3,
            open_controls=True,
            max_qubits=4,
            atol=1e-7,  # PennyLane drops angles under 1e-8, and takes square roots near 0.
        )
