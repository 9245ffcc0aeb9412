"""Cirq's compiler, `optimize_for_target_gateset`."""

from collections.abc import Sequence
from typing import Any

import cirq

from qwref import CapacityError
from qwref.gates import CompilerBackend, Experiment, Gate

from ._cirq import OWN_GATES, UNITARY_KINDS, circuit_of
from ._cirq_script import cirq_script

__all__ = ["CirqCompiled"]

_MOST_GATES = 320


def _compile(qubits: int, gates: Sequence[Gate]) -> Any:
    # A controlled gate on n qubits becomes about 4ⁿ gates, and each takes milliseconds.
    if sum(4 ** len(gate.qubits) for gate in gates if gate.controls) > _MOST_GATES:
        raise CapacityError("These controlled gates would take too long to compile.")
    return cirq.optimize_for_target_gateset(circuit_of(gates), gateset=cirq.CZTargetGateset())


class CirqCompiled(CompilerBackend):
    """To CZ and one-qubit gates, up to a phase. Cirq drops angles under 1e-8."""

    def __init__(self) -> None:
        super().__init__(
            "cirq-compiled",
            _compile,
            kinds=UNITARY_KINDS,
            own_gates=OWN_GATES,
            max_controls=2,
            open_controls=True,
            global_phase=False,
            atol=1e-6,
        )

    def standalone_script(self, experiment: Experiment) -> str:
        compiled = "cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())"
        return cirq_script(experiment, "cirq.Simulator(dtype=np.complex128)", [compiled])
