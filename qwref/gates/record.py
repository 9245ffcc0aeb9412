"""The gate record, and the protocol of a simulator that runs lists of them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from numpy.typing import ArrayLike

from .named import DYNAMIC_KINDS, SHAPES

Control = tuple[int, bool]
"""A qubit, and the value that it must hold."""
Amplitudes = Mapping[int, complex] | ArrayLike
"""The non-zero amplitudes by index, or an array of all. Bit q of an index is qubit q."""


class Gate(NamedTuple):
    """One gate, acting only where all its `controls` hold. No qubit appears in it twice.

    `x`, `h` and `ry` have one target, and `swap` has two. `ry` is exp(−i·angle·Y / 2). `phase`
    has no target: it multiplies by exp(i·angle), so without controls it is a global phase.
    Angles are in radians. Any other kind comes only to a simulator that declares it, with its
    targets in OpenQASM's order. If it has several angles, `angle` is a tuple of them.

    Some kinds hold other data in `angle`:

    - `unitary`: its matrix as a tuple of rows. Bit q of an index is target q.
    - `pauli_rotation`, which is exp(−i·θ·P / 2): the pair of θ and a string such as "XIZ", in which
      letter q acts on target q.
    - `if`: a gate, which acts only if the latest `measure` of each qubit in `controls` gave the
      value beside it. An `if` has no targets of its own.

    `measure` and `reset` have one target, and act in the computational basis.
    """

    kind: str
    targets: tuple[int, ...] = ()
    controls: tuple[Control, ...] = ()
    angle: Any = 0.0

    @property
    def angles(self) -> tuple[float, ...]:
        """The angles as a tuple, with as many as the gate's kind takes."""
        if self.kind == "unitary" or self.kind in DYNAMIC_KINDS:
            return ()
        if isinstance(self.angle, tuple):
            return self.angle[:1] if self.kind == "pauli_rotation" else self.angle
        return (self.angle,) * SHAPES[self.kind].angles

    @property
    def qubits(self) -> tuple[int, ...]:
        """Its controls and then its targets. For an `if`, those of the gate inside it."""
        gate: Gate = self.angle if self.kind == "if" else self
        return *(qubit for qubit, _ in gate.controls), *gate.targets

    def plain(self) -> "Gate":
        """The same gate under its plainest name: `ccx` becomes `x` with two more controls."""
        if self.kind not in SHAPES:
            return self
        name = {"CX": "cx", "cphase": "cp", "u1": "p", "u3": "U"}.get(self.kind, self.kind)
        kind = name if name == "cu" else name.lstrip("c")
        count = len(name) - len(kind)
        more = tuple((qubit, True) for qubit in self.targets[:count])
        return Gate(kind, self.targets[count:], self.controls + more, self.angle)

    def as_p(self) -> list["Gate"]:
        """A controlled `phase` as `p` on its last control, between X gates if that is on 0."""
        *controls, (qubit, value) = self.controls
        flip = [] if value else [Gate("x", (qubit,))]
        return [*flip, Gate("p", (qubit,), tuple(controls), self.angle), *flip]


class GateSimulator(Protocol):
    """A gate-level simulator. A `GateBackend` makes one instance for each state or circuit.

    It needs `run`, or at least one of these three. Each starts from state 0.

    - `sample(qubits, gates, shots, seed)` measures all qubits at the end, and returns a mapping
      from outcomes to counts. If it has a fifth parameter, `measured`, it measures only those.
    - `probabilities(qubits, gates, measured)` returns an array, in which bit i of an index is
      qubit `measured[i]`.
    - `expectation(qubits, gates, terms)` returns a float. `terms` are pairs such as (0.5, "XIZ"),
      where letter q acts on qubit q.

    Three more go with `run`. Without the first two, each read runs every gate again.

    - `resume(qubits, gates)` is like `run`, but goes on from the state that the last call left,
      with any new qubits in 0.
    - `run_from(start, qubits, gates)` is like `run`, but first loads `start`, a unit vector of
      2**qubits amplitudes. Superpositions are then loaded too, and not prepared by gates.
    - `measure(qubits, seed)` measures those qubits of the state that the last call left, and
      returns their values in turn. It needs `resume`.
    """

    def run(self, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        """Apply `gates` to `qubits` qubits in state 0, and return the amplitudes."""


def undone(gates: Sequence[Gate]) -> list[Gate]:
    """The inverse of a circuit of x, h, ry, phase and swap."""
    return [gate._replace(angle=-gate.angle) if gate.angle else gate for gate in reversed(gates)]


def moved(gates: Sequence[Gate], places: Sequence[int]) -> tuple[Gate, ...]:
    """The same circuit with each qubit q at `places[q]`."""
    new = {
        gate: Gate(
            gate.kind,
            tuple([places[qubit] for qubit in gate.targets]),
            tuple([(places[qubit], value) for qubit, value in gate.controls]),
            moved([gate.angle], places)[0] if gate.kind == "if" else gate.angle,
        )
        for gate in set(gates)
    }
    return tuple(map(new.__getitem__, gates))
