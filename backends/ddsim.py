"""MQT DDSIM, which holds a state as a decision diagram, and only up to a global phase."""

import struct
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mqt import ddsim
from mqt.core.ir import QuantumComputation

from qwref import CapacityError
from qwref.gates import KINDS, Gate, GateBackend, QasmBackend

from ._mqt import OWN_GATES, circuit_of

__all__ = ["Ddsim", "DdsimPath", "DdsimQasm", "DdsimWide"]

# DDSIM treats numbers within 2.3e-13 as equal, at each node and gate.
_ATOL = 1e-11
_DYNAMIC = {"measure", "reset", "if"}
_HEADER, _NODE = struct.Struct("<Q2d"), struct.Struct("<qHq2dq2d")

Run = Callable[[Any], Any]


def _unitary_circuit(qubits: int, gates: Sequence[Gate]) -> Any:
    if any(gate.kind in _DYNAMIC for gate in gates):
        raise CapacityError("DDSIM gives only counts for a circuit that measures or resets.")
    return circuit_of(qubits, gates)


class _States:
    def __init__(self, simulate: Run) -> None:
        self._simulate = simulate

    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self._simulate(_unitary_circuit(qubits, gates))


class _Outcomes(_States):
    def sample(
        self, qubits: int, gates: Sequence[Gate], shots: int, seed: int, measured: Sequence[int]
    ) -> Counter[int]:
        simulator = ddsim.CircuitSimulator(circuit_of(qubits, gates, measured), seed=seed)
        counts = Counter[int]()
        for bits, count in simulator.simulate(shots).items():
            counts[int(bits[: len(measured)], 2)] += count
        return counts

    def expectation(
        self, qubits: int, gates: Sequence[Gate], terms: Sequence[tuple[float, str]]
    ) -> float:
        """An observable is a circuit, so terms are taken in turn, as in DDSIM's `Estimator`."""
        simulator, total = ddsim.CircuitSimulator(_unitary_circuit(qubits, gates)), 0.0
        for weight, letters in terms:
            paulis = [Gate(p.lower(), (qubit,)) for qubit, p in enumerate(letters) if p != "I"]
            total += weight * simulator.expectation_value(circuit_of(qubits, paulis))
        return total


def _simulated(circuit: Any, kind: Any = ddsim.CircuitSimulator) -> Any:
    simulator = kind(circuit)
    simulator.simulate(0)
    return simulator.get_constructed_dd().get_vector()


def _branches(circuit: Any) -> dict[int, complex]:
    """No call lists the non-zero amplitudes, so they are read off the serialised diagram."""
    simulator = ddsim.CircuitSimulator(circuit)
    simulator.simulate(0)
    data = simulator.get_constructed_dd().to_bytes()
    below: dict[int, dict[int, complex]] = {-1: {0: 1}}
    number = -1
    for number, qubit, *edges in _NODE.iter_unpack(data[_HEADER.size :]):  # Children come first.
        below[number] = {
            index | bit << qubit: complex(*weight) * amplitude
            for bit, (child, *weight) in enumerate([edges[:3], edges[3:]])
            if any(weight)
            for index, amplitude in below[child].items()
        }
    root = complex(*_HEADER.unpack_from(data)[1:])
    return {index: root * amplitude for index, amplitude in below[number].items()}


class Ddsim(GateBackend):
    """With `simulate`, only the amplitudes are checked."""

    def __init__(
        self, name: str = "ddsim", simulate: Run | None = None, max_qubits: int | None = 20
    ) -> None:
        super().__init__(
            name,
            partial(_States, simulate) if simulate else partial(_Outcomes, _simulated),
            kinds=KINDS - {"cu"} | (set() if simulate else _DYNAMIC),
            own_gates=OWN_GATES,
            atol=_ATOL,
            global_phase=False,
            max_qubits=max_qubits,
        )


class DdsimWide(Ddsim):
    """With no limit on qubits, so that no ancilla is eliminated."""

    def __init__(self) -> None:
        super().__init__("ddsim-wide", _branches, None)


class DdsimPath(Ddsim):
    """Gates are multiplied in pairs before they are applied to the state."""

    def __init__(self) -> None:
        path = partial(ddsim.PathSimulator, mode=ddsim.PathSimulatorMode.pairwise_recursive)
        super().__init__("ddsim-path", partial(_simulated, kind=path))


def _run_text(text: str) -> Any:
    if "pow(" in text:
        raise CapacityError("MQT's import of OpenQASM says that it does not offer pow.")
    return _simulated(QuantumComputation.from_qasm_str(text))


class DdsimQasm(QasmBackend):
    def __init__(self) -> None:
        super().__init__("ddsim-qasm", _run_text, atol=_ATOL, global_phase=False, max_qubits=20)
