"""`CompilerBackend`, a backend for a function from a circuit to an equivalent circuit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..errors import BackendError, InputError, QwrefError
from .backend.gate_backend import GateBackend
from .backend.readout import Branches, branches_of
from .gate_set import GateSet
from .libraries import as_gates
from .named import DYNAMIC_KINDS
from .record import Gate
from .simulator import SparseGates


class Compiled(NamedTuple):
    """A compiled circuit in which the qubits have moved.

    Qubit q of the original starts on `inputs[q]` and ends on `outputs[q]`. Those are numbers, or
    the library's own names for qubits. Any other qubit starts in 0, and must end in 0.
    """

    circuit: Any
    inputs: Sequence[Any]
    outputs: Sequence[Any]


Compile = Callable[[int, Sequence[Gate]], Any]


class CompilerBackend(GateBackend):
    """A backend that runs each circuit through a compiler, and then on qwref's own simulator.

    `compile(qubits, gates)` returns a list of `Gate`s, a circuit of Qiskit, Cirq or PennyLane, or a
    `Compiled`. It must not assume that the qubits start in 0. The options are those of
    `GateBackend`: declare `global_phase=False` if the compiler keeps a circuit only up to a phase.
    """

    def __init__(self, name: str, compile: Compile, *, max_qubits: int = 8, **limits: Any) -> None:
        if not callable(compile):
            raise BackendError(f"`compile` must be a function of a circuit, not {compile!r}.")
        simulator = partial(_CompilingSimulator, compile, lambda gate: gate_set.resolved(gate))
        super().__init__(name, simulator, max_qubits=max_qubits, **limits)
        interface = self.capabilities.gate_interface
        gate_set: GateSet = interface.gate_set
        if gate_set.kinds & {*DYNAMIC_KINDS}:
            raise InputError("A compiler is checked on unitary circuits only.")
        self.capabilities = replace(
            self.capabilities, gate_interface=replace(interface, compiles=True)
        )


@dataclass(frozen=True)
class _CompilingSimulator:
    compile: Compile
    resolved: Callable[[Gate], Gate]

    def run(self, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        return self.run_from({0: 1}, qubits, gates)

    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> dict[int, complex]:
        result = self.compile(qubits, gates)
        if not isinstance(result, Compiled):
            result = Compiled(result, range(qubits), range(qubits))
        circuit = result.circuit
        if isinstance(circuit, list | tuple):
            circuit = [self.resolved(g) if isinstance(g, Gate) else g for g in circuit]
        try:
            converted = as_gates(circuit)
            inputs, outputs = (
                [qubit for name in names for qubit in converted.qubits_of(name)]
                for names in result[1:]
            )
        except InputError as error:
            raise QwrefError(f"The compiler's result cannot be run. {error}") from None
        for places in inputs, outputs:
            if not len(places) == len({*places}) == qubits:
                raise QwrefError(f"A layout must name {qubits} different qubits, not {places}.")
        width = 1 + max(*inputs, *outputs, *(q for gate in converted.gates for q in gate.qubits))
        given = branches_of(start, qubits)
        bits = np.zeros((width, len(given.amplitudes)), np.uint8)
        bits[inputs] = given.bits.T
        bits, amplitudes = SparseGates().evolve(bits, given.amplitudes, converted.gates)
        # What is left on an ancilla is dropped, and so shows as amplitudes that are too small.
        dirty = np.asarray(np.delete(bits, outputs, axis=0).any(axis=0))
        clean = Branches(bits.T, amplitudes).only(~dirty)
        return dict(zip(clean.values(outputs).tolist(), clean.amplitudes.tolist(), strict=True))
