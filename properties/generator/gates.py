"""Circuits of single gates. Like any program, each is dense in a few kinds, qubits and angles."""

import math
from collections.abc import Sequence
from dataclasses import replace

from qwref import Bool, Capabilities, Ket, Op, Program
from qwref.gates import DefinedGate, NamedGate
from qwref.gates.named import OPEN_PHASE, SHAPES, Modifiable, Modifier

from .choices import Choices

_POWERS = (2, 3, -1, 0, -2, 1, 4, 5, 8, -3)


def qubits_named(count: int) -> list[Bool]:
    return [Bool(f"q{place}") for place in range(count)]


def from_zero(qubits: Sequence[Bool], gates: Sequence[Op]) -> Program:
    return Program(Ket(qubits, [[0]] * len(qubits), [1]), tuple(gates))


def spreading(qubits: Sequence[Bool]) -> list[NamedGate]:
    """Gates for a product state with all amplitudes unlike, on which any wrong entry shows.

    They are of one kind and have no controls, so that a fault in another gate hides nothing.
    """
    return [NamedGate("ry", [q], [1.1 + 0.13 * (place % 8)]) for place, q in enumerate(qubits)]


class GateDraft:
    def __init__(
        self,
        choices: Choices,
        limits: Capabilities,
        qubits: int,
        about: Sequence[str] = (),
        language: Sequence[str] = (),
    ) -> None:
        """Its gates are of the kinds that it is `about`, or else of a few that are drawn."""
        self.choices, self._language, self._has_p = choices, language, "p" in limits.gates
        self.qubits = qubits_named(min(qubits, limits.max_qubits or qubits))
        fitting = [k for k in SHAPES if k in limits.gates and SHAPES[k].targets <= len(self.qubits)]
        # One gate of open phase would leave the phase of the whole circuit unchecked.
        open_phase = not language and choices.one_in(4)
        offered = [kind for kind in fitting if open_phase or kind not in OPEN_PHASE]
        count = choices.deal("how many kinds", [3, 2, 5, 1, 4, 8, 16])
        self._kinds = about or [choices.deal("gate", offered) for _ in range(count)]
        self._control_odds = choices.deal("gate control odds", [0, 2, 0, 4, 1])
        self._angles: list[float] = []

    def start(self, *, real: bool = False) -> list[Op]:
        """Gates for a spread state, a basis state, or a mix: each has shortcuts of its own."""
        style = self.choices.deal("gate start", ["spread", "spread", "some", "spread", "basis"])
        spread = [q for q in self.qubits if style != "basis" and (style != "some" or self._coin())]
        flips = [NamedGate("x", [q]) for q in self.qubits if q not in spread and self._coin()]
        turns = [
            NamedGate("p", [qubit], [0.7 + 0.31 * place])
            if self._has_p
            else NamedGate("phase", [], [0.7 + 0.31 * place], controls=((qubit, 1),))
            for place, qubit in enumerate([] if real else spread)
        ]
        return [*spreading(spread), *turns, *flips]

    def sequence(self, length: int) -> list[Modifiable]:
        """New gates, and earlier ones again: optimisers act on gates that meet their like."""
        gates: list[Modifiable] = []
        for _ in range(length):
            echo = gates and self.choices.one_in(3)
            gates.append(self._echo(self.choices.pick(gates[:-4:-1])) if echo else self.gate())
        return gates

    def gate(self, depth: int = 0) -> Modifiable:
        choices = self.choices
        if "gate" in self._language and depth < 2 and choices.number(0, 2) > depth:
            return self._controlled(self._modified(self._defined(depth)))
        kind = choices.pick(self._kinds)
        targets = choices.generator().sample(self.qubits, SHAPES[kind].targets)
        gate = NamedGate(kind, targets, [self._angle() for _ in range(SHAPES[kind].angles)])
        return gate if kind in OPEN_PHASE else self._controlled(self._modified(gate))

    def _defined(self, depth: int) -> DefinedGate:
        everything = self.qubits
        self.qubits = self.choices.generator().sample(everything, min(3, len(everything)))
        body = [self.gate(depth + 1) for _ in range(self.choices.deal("body", [1, 2, 3, 2, 12]))]
        if not any(gate.footprint.uses for gate in body):
            body.append(NamedGate("h", self.qubits[:1]))
        self.qubits = everything
        return DefinedGate(body, self._coin())

    def _echo(self, gate: Modifiable) -> Modifiable:
        """The gate as it was, or with one thing changed."""
        choices = self.choices
        change = choices.deal("echo", ["same", "angles", "negated", "order", "controls", "kind"])
        if change == "controls" and gate.controls:
            (qubit, value), *rest = gate.controls
            return replace(gate, controls=(*rest, (qubit, value ^ self._coin())))
        if not isinstance(gate, NamedGate):
            return self._modified(gate)
        if change == "order":
            return replace(gate, targets=gate.targets[::-1])
        if change == "kind":
            kinds = [k for k in self._kinds if SHAPES[k].targets == len(gate.targets)]
            kind = choices.pick([k for k in kinds if k not in OPEN_PHASE] or [gate.kind])
            return replace(gate, kind=kind, angles=[self._angle()] * SHAPES[kind].angles)
        angles = {"negated": lambda a: -a, "angles": lambda a: self._angle()}.get(change, float)
        return replace(gate, angles=[*map(angles, gate.angles)])

    def _modified(self, gate: Modifiable) -> Modifiable:
        choices, offered = self.choices, [word for word in self._language if word != "gate"]
        modifiers: list[Modifier] = [
            "inv" if choices.pick(offered) == "inv" else choices.deal("power", _POWERS)
            for _ in range(choices.deal("modifiers", [1, 1, 0, 2, 1]) if offered else 0)
        ]
        if modifiers and choices.one_in(3):
            modifiers.insert(choices.number(1, len(modifiers)), "ctrl")
        return replace(gate, modifiers=modifiers)

    def _controlled(self, gate: Modifiable) -> Modifiable:
        choices, free = self.choices, [q for q in self.qubits if q not in gate.footprint.uses]
        if not choices.one_in(self._control_odds):
            return gate
        count = min(len(free), choices.deal("gate controls", [1, 2, 1, 3, 1, 2, len(free)]))
        chosen = choices.generator().sample(free, count)
        return replace(gate, controls=tuple((q, 1 - choices.one_in(3)) for q in chosen))

    def _angle(self) -> float:
        if not self._angles or not self.choices.one_in(4):
            self._angles.append(math.tau * self.choices.angle())
            return self._angles[-1]
        return self.choices.pick(self._angles)

    def _coin(self) -> bool:
        return self.choices.one_in(2)


def among_idle(draft: GateDraft, gates: Sequence[Op], total: int) -> Program:
    """The gates among other qubits, which are entangled so that no simulator can set them aside."""
    idle = qubits_named(total)[len(draft.qubits) :]
    chain = [
        NamedGate("x", [qubit], controls=((before, 1),))
        for before, qubit in zip(idle, [*idle[1:], *draft.qubits[:1]], strict=False)
    ]
    tying = [NamedGate("h", idle[:1]), *chain] if idle else []
    together = draft.choices.deal("places", ["any", "low", "high", "any"])
    order = [*draft.qubits, *idle] if together == "low" else [*idle, *draft.qubits]
    if together == "any":
        draft.choices.generator().shuffle(order)
    return from_zero(order, [*tying, *draft.start(), *gates])
