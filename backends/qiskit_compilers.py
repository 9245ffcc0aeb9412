"""Qiskit's transpiler at its highest level, with routing on a line of qubits."""

import inspect
from collections.abc import Sequence

from qiskit import transpile
from qiskit.transpiler import CouplingMap

from qwref.gates import KINDS, Compiled, CompilerBackend, Gate

from ._circuit_size import refuse_above
from ._qiskit import qiskit_circuit
from ._qiskit_matrices import MATRICES

__all__ = ["QiskitTranspiler"]

# Releases without this option never assume that qubits start in 0.
_ANY_START = dict.fromkeys(
    {"qubits_initially_zero"} & {*inspect.signature(transpile).parameters}, False
)


def _transpiled(qubits: int, gates: Sequence[Gate]) -> Compiled:
    refuse_above(150, gates)
    circuit = transpile(
        qiskit_circuit(qubits, gates),
        basis_gates=["rz", "sx", "x", "cz"],
        coupling_map=CouplingMap.from_line(max(2, qubits)),
        optimization_level=3,
        seed_transpiler=0,
        **_ANY_START,
    )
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
