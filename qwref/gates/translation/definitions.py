"""Every unitary gate in terms of x, h, ry, phase and swap, with its global phase."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy

from ..lowering.preparation import preparation_gates
from ..named import FIRST_KINDS
from ..record import Control, Gate, moved, undone

PHASE_ANGLES = {
    "z": math.pi,
    "s": math.pi / 2,
    "sdg": -math.pi / 2,
    "t": math.pi / 4,
    "tdg": -math.pi / 4,
}
"""The named gates that are `p` at a fixed angle."""


def definition(gate: Gate) -> list[Gate]:
    """`U`, `u2` and `u3` get the phase that makes their first entry real."""
    gate = gate.plain()
    kind, targets, controls, angles = gate.kind, gate.targets, gate.controls, gate.angles
    if kind in FIRST_KINDS:
        return [gate]
    if kind == "id":
        return []
    if kind == "unitary":
        return _from_eigenvectors(gate)
    if kind == "pauli_rotation" or kind[0] == "r":
        letters = gate.angle[1] if kind == "pauli_rotation" else kind[1:].upper()
        return _pauli_rotation(angles[0], dict(zip(targets, letters, strict=True)), controls)
    if kind in PHASE_ANGLES or kind == "p":
        return [_p(targets[0], angles[0] if angles else PHASE_ANGLES[kind], controls)]
    if kind == "y":
        return conjugated([_p(targets[0], -math.pi / 2)], [Gate("x", targets, controls)])
    if kind == "sx":
        return conjugated([Gate("h", targets)], [_p(targets[0], math.pi / 2, controls)])
    if kind == "cu":
        controls = (*controls, (targets[0], True))
        rotation = definition(Gate("U", targets[1:], controls, angles[:3]))
        return [*rotation, Gate("phase", (), controls, angles[3])]
    theta, phi, lam = (math.pi / 2, *angles)[-3:]
    middle = Gate("ry", targets, controls, theta)
    return [_p(targets[0], lam, controls), middle, _p(targets[0], phi, controls)]


def conjugated(change: Sequence[Gate], gates: Sequence[Gate]) -> list[Gate]:
    """The gates between a change of basis and its inverse. Only they need any controls."""
    return [*change, *gates, *undone(change)]


def _p(qubit: int, angle: float, controls: tuple[Control, ...] = ()) -> Gate:
    return Gate("phase", (), (*controls, (qubit, True)), angle)


def _pauli_rotation(
    angle: float, letters: dict[int, str], controls: tuple[Control, ...]
) -> list[Gate]:
    """Each letter is turned into Z, and their parity is gathered on the last qubit."""
    active = [qubit for qubit, letter in letters.items() if letter != "I"]
    change = [_p(qubit, -math.pi / 2) for qubit in active if letters[qubit] == "Y"]
    change += [Gate("h", (qubit,)) for qubit in active if letters[qubit] != "Z"]
    change += [Gate("x", (qubit,), ((before, True),)) for before, qubit in pairwise(active)]
    on_odd_parity = [_p(qubit, angle, controls) for qubit in active[-1:]]
    return [*conjugated(change, on_odd_parity), Gate("phase", (), controls, -angle / 2)]


def _from_eigenvectors(gate: Gate) -> list[Gate]:
    """Each eigenvector in turn is taken to state 0, given its phase there, and taken back."""
    triangle, vectors = scipy.linalg.schur(np.array(gate.angle, complex), output="complex")
    at_zero = (*gate.controls, *((qubit, False) for qubit in gate.targets))
    gates = []
    for value, vector in zip(triangle.diagonal(), vectors.T.tolist(), strict=True):
        amplitudes = {index: entry for index, entry in enumerate(vector) if entry}
        prepare = moved(list(preparation_gates(amplitudes)), gate.targets)
        gates += conjugated(undone(prepare), [Gate("phase", (), at_zero, cmath.phase(value))])
    return gates
