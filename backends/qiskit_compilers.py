"""Qiskit's transpiler at its highest level, with routing on a line of qubits."""

import inspect
from collections.abc import Sequence

from qiskit import transpile

from qwref.gates import KINDS, Compiled, CompilerBackend, Experiment, Gate

from ._circuit_size import refuse_above
from ._qiskit import qiskit_circuit
from ._qiskit_matrices import MATRICES
from ._qiskit_script import transpiler_script

__all__ = ["QiskitTranspiler"]

# Releases without this option never assume that qubits start in 0.
_ANY_START = dict.fromkeys(
    {"qubits_initially_zero"} & {*inspect.signature(transpile).parameters}, False
)


_OPTIONS = {"basis_gates": ["rz", "sx", "x", "cz"], "optimization_level": 3, "seed_transpiler": 0}
_OPTIONS |= _ANY_START


def _line(qubits: int) -> list[list[int]]:
    return [[q + step, q + 1 - step] for q in range(max(1, qubits - 1)) for step in (0, 1)]


def _transpiled(qubits: int, gates: Sequence[Gate]) -> Compiled:
    refuse_above(150, gates)
    circuit = transpile(qiskit_circuit(qubits, gates), coupling_map=_line(qubits), **_OPTIONS)
    layout = circuit.layout
    inputs = layout.initial_index_layout(filter_ancillas=True)
    return Compiled(circuit, inputs, layout.final_index_layout())


class QiskitTranspiler(CompilerBackend):
    """Its synthesis of two-qubit gates accepts an infidelity of 1e-9, which is 4e-5 in an angle."""

    def __init__(self) -> None:
        super().__init__(
            "qiskit-transpiler",
            _transpiled,
            kinds=[*KINDS, "unitary", "pauli_rotation"],
            own_gates=MATRICES,
            max_controls=3,
            open_controls=True,
            max_qubits=5,
            atol=5e-5,
        )

    def standalone_script(self, experiment: Experiment) -> str:
        options = {**_OPTIONS, "coupling_map": _line(experiment.qubits)}
        return transpiler_script(experiment, options)
