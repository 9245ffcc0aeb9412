"""TKET's strongest optimisation, `FullPeepholeOptimise`. TKET counts angles in half turns."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pytket import circuit as tk
from pytket.passes import DecomposeBoxes, FullPeepholeOptimise
from pytket.pauli import Pauli

from qwref import CapacityError
from qwref.gates import KINDS, Compiled, CompilerBackend, Gate

from ._circuit_size import refuse_above

__all__ = ["Tket"]

_TYPES = {kind: kind.capitalize() for kind in KINDS} | {"id": "noop", "sx": "SX", "swap": "SWAP"}
_TYPES |= {"p": "U1", "U": "U3", "rxx": "XXPhase", "ryy": "YYPhase", "rzz": "ZZPhase"}
_ONE_CONTROL = {"X", "Y", "Z", "H", "S", "Sdg", "SX", "Rx", "Ry", "Rz", "U1", "SWAP"}
_ANY_CONTROLS = {"X", "Y", "Z", "Rx", "Ry", "Rz"}
_UNITARY_BOXES = {1: tk.Unitary1qBox, 2: tk.Unitary2qBox, 3: tk.Unitary3qBox}


def _iswap(angle: float) -> Any:
    cos, sin = math.cos(angle / 2), 1j * math.sin(angle / 2)
    return [[1, 0, 0, 0], [0, cos, sin, 0], [0, sin, cos, 0], [0, 0, 0, 1]]


def _fsim(theta: float, phi: float) -> Any:
    return np.diag([1, 1, 1, np.exp(-1j * phi)]) @ _iswap(-2 * theta)


_OWN = {"ISWAP": _iswap, "FSim": _fsim, "ZZMax": np.diag([1, 1j, 1j, 1]) * (1 - 1j) / math.sqrt(2)}


def _append(circuit: Any, gate: Gate) -> None:
    name, values = _TYPES.get(gate.kind, gate.kind), [value for _, value in gate.controls]
    half_turns, targets = [angle / math.pi for angle in gate.angles], gate.targets
    if gate.kind == "unitary":
        if len(targets) not in _UNITARY_BOXES:
            raise CapacityError("TKET takes matrices on at most three qubits.")
        # TKET's first qubit is the highest bit.
        op, targets = _UNITARY_BOXES[len(targets)](np.array(gate.angle)), targets[::-1]
    elif gate.kind == "pauli_rotation":
        op = tk.PauliExpBox([getattr(Pauli, letter) for letter in gate.angle[1]], *half_turns)
    elif all(values) and (not values or name in (_ANY_CONTROLS if values[1:] else _ONE_CONTROL)):
        prefix = ("", "C", "Cn")[min(2, len(values))]
        circuit.add_gate(getattr(tk.OpType, prefix + name), half_turns, list(gate.qubits))
        return
    else:
        op = tk.Op.create(getattr(tk.OpType, name), half_turns)
    op = tk.QControlBox(op, len(values), values) if values else op
    circuit.add_gate(op, [*(qubit for qubit, _ in gate.controls), *targets])


def _optimised(qubits: int, gates: Sequence[Gate]) -> Compiled:
    refuse_above(40, gates)
    circuit = tk.Circuit(qubits)
    for gate in gates:
        for part in gate.as_p() if gate.kind == "phase" and gate.controls else [gate.plain()]:
            _append(circuit, part)
    DecomposeBoxes().apply(circuit)
    FullPeepholeOptimise().apply(circuit)
    result = [Gate("phase", angle=math.pi * float(circuit.phase))]
    for command in circuit.get_commands():
        on = [qubit.index[0] for qubit in command.qubits]
        rows = tuple(map(tuple, command.op.get_unitary().tolist()))
        result.append(Gate("unitary", tuple(on[::-1]), (), rows))
    # The pass removes swaps, and records which output each wire has become.
    wires = {
        end.index[0]: wire.index[0] for wire, end in circuit.implicit_qubit_permutation().items()
    }
    return Compiled(result, range(qubits), [wires[qubit] for qubit in range(qubits)])


class Tket(CompilerBackend):
    def __init__(self) -> None:
        kinds = [*KINDS - {"rzx", "cu"}, "unitary", "pauli_rotation"]
        super().__init__(
            "tket",
            _optimised,
            kinds=kinds,
            own_gates=_OWN,
            max_controls=2,
            open_controls=True,
            max_qubits=4,
            atol=1e-6,
        )
