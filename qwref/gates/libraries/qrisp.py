"""Qrisp's circuits, sessions and operations, through their definitions."""

from collections.abc import Iterator, Sequence
from typing import Any

from qrisp import ControlledOperation, Operation, QuantumCircuit, QuantumVariable

from ..._checks import whole_number
from ...errors import InputError
from ..record import Gate
from . import Converted, unitary

_MARKERS = ("qb_alloc", "qb_dealloc", "barrier")


def convert(circuit: Any) -> Converted:
    """A qubit is named by its index, its `Qubit`, or the `QuantumVariable` that holds it."""
    if isinstance(circuit, Operation):
        operation, circuit = circuit, QuantumCircuit(circuit.num_qubits)
        circuit.append(operation, circuit.qubits)
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(
            f"A Qrisp {type(circuit).__name__} is not a circuit. Give the session, `qs`, of the "
            "variables that it acts on."
        )
    places = {qubit: number for number, qubit in enumerate(circuit.qubits)}

    def qubits_of(name: Any) -> list[int]:
        if isinstance(name, QuantumVariable):
            return [number for qubit in name.reg for number in qubits_of(qubit)]
        if name in places:
            return [places[name]]
        return [whole_number("A qubit", name, 0, len(places) - 1)]

    last = {places[qubit]: each.op.name for each in circuit.data for qubit in each.qubits}
    deleted = [qubit for qubit, name in last.items() if name == "qb_dealloc"]
    return Converted(list(_gates(circuit, range(len(places)))), qubits_of, deleted)


def _gates(circuit: Any, qubits: Sequence[int]) -> Iterator[Gate]:
    places = dict(zip(circuit.qubits, qubits, strict=True))
    for instruction in circuit.data:
        op, on = instruction.op, [places[qubit] for qubit in instruction.qubits]
        if op.name in _MARKERS:
            continue
        if op.num_clbits or op.name == "reset":
            raise InputError(f"The circuit holds {op.name}, which is not a unitary gate.")
        if isinstance(op, ControlledOperation) and op.base_operation.name == "x":
            values = (bit == "1" for bit in op.ctrl_state)
            yield Gate("x", (on[-1],), tuple(zip(on[:-1], values, strict=True)))
        elif op.definition is not None:
            yield from _gates(op.definition, on)
        else:
            yield unitary(op.get_unitary(), on[::-1])
