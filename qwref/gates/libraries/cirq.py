"""Cirq's circuits and operations, through their decompositions."""

from collections.abc import Iterator
from typing import Any

import cirq

from ...errors import InputError
from ..record import Control, Gate
from . import Converted, unitary

_WIDEST_MATRIX = 3


def convert(circuit: Any) -> Converted:
    """A qubit is named by its `cirq.Qid`, and `LineQubit(n)` also by the number n."""
    if isinstance(circuit, cirq.Gate):
        circuit = circuit.on(*cirq.LineQid.for_gate(circuit))
    circuit = cirq.Circuit(circuit)
    numbers = {qubit: number for number, qubit in enumerate(sorted(circuit.all_qubits()))}
    given = len(numbers)
    gates = [gate for each in circuit.all_operations() for gate in _gates(each, numbers, ())]
    work = [
        n for qubit, n in numbers.items() if n >= given and isinstance(qubit, cirq.ops.CleanQubit)
    ]

    def qubits_of(name: Any) -> list[int]:
        qubit = name if isinstance(name, cirq.Qid) else cirq.LineQubit(int(name))
        return [numbers.setdefault(qubit, len(numbers))]  # A circuit does not list idle qubits.

    return Converted(gates, qubits_of, work)


def _gates(
    operation: Any, numbers: dict[Any, int], controls: tuple[Control, ...]
) -> Iterator[Gate]:
    on = [numbers.setdefault(qubit, len(numbers)) for qubit in operation.qubits]
    if isinstance(operation, cirq.ControlledOperation):
        for values in operation.control_values.expand():
            more = zip(on, map(bool, values), strict=False)
            yield from _gates(operation.sub_operation, numbers, (*controls, *more))
        return
    small = len(on) <= _WIDEST_MATRIX or isinstance(operation.gate, cirq.MatrixGate)
    parts = None if small and cirq.has_unitary(operation) else cirq.decompose_once(operation, None)
    if parts is not None:
        yield from (gate for part in parts for gate in _gates(part, numbers, controls))
    elif cirq.has_unitary(operation):
        yield unitary(cirq.unitary(operation), on[::-1], controls)
    else:
        raise InputError(f"The circuit holds {operation}, which is not unitary.")
