"""Qulacs, on state vectors or density matrices, and after each of its optimisers."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from qulacs import DensityMatrix, Observable, QuantumState
from qulacs.circuit import QuantumCircuitOptimizer
from qulacs.gate import Measurement

from qwref import CapacityError
from qwref.gates import KINDS, Gate, GateBackend

from ._qulacs import OWN_GATES, circuit_of

__all__ = [
    "Qulacs",
    "QulacsDensity",
    "QulacsLight",
    "QulacsOptimised",
    "QulacsParametric",
    "QulacsParametricLight",
]

_UNITARY_KINDS = KINDS - {"cu"} | {"unitary", "pauli_rotation"}
_UNMEASURED = 2

Gates = Sequence[Gate]


def _measures(gates: Gates) -> bool:
    return any(gate.kind == "measure" for gate in gates)


class _States:
    def __init__(self, build: Callable[[int, Gates], Any] = circuit_of) -> None:
        self._build = build

    def run(self, qubits: int, gates: Gates) -> Any:
        return self.run_from(None, qubits, gates)

    def run_from(self, start: Any, qubits: int, gates: Gates) -> Any:
        self._state = QuantumState(qubits)
        if start is not None:
            self._state.load(start)
        self._build(qubits, gates).update_quantum_state(self._state)
        return self._state.get_vector()

    def resume(self, qubits: int, gates: Gates) -> Any:
        vector = self._state.get_vector()
        return self.run_from(np.pad(vector, (0, 2**qubits - len(vector))), qubits, gates)

    def measure(self, qubits: Sequence[int], seed: int) -> list[int]:
        generator = random.Random(seed)
        for qubit in qubits:  # In a circuit the gate would lose its seed.
            Measurement(qubit, qubit, generator.getrandbits(31)).update_quantum_state(self._state)
        return [self._state.get_classical_value(qubit) for qubit in qubits]


class _Outcomes:
    _new_state: Any = DensityMatrix

    def sample(self, qubits: int, gates: Gates, shots: int, seed: int) -> Counter[int]:
        if not _measures(gates):
            return Counter(self._final(qubits, gates).sampling(shots, seed))
        circuit, generator, counts = circuit_of(qubits, gates), random.Random(seed), Counter[int]()
        for _ in range(shots):  # One run follows one trajectory.
            state = self._new_state(qubits)
            circuit.update_quantum_state(state)  # No seed reaches a measurement in a circuit.
            counts.update(state.sampling(1, generator.getrandbits(31)))
        return counts

    def probabilities(self, qubits: int, gates: Gates, measured: Sequence[int]) -> list[float]:
        state, values, found = self._final(qubits, gates), [_UNMEASURED] * qubits, []
        for index in range(2 ** len(measured)):
            for place, qubit in enumerate(measured):
                values[qubit] = index >> place & 1
            found.append(state.get_marginal_probability(values))
        return found

    def expectation(self, qubits: int, gates: Gates, terms: Sequence[tuple[float, str]]) -> Any:
        observable = Observable(qubits)
        for weight, letters in terms:
            observable.add_operator(weight, " ".join(f"{p} {q}" for q, p in enumerate(letters)))
        return observable.get_expectation_value(self._final(qubits, gates))

    def _final(self, qubits: int, gates: Gates) -> Any:
        if _measures(gates):
            raise CapacityError("Qulacs follows one outcome of a measurement, and takes no mean.")
        state = self._new_state(qubits)
        # Qulacs says that it has no diagonal or sparse gates for a density matrix.
        circuit_of(qubits, gates, dense=isinstance(state, DensityMatrix)).update_quantum_state(
            state
        )
        return state


class _StatesAndOutcomes(_States, _Outcomes):
    _new_state = QuantumState


class Qulacs(GateBackend):
    """With `optimise`, only the amplitudes are checked."""

    def __init__(
        self,
        name: str = "qulacs",
        optimise: Callable[[Any], object] | None = None,
        *,
        parametric: bool = False,
    ) -> None:
        build = partial(circuit_of, optimise=optimise or (lambda _: None), parametric=parametric)
        simulator = partial(_States if optimise else _StatesAndOutcomes, build)
        kinds = _UNITARY_KINDS | {"measure", "if"}
        super().__init__(name, simulator, kinds=kinds, own_gates=OWN_GATES, max_qubits=20)


class QulacsDensity(GateBackend):
    def __init__(self) -> None:
        super().__init__(
            "qulacs-density", _Outcomes, kinds=_UNITARY_KINDS, own_gates=OWN_GATES, max_qubits=8
        )


def _in_blocks(circuit: Any) -> None:
    QuantumCircuitOptimizer().optimize(circuit, 2)


def _lightly(circuit: Any) -> None:
    QuantumCircuitOptimizer().optimize_light(circuit)


QulacsOptimised = partial(Qulacs, "qulacs-optimised", _in_blocks)
QulacsLight = partial(Qulacs, "qulacs-light", _lightly)
QulacsParametric = partial(Qulacs, "qulacs-parametric", _in_blocks, parametric=True)
QulacsParametricLight = partial(Qulacs, "qulacs-parametric-light", _lightly, parametric=True)
