"""qwref's gates and Pauli sums as Cirq's, for Cirq's simulators and compilers and for qsim."""

import cmath
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import cirq
import numpy as np
import sympy
from cirq.circuits.qasm_output import QasmUGate

from qwref.gates import Gate

from ._cirq_own_gates import OWN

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

UNITARY_KINDS = (*_FIXED, *_OF_ANGLES, "unitary", "pauli_rotation")
DYNAMIC_KINDS = ("measure", "reset", "if")
OWN_GATES = {name: matrix for name, (_, matrix) in OWN.items()}


def circuit_of(gates: Sequence[Gate]) -> Any:
    return cirq.Circuit(map(_operation, gates))


def qubit_order(qubits: int) -> Any:
    """Cirq's first qubit is the highest bit of an index."""
    return cirq.LineQubit.range(qubits)[::-1]


def _operation(gate: Gate) -> Any:
    on = [cirq.LineQubit(qubit) for qubit in gate.targets]
    match gate.kind:
        case "measure":
            return cirq.measure(*on, key=f"m{gate.targets[0]}")
        case "reset":
            return cirq.reset(*on)
        case "if":
            keys = [(f"m{qubit}", value) for qubit, value in gate.controls]
            tests = [key if value else sympy.Eq(sympy.Symbol(key), 0) for key, value in keys]
            return _operation(gate.angle).with_classical_controls(*tests)
        case "unitary":
            made = cirq.MatrixGate(np.array(gate.angle)).on(*on[::-1])
        case "pauli_rotation":
            turn, letters = gate.angle[0] / math.tau, cirq.DensePauliString(gate.angle[1])
            made = cirq.PauliStringPhasorGate(letters, exponent_neg=turn, exponent_pos=-turn).on(
                *on
            )
        case kind if kind in OWN:
            made = OWN[kind][0](*gate.angles).on(*on[::-1])
        case kind:
            made = (_FIXED[kind] if kind in _FIXED else _OF_ANGLES[kind](*gate.angles)).on(*on)
    controls = (cirq.LineQubit(qubit) for qubit, _ in gate.controls)
    return made.controlled_by(*controls, control_values=[int(value) for _, value in gate.controls])


def pauli_sum(terms: Sequence[tuple[float, str]]) -> Any:
    strings = (cirq.DensePauliString(letters, coefficient=weight) for weight, letters in terms)
    return cirq.PauliSum.from_pauli_strings([each.sparse() for each in strings])


def counts(
    sampler: Any, gates: Sequence[Gate], shots: int, measured: Sequence[int]
) -> Counter[int]:
    circuit = circuit_of(gates)
    circuit.append(cirq.measure(*map(cirq.LineQubit, measured[::-1]), key="end"))
    # `histogram` refuses a circuit that measures into any key twice.
    rows = Counter(map(bytes, sampler.run(circuit, repetitions=shots).records["end"][:, 0] != 0))
    return Counter({cirq.big_endian_bits_to_int(row): times for row, times in rows.items()})
