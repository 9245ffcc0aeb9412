"""Quantum singular value transformation of any encoding's circuit."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..gates.libraries import unitary
from ..gates.lowering.placement import Placement
from ..gates.lowering.primitives import LOWERED
from ..gates.record import Gate
from ..gates.simulator import matrix_of
from ..ops import Controllable, Op
from ..ops.base import operation
from ..ops.fields import Adjoint
from ..protocol.contract import Capabilities
from ..protocol.expansion import expand
from ..solver.methods.qsvt import polynomial_transform
from ..state.registers import Bool
from .circuits import Circuit, GateCircuit, OpCircuit


@operation
class _TheGates(Controllable):
    """Stands for an encoding's gates while the transform is built from ops."""

    adjoint: Adjoint = False


def transformed(circuit: Circuit, polynomial: ArrayLike) -> tuple[Any, Any, Any, float, int]:
    """The circuit, system and work of the transformed encoding, its scale, and its degree."""
    if isinstance(circuit, OpCircuit):
        in_block = tuple((register, 0) for register in circuit.ancillas)
        op, _, scale = polynomial_transform(circuit.op, in_block, polynomial)
        return op, circuit.system, circuit.work, scale, np.size(polynomial) - 1
    if not isinstance(circuit, GateCircuit):
        raise InputError("QSVT needs the circuit's ops or gates, and this encoding is a function.")
    qubits = [Bool(f"q{number}") for number in range(circuit.width)]
    in_block = tuple((qubits[q], 0) for each in circuit.ancillas for q in circuit.qubits[each])
    op, ancillas, scale = polynomial_transform(_TheGates(), in_block, polynomial)
    placement = Placement([*qubits, *ancillas])
    gates = list(_lowered(op, placement, circuit.gates))
    work = [qubit for register in circuit.work for qubit in circuit.qubits[register]]
    work += range(len(qubits) + len(ancillas), placement.qubits)
    return gates, circuit.qubits[circuit.system], work, scale, np.size(polynomial) - 1


def _lowered(op: Op, placement: Placement, gates: Sequence[Gate]) -> Iterator[Gate]:
    inverse = [_inverse(gate) for gate in reversed(gates)]
    for part in expand(op, Capabilities(native={*LOWERED, _TheGates})):
        if not isinstance(part, _TheGates):
            yield from placement.gates(part)
            continue
        more = tuple((placement.registers[qubit][0], bool(bit)) for qubit, bit in part.controls)
        for gate in inverse if part.adjoint else gates:
            yield gate._replace(controls=(*gate.controls, *more))


def _inverse(gate: Gate) -> Gate:
    plain = gate.plain() if gate.kind != "unitary" else gate
    return unitary(matrix_of(plain.kind, plain.angle).conj().T, plain.targets, plain.controls)
