"""A circuit of the paper, checked against linear algebra through the outcomes of a Hadamard test.

One more qubit, in |+>, chooses between running the circuit and preparing its expected result
directly. After a Hadamard gate on that qubit, the two add up where it is 0 and cancel where it is
1. So a wrong sign or phase in the block gives outcomes that should be impossible.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qwref import Backend, Bool, Op, QramMatrix
from qwref.gates import Experiment, Gate
from qwref.gates.backend.gate_writer import ancilla_free_gates
from qwref.gates.experiment import Method
from qwref.gates.lowering.placement import Placement
from qwref.gates.lowering.preparation import preparation_gates
from qwref.gates.lowering.primitives import operands_of
from qwref.gates.record import Control, moved
from qwref.gates.translation.translator import Translator
from qwref.reference.outcomes import comparison
from qwref.reference.outcomes.mixture import Mixture, Trajectory
from qwref.reference.outcomes.vector import Vector

_SHOTS = 4000
_LEGEND = (
    "An outcome below holds the row in its low bits, then the qubit of the Hadamard test, and then "
    "a bit that is 1 outside the block."
)


def qubits_needed(rows: int) -> int:
    """The walk's own qubits, the qubit of the test, and one that marks a branch."""
    return 4 * (rows - 1).bit_length() + 4


def assert_block_gives(
    backend: Backend,
    method: Method,
    qram: QramMatrix,
    op: Op,
    *,
    vector: NDArray[Any],
    image: NDArray[Any],
    seed: int,
) -> None:
    """Check that the block of `op` takes the unit `vector` to `image`."""
    limits, outside = backend.capabilities, math.sqrt(max(0, 1 - np.linalg.norm(image) ** 2))
    gates, order = _hadamard_test(qram, op, vector, np.append(image, outside))
    written = Translator(limits.gate_interface.gate_set, len(order)).add(gates).gates
    sent = Experiment(len(order), tuple(written), method, order)
    sent = replace(sent, shots=_SHOTS, seed=seed) if method == "sample" else sent
    result = comparison.interface_for(limits, sent).call(sent)

    # Linear algebra gives only the total weight outside the block, so those outcomes are merged.
    rows, bits = qram.size, qram.registers.j.width + 2
    merged = Counter[int]()
    for outcome, weight in comparison.outcomes_of(limits, sent, result).items():
        merged[outcome if outcome < 2 * rows else 2 * rows | outcome & rows] += weight
    weights = {**dict(enumerate(image)), 2 * rows: outside / 2**0.5, 3 * rows: outside / 2**0.5}
    expected = Mixture([Trajectory(1.0, Vector.of(weights, bits), {})])
    coarse = replace(sent, measured=tuple(range(bits)))
    if lines := comparison.outcome_differences(limits, coarse, merged, expected):
        raise comparison.wrong_result(sent, [_LEGEND, *lines])


def _hadamard_test(
    qram: QramMatrix, op: Op, vector: NDArray[Any], expected: NDArray[Any]
) -> tuple[list[Gate], tuple[int, ...]]:
    """The gates, and all their qubits: the row's, then that of the test, and then the others.

    The last entry of `expected` goes on a marked branch, which the circuit never reaches.
    """
    test = Bool("test")
    placement, controlled = Placement([*qram.registers, test]), op.controlled(((test, 1),))
    row, [control] = placement.registers[qram.registers.j], placement.registers[test]
    on = [qubit for register in operands_of(controlled) for qubit in placement.registers[register]]
    gates = [
        Gate("h", (control,)),
        *_prepared(vector, row, (control, True)),
        *moved(ancilla_free_gates(controlled), on),
        *_prepared(expected, (*row, *placement.take(1)), (control, False)),
        Gate("h", (control,)),
    ]
    return gates, tuple(dict.fromkeys([*row, control, *range(placement.qubits)]))


def _prepared(vector: NDArray[Any], qubits: Sequence[int], control: Control) -> list[Gate]:
    amplitudes = {index: entry for index, entry in enumerate(vector.tolist()) if entry}
    gates = moved(list(preparation_gates(amplitudes)), qubits)
    return [gate._replace(controls=(*gate.controls, control)) for gate in gates]
