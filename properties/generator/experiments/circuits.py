"""Random circuits in one simulator's gate set. Each uses only a few of its kinds."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from qwref import CapacityError
from qwref.gates import Gate
from qwref.gates.gate_set import GateSet
from qwref.gates.named import DYNAMIC_KINDS, MATRIX_KINDS, OPEN_PHASE
from qwref.gates.record import undone
from qwref.gates.translation.definitions import definition
from qwref.gates.translation.translator import Translator
from qwref.reference.outcomes.stabilizer import is_clifford

from ..choices import Choices
from .unitaries import unitary_rows

_MOST_COLLAPSES = 6
_LONGEST_INVERSE = 40


def is_clifford_set(gate_set: GateSet) -> bool:
    """Whether every circuit of these gates is a Clifford circuit."""
    if gate_set.max_controls != 0 or not gate_set.kinds.isdisjoint(MATRIX_KINDS):
        return False
    return all(
        kind == "phase"
        or (not angles and is_clifford(gate_set.resolved(Gate(kind, (*range(targets),), (), ()))))
        for kind, (targets, angles) in gate_set.shapes.items()
    )


class CircuitBuilder:
    """Builds gates on `qubits`, which are some of a circuit's `width` qubits."""

    def __init__(
        self, choices: Choices, gate_set: GateSet, qubits: Sequence[int], width: int
    ) -> None:
        self.choices, self.gate_set = choices, gate_set
        self.qubits, self.width = list(qubits), width
        self._shapes = gate_set.shapes
        self._fitting = [k for k, shape in self._shapes.items() if shape.targets <= len(qubits)]
        self._fitting += [kind for kind in MATRIX_KINDS if kind in gate_set.kinds]
        # One gate with an unspecified phase would leave the phase of the whole circuit unchecked.
        exact = [kind for kind in self._fitting if kind not in OPEN_PHASE]
        offered = self._fitting if choices.one_in(4) or not exact else exact
        count = choices.sample("how many kinds", [3, 2, 5, 4, 8, 16])
        self.kinds = [choices.sample("gate", offered) for _ in range(count if offered else 0)]
        self._control_odds = choices.sample("gate control odds", [0, 2, 0, 4])
        self._angles: list[float] = []

    def written(self, gates: Sequence[Gate], without: str = "") -> list[Gate] | None:
        """These gates in the simulator's, up to a phase, if that is possible."""
        kinds = self.gate_set.kinds - {without}
        with suppress(CapacityError):
            return Translator(replace(self.gate_set, kinds=kinds), self.width).add(gates).gates
        return None

    def change_of_basis(self, qubits: Sequence[int] | None = None) -> list[Gate]:
        """A random gate on each qubit. It is generic if the gate set has rotations."""
        choices, gates = self.choices, []
        discrete = choices.one_in(3)
        single = [kind for kind, shape in self._shapes.items() if shape == (1, 0)]
        for qubit in self.qubits if qubits is None else qubits:
            turns = [choices.number(400, 2700) / 1000 for _ in range(3)]
            generic = None if discrete else self.written([Gate("U", (qubit,), (), tuple(turns))])
            hadamards = (self.written([Gate("h", (qubit,))]) or []) * (not choices.one_in(4))
            fixed = [self.gate(choices.pick(single), [qubit]) for _ in single[:2]]
            if not (generic or discrete) and "t" in self.gate_set.kinds:
                # One Hadamard gate gives only equal weights. T gates are costly, so few get one.
                unequal = self.written([Gate(kind, (qubit,)) for kind in "hth"]) or []
                gates += unequal * choices.one_in(2)
            else:
                gates += generic or [*fixed[:1], *hadamards, *fixed[1:]]
        return gates

    def start(self) -> list[Gate]:
        """State 0, a basis state, a product state or an entangled one: each has its fast paths."""
        style = self.choices.sample("start", ["product", "entangled", "basis", "product", "zero"])
        if style in ("basis", "zero"):
            return self.flips() if style == "basis" else []
        gates = self.change_of_basis()
        return gates + self.chain(self.qubits) if style == "entangled" else gates

    def flips(self, qubits: Sequence[int] | None = None) -> list[Gate]:
        among = self.qubits if qubits is None else qubits
        return self.written([Gate("x", (q,)) for q in among if self.choices.one_in(2)]) or []

    def chain(self, qubits: Sequence[int]) -> list[Gate]:
        return self.written([Gate("x", (b,), ((a, True),)) for a, b in pairwise(qubits)]) or []

    def sequence(self, length: int) -> list[Gate]:
        """New gates and variants of recent ones, which optimisers may merge or cancel."""
        gates: list[Gate] = []
        for _ in range(length if self.kinds else 0):
            repeat = gates and self.choices.one_in(4)
            gates.append(self._variant(self.choices.pick(gates[-3:])) if repeat else self.gate())
        return gates

    def gate(self, kind: str = "", on: Sequence[int] = ()) -> Gate:
        """A gate of this kind on random qubits, or with no controls on the qubits `on`."""
        choices, kind = self.choices, kind or self.choices.pick(self.kinds)
        order = list(on) or choices.rng().sample(self.qubits, len(self.qubits))
        if kind in MATRIX_KINDS:
            count = len(on) or min(len(order), choices.sample(kind, [1, 2, 2, 3, 1, 2, 3, 4, 5]))
        else:
            count = self._shapes[kind].targets
        gate = Gate(kind, tuple(order[:count]), (), self._parameters(kind, count))
        if kind in OPEN_PHASE or not choices.one_in(self._control_odds):
            return gate
        most = self.gate_set.max_controls
        wanted = choices.sample("gate controls", [1, 2, 1, 3, len(order)])
        controls = order[count:][: wanted if most is None else min(wanted, most)]
        opened = [self.gate_set.open_controls and choices.one_in(3) for _ in controls]
        return gate._replace(controls=tuple(zip(controls, [not o for o in opened], strict=True)))

    def with_inverse(self, gates: Sequence[Gate]) -> list[Gate]:
        """Those of the gates that can be undone, and then their inverses in other gates."""
        forward, backward = [], []
        for gate in gates:
            if (inverse := self._inverse(gate)) is not None:
                forward.append(gate)
                backward.append(inverse)
        return forward + [gate for inverse in reversed(backward) for gate in inverse]

    def dynamic_sequence(self, length: int, focus: str = "") -> list[Gate]:
        """Gates among measurements, resets and conditions, with more of the kind `focus`."""
        choices, gates, measured = self.choices, list[Gate](), list[int]()
        declared = [kind for kind in DYNAMIC_KINDS if kind in self.gate_set.kinds]
        kinds = [choices.sample("dynamic", declared) for _ in range(3)] + [focus] * 2 * bool(focus)
        collapses = 0
        for _ in range(length):
            kind = choices.pick(kinds)
            if kind == "if" and measured:
                known = sorted({*measured})
                count = min(len(known), choices.sample("outcomes read", [1, 2, 1, 1, 3]))
                read = choices.rng().sample(known, count)
                condition = tuple((qubit, not choices.one_in(3)) for qubit in read)
                bodies = [self.sequence(1), self.written([Gate("x", (choices.pick(self.qubits),))])]
                gates += [Gate("if", (), condition, gate) for gate in choices.pick(bodies) or ()]
            else:
                count = min(len(self.qubits), choices.pick([1, 1, 2]), _MOST_COLLAPSES - collapses)
                on, collapses = choices.rng().sample(self.qubits, count), collapses + count
                gates += [Gate("reset" if kind == "reset" else "measure", (q,)) for q in on]
                measured += on * (kind != "reset")
                gates += self.change_of_basis(on) if choices.one_in(3) else []
            gates += self.sequence(choices.pick([0, 0, 1, 2]))
        return gates

    def _inverse(self, gate: Gate) -> list[Gate] | None:
        resolved = self.gate_set.resolved(gate)
        if resolved.kind == "unitary":
            columns = zip(*resolved.angle, strict=True)
            adjoint = tuple(tuple(entry.conjugate() for entry in column) for column in columns)
            inverse = [resolved._replace(angle=adjoint)]
        else:
            inverse = undone(definition(gate))
        for without in gate.kind, "":
            found = self.written(inverse, without)
            if found is not None and (len(found) <= _LONGEST_INVERSE or not without):
                return found if len(found) <= 10 * _LONGEST_INVERSE else None
        return None

    def _variant(self, gate: Gate) -> Gate:
        change = self.choices.sample("variant", ["same", "order", "parameters", "controls"])
        if change == "order":
            return gate._replace(targets=gate.targets[::-1])
        if change == "parameters":
            return gate._replace(angle=self._parameters(gate.kind, len(gate.targets)))
        return gate._replace(controls=gate.controls[1:]) if change == "controls" else gate

    def _parameters(self, kind: str, targets: int) -> object:
        if kind == "unitary":
            return unitary_rows(self.choices, targets)
        if kind == "pauli_rotation":
            letters = self.choices.pick(["XYZ", "XYZI", "XYZI", "Z", "ZI"])
            return self._angle(), "".join(self.choices.pick(letters) for _ in range(targets))
        angles = tuple(self._angle() for _ in range(self._shapes[kind].angles))
        own = any(each.name == kind for each in self.gate_set.own_gates)
        return angles if own or len(angles) > 1 else sum(angles, 0.0)

    def _angle(self) -> float:
        if self._angles and self.choices.one_in(4):
            return self.choices.pick(self._angles) * self.choices.pick([1, -1])
        self._angles.append(math.tau * self.choices.angle())
        return self._angles[-1]
