"""Other libraries' circuits as `Gate` records. Each module needs its library to be installed."""

import inspect
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..record import Control, Gate

# Qualtran comes before Cirq, since many bloqs are also Cirq gates.
_LIBRARIES = ("qualtran", "cirq", "pennylane", "qiskit", "qrisp")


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
