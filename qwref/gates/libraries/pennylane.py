"""PennyLane's operators and tapes, through their decompositions."""

from collections.abc import Callable, Hashable
from typing import Any

import pennylane as qml

from ...errors import InputError
from ..record import Gate
from . import Converted, unitary

_Controlled, _Adjoint = qml.ops.op_math.Controlled, qml.ops.op_math.Adjoint
_ELEMENTARY = ("pennylane.ops.qubit", "pennylane.ops.identity")


def convert(circuit: Any) -> Converted:
    """A qubit is named by its wire label."""
    numbers: dict[Hashable, int] = {}

    def number(wire: Hashable) -> int:
        # Integer wires keep their numbers where they can, so that messages name them.
        free = isinstance(wire, int) and wire >= 0 and wire not in numbers.values()
        return numbers.setdefault(wire, wire if free else max([-1, *numbers.values()]) + 1)  # type: ignore[arg-type]

    if callable(circuit) and not isinstance(circuit, qml.operation.Operator):
        circuit = qml.tape.make_qscript(circuit)()
    with qml.QueuingManager.stop_recording():
        operations = getattr(circuit, "operations", [circuit])
        gates = [gate for operation in operations for gate in gates_of(operation, number)]
    return Converted(gates, lambda wire: [number(wire)])


def gates_of(operation: Any, number: Callable[[Any], int] = int) -> list[Gate]:
    """A PennyLane operator as gates for qwref's own simulator. `number` gives a wire's qubit."""
    base, controls = operation, []
    if isinstance(operation, _Controlled):
        values = map(bool, operation.control_values)
        base, controls = (
            operation.base,
            list(zip(map(number, operation.control_wires), values, strict=True)),
        )
    if isinstance(base, qml.GlobalPhase):  # Its decomposition is empty, and so loses the phase.
        return [unitary(qml.GlobalPhase.compute_matrix(*base.data, n_wires=0), [], controls)]
    if not _is_elementary(base):
        if operation.has_decomposition:
            return [gate for part in operation.decomposition() for gate in gates_of(part, number)]
        if not base.has_matrix:
            raise InputError(f"The circuit holds {operation}, which is not a unitary gate.")
    return [unitary(base.matrix(), [*map(number, base.wires)][::-1], controls)]


def _is_elementary(operation: Any) -> bool:
    if isinstance(operation, _Adjoint):
        return _is_elementary(operation.base)
    if isinstance(operation, qml.QubitUnitary):
        return True
    basic = type(operation).__module__.startswith(_ELEMENTARY) and len(operation.wires) <= 2
    basic = basic and operation.has_matrix and "Compar" not in operation.name
    return basic or isinstance(operation, qml.TemporaryAND)
