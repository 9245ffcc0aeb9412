"""Explicit examples for each kind of gate."""

import math
from collections.abc import Iterator
from itertools import permutations

from qwref import Program
from qwref.gates import NamedGate
from qwref.gates.named import OPEN_PHASE, SHAPES

from ..generator.gates import from_zero, generic_state, qubits_named

# A rotation has period 4π, and at 2π it is −1, which shows under a control.
_ANGLES = [math.pi * halves / 2 for halves in (2, 4, 1, -2, 0, 6, 3, 8, -4, -1)] + [1e-9, 7.5]


def gate_boundaries(kind: str) -> Iterator[Program]:
    """Special angles, then every order of qubits: uncontrolled, and controlled on 1 and on 0."""
    targets, count = SHAPES[kind]
    qubits = qubits_named(max(3, targets + 1))
    plain = [0.9 + 0.4 * number for number in range(count)]
    special = [[*plain[:at], a, *plain[at + 1 :]] for a in _ANGLES for at in range(count)]
    gates = [(qubits[: targets + 1], angles) for angles in special]
    gates += [(list(order), plain) for order in permutations(qubits, targets + 1)]
    for number, ((*on, control), angles) in enumerate(gates):
        values = [1] if number < len(special) else [1, 0]
        for controls in [(), *(((control, v),) for v in values if kind not in OPEN_PHASE)]:
            gate = NamedGate(kind, on, angles, controls=controls)
            yield from_zero(qubits, [*generic_state(qubits), gate])
