"""Simpler variants of an `Experiment`: fewer gates, controls, qubits and terms; plainer gates."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...errors import CapacityError
from ...gates.experiment import Experiment
from ...gates.lowering.preparation import set_bits
from ...gates.named import KINDS
from ...gates.record import Gate
from ...gates.simulator import SparseGates, matrix_of
from .search import shorter, simplifications

_FEW_GATES, _BRANCHES_TRIED = 48, 8
_PLAIN_ANGLES = (1.0, -1.0, math.pi)
_PLAIN_FACTORS = ("id", "x", "s", "h")


@simplifications.register
def _simpler_experiments(experiment: Experiment) -> Iterator[Experiment]:
    gates = experiment.gates
    yield from _without_idle_qubits(experiment)
    yield from (replace(experiment, start=kept) for kept in shorter(experiment.start, _FEW_GATES))
    for cut in len(gates) - 1, len(gates) // 2:
        yield from _from_basis_states(experiment, cut)
    yield from (replace(experiment, gates=kept) for kept in shorter(gates, _FEW_GATES))
    for gate, times in Counter(gates[-_FEW_GATES:]).items():
        if times > 1:  # Two equal gates often cancel, and then neither can go alone.
            yield replace(experiment, gates=tuple(each for each in gates if each != gate))
    yield from _with_simpler_observation(experiment)
    for at in reversed(range(len(gates))[-_FEW_GATES:]):
        for simpler in _simpler_gates(gates[at]):
            yield replace(experiment, gates=(*gates[:at], *simpler, *gates[at + 1 :]))


def _without_idle_qubits(experiment: Experiment) -> Iterator[Experiment]:
    idle = experiment.idle()
    for kept in [(), *shorter(idle, most_parts=32)] if idle else []:
        dropped = {*idle} - {*kept}
        smaller = experiment.on_only([q for q in range(experiment.qubits) if q not in dropped])
        if smaller.qubits and bool(smaller.measured) == bool(experiment.measured):
            yield smaller


def _from_basis_states(experiment: Experiment, cut: int) -> Iterator[Experiment]:
    """The gates before `cut`, replaced by X gates that give one branch of their result."""
    head, tail = experiment.gates[:cut], experiment.gates[cut:]
    if experiment.start or not all(gate.kind in KINDS for gate in head):
        return
    if any(gate.kind != "x" or gate.controls for gate in head):
        with suppress(CapacityError):
            branches = list(SparseGates().run(experiment.qubits, head))
            for index in branches[:: -(-len(branches) // _BRANCHES_TRIED)]:
                flips = (Gate("x", (qubit,)) for qubit in set_bits(index))
                yield replace(experiment, gates=(*flips, *tail))


def _with_simpler_observation(experiment: Experiment) -> Iterator[Experiment]:
    measured, terms = experiment.measured, experiment.terms
    yield from (replace(experiment, measured=kept) for kept in shorter(measured, 16) if kept)
    if measured != (in_order := tuple(sorted(measured))):
        yield replace(experiment, measured=in_order)
    yield from (replace(experiment, terms=kept) for kept in shorter(terms, 16) if kept)
    for at, (coefficient, letters) in enumerate(terms[:_BRANCHES_TRIED]):
        simpler = [(1.0, letters)] * (coefficient != 1)
        simpler += [(coefficient, each) for each in _with_more_identities(letters)]
        for term in simpler:
            yield replace(experiment, terms=(*terms[:at], term, *terms[at + 1 :]))


def _with_more_identities(letters: str) -> Iterator[str]:
    for kept in shorter([at for at, letter in enumerate(letters) if letter != "I"], 16):
        yield "".join(letter if at in kept else "I" for at, letter in enumerate(letters))


def _simpler_gates(gate: Gate) -> Iterator[Sequence[Gate]]:
    if gate.kind == "if":
        yield [gate.angle]
        yield from ([gate._replace(controls=kept)] for kept in shorter(gate.controls, 2) if kept)
        for simpler in _simpler_gates(gate.angle):
            yield [gate._replace(angle=each) for each in simpler]
        return
    yield from ([gate._replace(controls=kept)] for kept in shorter(gate.controls, _FEW_GATES))
    # A control stays open only if the fault needs that, so that one fault has one description.
    for qubit in (qubit for qubit, value in gate.controls if not value):
        closed = gate._replace(controls=tuple((q, on or q == qubit) for q, on in gate.controls))
        yield [closed]
        yield [Gate("x", (qubit,)), closed]
    if gate.kind == "unitary":
        yield from ([each] for each in _with_plainer_matrix(gate))
    elif gate.kind == "pauli_rotation":
        yield from ([each] for each in _simpler_pauli_rotations(gate))
    elif len(gate.angles) == 1 and gate.angles[0] not in _PLAIN_ANGLES:
        in_a_tuple = isinstance(gate.angle, tuple)
        yield from ([gate._replace(angle=(a,) if in_a_tuple else a)] for a in _PLAIN_ANGLES)


def _simpler_pauli_rotations(gate: Gate) -> Iterator[Gate]:
    angle, letters = gate.angle
    for kept in filter(None, shorter(range(len(letters)), _FEW_GATES)):
        fewer = "".join(letters[at] for at in kept)
        yield gate._replace(targets=tuple(gate.targets[at] for at in kept), angle=(angle, fewer))
    if angle not in _PLAIN_ANGLES:
        yield from (gate._replace(angle=(each, letters)) for each in _PLAIN_ANGLES)


def _with_plainer_matrix(gate: Gate) -> Iterator[Gate]:
    """A named gate on the first target and the identity on the others, on as few as will do."""
    for count in range(1, len(gate.targets) + 1):
        for kind in _PLAIN_FACTORS:
            matrix = np.kron(np.eye(2 ** (count - 1)), matrix_of(kind, 0.0))
            rows = tuple(map(tuple, (matrix + 0).tolist()))
            if rows == gate.angle:
                return
            yield gate._replace(targets=gate.targets[:count], angle=rows)
