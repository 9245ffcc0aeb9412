"""Random circuits for gate simulators. Each uses only a few gate kinds, qubits and angles."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from qwref import Bool, Capabilities, Ket, Op, Program
from qwref.gates import DefinedGate, NamedGate
from qwref.gates.named import OPEN_PHASE, SHAPES, Modifiable, Modifier
from qwref.verification.declaration import Draws, Generator, Setting

from ..cases import histories as events
from ..cases.histories import Event, History
from .choices import Choices

_POWERS = (2, 3, -1, 0, -2, 1, 4, 5, 8, -3)
_MOST_STATEVECTOR_QUBITS = {"quick": 20, "standard": 24, "thorough": 28}
_MOST_SPARSE_QUBITS = 140


def single_gates(kind: str, *, count: int, real_start: bool) -> Generator:
    """One or two gates of this kind, on a start state with real or complex amplitudes."""

    def build(choices: Choices, setting: Setting) -> Program:
        qubits = max(1, SHAPES[kind].targets + choices.sample("more qubits", [1, 2, 0, 3, 4, 5]))
        builder = GateSequenceBuilder(choices, setting.capabilities, qubits, kinds=[kind])
        gates = [*builder.start(real=real_start), *builder.sequence(choices.pick([1, 2]))]
        return from_zero(builder.qubits, gates)

    return _batch(build, count)


def gate_sequences(*, count: int, language: Sequence[str] = ()) -> Generator:
    """Gates on a few qubits. `language` lists OpenQASM keywords to use: inv, pow or gate."""

    def build(choices: Choices, setting: Setting) -> Program:
        qubits = choices.sample("qubits", [2, 3, 1, 4, 3, 6])
        builder = GateSequenceBuilder(choices, setting.capabilities, qubits, language=language)
        size = choices.number(1, 3) if language else choices.sample("gates", [4, 8, 16, 8, 40, 150])
        return from_zero(builder.qubits, [*builder.start(), *builder.sequence(size)])

    return _batch(build, count)


def gates_between_reads(*, count: int) -> Generator:
    """Gates on a few qubits, with reads among them after which a simulator has to go on."""

    def build(choices: Choices, setting: Setting) -> History:
        qubits = choices.sample("qubits", [2, 3, 4, 3])
        builder = GateSequenceBuilder(choices, setting.capabilities, qubits)
        start = from_zero(builder.qubits, builder.start())
        gates = [*start.ops, *builder.sequence(choices.sample("gates", [8, 16, 32]))]
        steps: list[Event] = [events.Apply(0, gate) for gate in gates]
        for _ in range(choices.number(1, 3)):
            steps.insert(choices.number(0, len(steps)), events.Read(0))
        return events.Prepare(0, start.ket), *steps, events.Read(0)

    return _batch(build, count)


def gates_among_idle_qubits(*, count: int, at_qubit_limit: bool) -> Generator:
    """Gates on a few qubits out of many, or out of as many as the backend and the run allow."""

    def build(choices: Choices, setting: Setting) -> Program:
        total = circuit_width(choices, setting, at_qubit_limit=at_qubit_limit)
        busy = min(total, choices.sample("busy", [3, 2, 4, 5]))
        builder = GateSequenceBuilder(choices, setting.capabilities, busy)
        gates = builder.sequence(choices.sample("gates", [12, 24, 6, 48]))
        return among_idle(builder, gates, total)

    return _batch(build, count)


def circuit_width(choices: Choices, setting: Setting, *, at_qubit_limit: bool) -> int:
    """Many qubits, or as many as the backend and the run allow."""
    most = min(setting.capabilities.max_qubits or _MOST_SPARSE_QUBITS, _MOST_SPARSE_QUBITS)
    most = min(most, _MOST_STATEVECTOR_QUBITS[setting.profile]) if most <= 40 else most
    # Each qubit doubles a statevector's work, so the widest circuits are few.
    least = min(most, 7)
    usual = range(least, max(least, most - 3 if most > 40 else min(most, 18)) + 1)
    totals = [most, most - 1, most] if at_qubit_limit else usual
    return max(1, choices.sample(("width", at_qubit_limit), totals))


def _batch(build: Callable[[Choices, Setting], Program | History], count: int) -> Generator:
    return lambda setting: [Draws(lambda source: build(Choices(source), setting), count)]


def takes_programs(setting: Setting) -> bool:
    """Whether programs of named gates can check the simulator. They use ry and any controls."""
    interface = setting.capabilities.gate_interface
    return interface is None or bool(interface.runs_any_program)


def as_programs(*generators: Generator) -> Generator:
    """The batches of these generators, for a simulator that takes programs of named gates."""
    return lambda setting: [
        batch for each in generators if takes_programs(setting) for batch in each(setting)
    ]


def qubits_named(count: int) -> list[Bool]:
    return [Bool(f"q{place}") for place in range(count)]


def from_zero(qubits: Sequence[Bool], gates: Sequence[Op]) -> Program:
    return Program(Ket(qubits, [[0]] * len(qubits), [1]), tuple(gates))


def generic_state(qubits: Sequence[Bool]) -> list[NamedGate]:
    """Gates for a product state with distinct amplitudes, on which any wrong matrix entry shows.

    They are of one kind and have no controls, so that a fault in another gate hides nothing.
    """
    return [NamedGate("ry", [q], [1.1 + 0.13 * (place % 8)]) for place, q in enumerate(qubits)]


class GateSequenceBuilder:
    """Builds the gates of one circuit."""

    def __init__(
        self,
        choices: Choices,
        limits: Capabilities,
        qubits: int,
        *,
        kinds: Sequence[str] = (),
        language: Sequence[str] = (),
    ) -> None:
        """It uses the given gate `kinds`, or else a few random ones that the backend declares."""
        self.choices, self._language, self._has_p = choices, language, "p" in limits.gates
        self.qubits = qubits_named(min(qubits, limits.max_qubits or qubits))
        fitting = [k for k in SHAPES if k in limits.gates and SHAPES[k].targets <= len(self.qubits)]
        # One gate with an unspecified phase would leave the phase of the whole circuit unchecked.
        self.open_phase = not language and choices.one_in(4)
        offered = [kind for kind in fitting if self.open_phase or kind not in OPEN_PHASE]
        count = choices.sample("how many kinds", [3, 2, 5, 1, 4, 8, 16])
        self._kinds = kinds or [choices.sample("gate", offered) for _ in range(count)]
        self._control_odds = choices.sample("gate control odds", [0, 2, 0, 4, 1])
        self._angles: list[float] = []

    def start(self, *, real: bool = False) -> list[Op]:
        """Gates for a generic state, a basis state or a mix, since each has its own fast paths."""
        style = self.choices.sample("gate start", ["spread", "spread", "some", "spread", "basis"])
        spread = [q for q in self.qubits if style != "basis" and (style != "some" or self._coin())]
        flips = [NamedGate("x", [q]) for q in self.qubits if q not in spread and self._coin()]
        turns = [
            NamedGate("p", [qubit], [0.7 + 0.31 * place])
            if self._has_p
            else NamedGate("phase", [], [0.7 + 0.31 * place], controls=((qubit, 1),))
            for place, qubit in enumerate([] if real else spread)
        ]
        return [*generic_state(spread), *turns, *flips]

    def sequence(self, length: int) -> list[Modifiable]:
        """New gates and repetitions of recent ones, which optimisers may merge or cancel."""
        gates: list[Modifiable] = []
        for _ in range(length):
            repeat = gates and self.choices.one_in(3)
            gates.append(
                self._repetition(self.choices.pick(gates[:-4:-1])) if repeat else self.gate()
            )
        return gates

    def gate(self, depth: int = 0) -> Modifiable:
        choices = self.choices
        if "gate" in self._language and depth < 2 and choices.number(0, 2) > depth:
            return self._controlled(self._modified(self._defined(depth)))
        kind = choices.pick(self._kinds)
        targets = choices.rng().sample(self.qubits, SHAPES[kind].targets)
        gate = NamedGate(kind, targets, [self._angle() for _ in range(SHAPES[kind].angles)])
        return gate if kind in OPEN_PHASE else self._controlled(self._modified(gate))

    def _defined(self, depth: int) -> DefinedGate:
        everything = self.qubits
        self.qubits = self.choices.rng().sample(everything, min(3, len(everything)))
        body = [self.gate(depth + 1) for _ in range(self.choices.sample("body", [1, 2, 3, 2, 12]))]
        if not any(gate.footprint.uses for gate in body):
            body.append(NamedGate("h", self.qubits[:1]))
        self.qubits = everything
        return DefinedGate(body, self._coin())

    def _repetition(self, gate: Modifiable) -> Modifiable:
        """The gate as it was, or with one thing changed."""
        choices = self.choices
        change = choices.sample(
            "repetition", ["same", "angles", "negated", "order", "controls", "kind"]
        )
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
            "inv" if choices.pick(offered) == "inv" else choices.sample("power", _POWERS)
            for _ in range(choices.sample("modifiers", [1, 1, 0, 2, 1]) if offered else 0)
        ]
        if modifiers and choices.one_in(3):
            modifiers.insert(choices.number(1, len(modifiers)), "ctrl")
        return replace(gate, modifiers=modifiers)

    def _controlled(self, gate: Modifiable) -> Modifiable:
        choices, free = self.choices, [q for q in self.qubits if q not in gate.footprint.uses]
        if not choices.one_in(self._control_odds):
            return gate
        count = min(len(free), choices.sample("gate controls", [1, 2, 1, 3, 1, 2, len(free)]))
        chosen = choices.rng().sample(free, count)
        return replace(gate, controls=tuple((q, 1 - choices.one_in(3)) for q in chosen))

    def _angle(self) -> float:
        if not self._angles or not self.choices.one_in(4):
            self._angles.append(math.tau * self.choices.angle())
            return self._angles[-1]
        return self.choices.pick(self._angles)

    def _coin(self) -> bool:
        return self.choices.one_in(2)


def among_idle(builder: GateSequenceBuilder, gates: Sequence[Op], total: int) -> Program:
    """The gates among other qubits, which are entangled so that no simulator can set them aside."""
    idle = qubits_named(total)[len(builder.qubits) :]
    chain = [
        NamedGate("x", [qubit], controls=((before, 1),))
        for before, qubit in zip(idle, [*idle[1:], *builder.qubits[:1]], strict=False)
    ]
    entangling = [NamedGate("h", idle[:1]), *chain] if idle else []
    together = builder.choices.sample("places", ["any", "low", "high", "any"])
    order = [*builder.qubits, *idle] if together == "low" else [*idle, *builder.qubits]
    if together == "any":
        builder.choices.rng().shuffle(order)
    return from_zero(order, [*entangling, *builder.start(), *gates])
