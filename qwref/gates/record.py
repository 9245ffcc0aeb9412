"""The gate record, and the protocol of a simulator that runs lists of them."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, Protocol

Control = tuple[int, bool]
"""A qubit, and the value that it must hold."""


class Gate(NamedTuple):
    """One gate, acting only where all its `controls` hold. No qubit appears in it twice.

    `x`, `h` and `ry` have one target, and `swap` has two. `ry` is exp(−i·angle·Y / 2). `phase`
    has no target: it multiplies by exp(i·angle), so without controls it is a global phase.
    Angles are in radians.
    """

    kind: Literal["x", "h", "ry", "phase", "swap"]
    targets: tuple[int, ...] = ()
    controls: tuple[Control, ...] = ()
    angle: float = 0.0


class GateSimulator(Protocol):
    """A gate-level simulator. The bridge makes one instance for each state.

    One more method is optional. `resume(qubits, gates)` is like `run`, but goes on from the state
    that the last call left, with any new qubits in 0. Without it, each read runs every gate again.
    """

    def run(self, qubits: int, gates: Sequence[Gate]) -> Mapping[int, complex]:
        """Apply `gates` to `qubits` qubits in state 0, and return the non-zero amplitudes.

        Bit q of a key is the value of qubit q.
        """


def undone(gates: Sequence[Gate]) -> list[Gate]:
    """The inverse circuit."""
    return [gate._replace(angle=-gate.angle) if gate.angle else gate for gate in reversed(gates)]


def moved(gates: Sequence[Gate], places: Sequence[int]) -> tuple[Gate, ...]:
    """The same circuit with each qubit q at `places[q]`."""
    new = {
        gate: Gate(
            gate.kind,
            tuple([places[qubit] for qubit in gate.targets]),
            tuple([(places[qubit], value) for qubit, value in gate.controls]),
            gate.angle,
        )
        for gate in set(gates)
    }
    return tuple(map(new.__getitem__, gates))
