"""Google's qsim, through its interface to Cirq. It works in single precision."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from qsimcirq import QSimSimulator

from qwref import CapacityError
from qwref.gates import Gate, GateBackend

from ._cirq import OWN_GATES, UNITARY_KINDS, circuit_of, counts, pauli_sum, qubit_order

__all__ = ["Qsim"]

_COLLAPSES = ("measure", "reset")


@contextmanager
def _documented_limits() -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        if "only up to" not in str(error):
            raise
        raise CapacityError(str(error)) from None


class _QsimGates:
    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self.run_from(None, qubits, gates)

    @_documented_limits()
    def run_from(self, start: Any, qubits: int, gates: Sequence[Gate]) -> Any:
        start = 0 if start is None else np.array(start, np.complex64)
        # Only a measurement or a reset uses the seed, which makes its outcome repeatable.
        result = QSimSimulator(seed=len(gates)).simulate(
            circuit_of(gates), qubit_order=qubit_order(qubits), initial_state=start
        )
        return result.final_state_vector

    @_documented_limits()
    def sample(
        self, qubits: int, gates: Sequence[Gate], shots: int, seed: int, measured: Sequence[int]
    ) -> Mapping[int, int]:
        return counts(QSimSimulator(seed=seed), gates, shots, measured)

    @_documented_limits()
    def expectation(
        self, qubits: int, gates: Sequence[Gate], terms: Sequence[tuple[float, str]]
    ) -> Any:
        if any(gate.kind in _COLLAPSES for gate in gates):
            raise CapacityError("qsim only estimates an average over trajectories.")
        [mean] = QSimSimulator().simulate_expectation_values(
            circuit_of(gates), pauli_sum(terms), qubit_order=qubit_order(qubits)
        )
        return mean


class Qsim(GateBackend):
    def __init__(self) -> None:
        super().__init__(
            "qsim",
            _QsimGates,
            kinds=(*UNITARY_KINDS, *_COLLAPSES),
            own_gates=OWN_GATES,
            max_qubits=20,
            atol=2e-5,  # Angles are in single precision too, which shows after many turns.
        )
