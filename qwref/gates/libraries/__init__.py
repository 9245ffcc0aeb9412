"""Other libraries' circuits as `Gate` records. Each module needs its library to be installed."""

import inspect
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..._checks import whole_number
from ...errors import InputError
from ..named import SHAPES
from ..record import Control, Gate

# Qualtran comes before Cirq, since many bloqs are also Cirq gates.
_LIBRARIES = ("qualtran", "cirq", "pennylane", "qiskit", "qrisp")
_MOST_ARRAY_QUBITS = 11


class Converted(NamedTuple):
    """A library's circuit, on qubits that are numbered from 0."""

    gates: Sequence[Gate]
    qubits_of: Callable[[Any], Sequence[int]]
    """Takes the library's name for a qubit or a register. Gives its qubits, lowest bit first."""
    work: Sequence[int] = ()
    """The qubits that the circuit allocates and frees itself."""


def converted(circuit: object) -> Converted | None:
    """The circuit's gates, or None if it belongs to none of the libraries."""
    packages = {kind.__module__.partition(".")[0] for kind in type(circuit).__mro__}
    if inspect.isfunction(circuit) or isinstance(circuit, partial):
        packages = {"pennylane"} & sys.modules.keys()  # It may be a quantum function.
    for library in _LIBRARIES:
        if library in packages:
            result: Converted = import_module(f"{__name__}.{library}").convert(circuit)
            return result
    return None


def unitary(matrix: Any, targets: Sequence[int], controls: Iterable[Control] = ()) -> Gate:
    """A gate given by its matrix. Bit q of an index is target q."""
    rows = tuple(map(tuple, np.asarray(matrix).tolist()))
    if rows == ((0, 1), (1, 0)):
        return Gate("x", tuple(targets), tuple(controls))
    return Gate("unitary", tuple(targets), tuple(controls), rows)


def as_gates(circuit: Any) -> Converted:
    """A library's circuit, a list of `Gate`s or a unitary array, as checked gates."""
    if (source := converted(circuit)) is not None:
        return source
    items = list(circuit) if isinstance(circuit, list | tuple) else None
    if items is not None and all(isinstance(item, Gate) for item in items):
        gates = [*map(_checked_gate, items)]
        return Converted(gates, lambda name: [whole_number("A qubit", name, 0)])
    try:
        array = np.asarray(circuit.toarray() if hasattr(circuit, "toarray") else circuit, complex)
    except (TypeError, ValueError):
        raise InputError(
            f"A {type(circuit).__name__} is not a circuit. Give an op, a list of Gates, a unitary "
            "array, or a circuit of Qiskit, Cirq, PennyLane, Qualtran or Qrisp."
        ) from None
    width = max(1, (len(array) - 1).bit_length()) if array.ndim else 1
    if array.shape != (2**width, 2**width):
        raise InputError(f"A unitary array is square, with 2ⁿ rows, not of shape {array.shape}.")
    if width > _MOST_ARRAY_QUBITS:
        raise InputError(f"An array on {width} qubits is too large to check. Give its gates.")
    gates = [unitary(array, range(width))]
    return Converted(gates, lambda name: [whole_number("A qubit", name, 0, width - 1)])


def _checked_gate(gate: Gate) -> Gate:
    targets, controls = tuple(gate.targets), tuple((q, bool(value)) for q, value in gate.controls)
    named = [whole_number("A qubit", q, 0) for q in gate.qubits]
    if len({*named}) < len(named):
        raise InputError(f"A qubit is named twice in {gate}.")
    if gate.kind == "unitary" and np.shape(gate.angle) == (2 ** len(targets),) * 2:
        return unitary(gate.angle, targets, controls)
    shape = SHAPES.get(gate.kind)
    if gate.kind != "pauli_rotation" and (shape is None or shape.targets != len(targets)):
        raise InputError(f"There is no gate {gate.kind!r} of this form on {len(targets)} qubits.")
    return gate._replace(targets=targets, controls=controls)
