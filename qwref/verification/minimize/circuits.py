"""Simpler variants of a list of gates: fewer gates, controls and qubits, and plainer angles."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...errors import CapacityError
from ...gates.lowering.preparation import set_bits
from ...gates.record import Gate, moved
from ...gates.simulator import SparseGates
from .search import shorter, simplifications

_FEW_GATES, _BRANCHES_TRIED = 48, 8
_PLAIN_ANGLES = (1.0, -1.0, math.pi)


@dataclass(frozen=True)
class SentCircuit:
    """The arguments of a gate simulator's `run`."""

    qubits: int
    gates: tuple[Gate, ...]

    def idle(self) -> list[int]:
        used = {qubit for gate in set(self.gates) for qubit in qubits_of(gate)}
        return [qubit for qubit in range(self.qubits) if qubit not in used]


def qubits_of(gate: Gate) -> tuple[int, ...]:
    return *gate.targets, *(qubit for qubit, _ in gate.controls)


@simplifications.register
def _simpler_circuits(circuit: SentCircuit) -> Iterator[SentCircuit]:
    gates = circuit.gates
    yield from _without_idle_qubits(circuit)
    for cut in len(gates) - 1, len(gates) // 2:
        yield from _from_basis_states(circuit, cut)
    yield from (replace(circuit, gates=kept) for kept in shorter(gates, _FEW_GATES))
    for gate, times in Counter(gates[-_FEW_GATES:]).items():
        if times > 1:  # Two equal gates often cancel, and then neither can go alone.
            yield replace(circuit, gates=tuple(each for each in gates if each != gate))
    for at in reversed(range(len(gates))[-_FEW_GATES:]):
        for simpler in _simpler_gates(gates[at]):
            yield replace(circuit, gates=(*gates[:at], *simpler, *gates[at + 1 :]))


def _without_idle_qubits(circuit: SentCircuit) -> Iterator[SentCircuit]:
    idle = circuit.idle()
    for kept in [(), *shorter(idle, most_parts=32)] if idle else []:
        dropped = {*idle} - {*kept}
        if qubits := circuit.qubits - len(dropped):
            places = [q - sum(each < q for each in dropped) for q in range(circuit.qubits)]
            yield SentCircuit(qubits, moved(circuit.gates, places))


def _from_basis_states(circuit: SentCircuit, cut: int) -> Iterator[SentCircuit]:
    """The gates before `cut`, replaced by X gates that give one branch of their result."""
    head, tail = circuit.gates[:cut], circuit.gates[cut:]
    if any(gate.kind != "x" or gate.controls for gate in head):
        with suppress(CapacityError):
            branches = list(SparseGates().run(circuit.qubits, head))
            for index in branches[:: -(-len(branches) // _BRANCHES_TRIED)]:
                flips = (Gate("x", (qubit,)) for qubit in set_bits(index))
                yield replace(circuit, gates=(*flips, *tail))


def _simpler_gates(gate: Gate) -> Iterator[Sequence[Gate]]:
    yield from ([gate._replace(controls=kept)] for kept in shorter(gate.controls, _FEW_GATES))
    # A control stays open only if the fault needs that, so that one fault has one description.
    for qubit in (qubit for qubit, value in gate.controls if not value):
        closed = gate._replace(controls=tuple((q, on or q == qubit) for q, on in gate.controls))
        yield [closed]
        yield [Gate("x", (qubit,)), closed]
    if len(gate.angles) == 1 and gate.angle not in _PLAIN_ANGLES:
        yield from ([gate._replace(angle=angle)] for angle in _PLAIN_ANGLES)
