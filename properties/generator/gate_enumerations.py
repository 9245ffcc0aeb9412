"""Circuits for gate simulators that cover a small space completely, with many gates in each.

Each circuit is a batch of one case, so that every profile runs all of them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import permutations, product

from qwref import Bool, Capabilities, Op, Program
from qwref.gates import NamedGate
from qwref.gates.named import OPEN_PHASE, SHAPES
from qwref.sources import Source
from qwref.verification.declaration import Draws, Generator, Setting

from .choices import Choices
from .gates import GateSequenceBuilder, among_idle, from_zero, generic_state, qubits_named

_MOST_QUBITS, _MOST_CONTROLS = 5, 2
_CONTROL_VALUES = [v for count in range(_MOST_CONTROLS + 1) for v in product([1, 0], repeat=count)]
# Simulators start to fuse gates, or to use threads, at about 14 qubits.
_QUBITS_PAST_THRESHOLDS = {"quick": 16, "standard": 16, "thorough": 18}
_LONGEST_RUN, _RUNS_PER_CIRCUIT = 3, 150


def every_placement(kind: str) -> Generator:
    """The gate on every choice of targets and of up to two controls, among up to five qubits.

    There is one circuit for each number of qubits and each list of control values, so a known
    failure under open controls, say, excludes no other placement.
    """

    def build(qubits: list[Bool], values: tuple[int, ...], choices: Choices) -> Program:
        rng, targets = choices.rng(), SHAPES[kind].targets
        placements = list(permutations(qubits, targets + len(values)))
        gates = [*generic_state(qubits), *(_phase_on(qubit, choices) for qubit in qubits)]
        for on in rng.sample(placements, len(placements)):
            controls = tuple(zip(on[targets:], values, strict=True))
            angles = [_generic_angle(choices) for _ in range(SHAPES[kind].angles)]
            gates.append(NamedGate(kind, on[:targets], angles, controls=controls))
            # Random rotations keep this gate's error from cancelling that of a later one.
            gates += [NamedGate("ry", [qubit], [_generic_angle(choices)]) for qubit in on]
            # Without a control, the error too may commute with ry.
            gates += [] if values else [_phase_on(qubit, choices) for qubit in on]
        return from_zero(qubits, gates)

    return lambda setting: [
        _once(partial(build, qubits_named(count), values))
        for count in range(1, _superposed_qubits(setting.capabilities, _MOST_QUBITS) + 1)
        for values in ([()] if kind in OPEN_PHASE else _CONTROL_VALUES)
        if SHAPES[kind].targets + len(values) <= count
    ]


def on_bell_pairs(kind: str) -> Generator:
    """One gate, each of whose qubits is entangled with a reference qubit by H and controlled X.

    The result holds the gate's whole matrix. Angles are quarter turns, so a stabiliser simulator
    can run the circuit whenever the gate allows it.
    """
    targets, angles = SHAPES[kind]

    def build(values: tuple[int, ...], quarters: int, most: int, choices: Choices) -> Program:
        count = max(1, targets + len(values))
        qubits = qubits_named(max(count, min(2 * count, most)))
        order = choices.rng().sample(qubits, len(qubits))
        on, references = order[:count], order[count:]
        gates = [NamedGate("h", [qubit]) for qubit in on]
        gates += [_cx(*pair) for pair in zip(on, references, strict=False)]
        turns = [math.pi / 2 * (quarters + at) for at in range(angles)]
        controls = tuple(zip(on[targets:], values, strict=False))
        return from_zero(qubits, [*gates, NamedGate(kind, on[:targets], turns, controls=controls)])

    return lambda setting: [
        _once(partial(build, values, quarters, setting.capabilities.max_qubits or 8))
        for values in ([()] if kind in OPEN_PHASE else [(), (1,), (0,)])
        for quarters in (1, 2, 3)
    ]


def every_short_run(setting: Setting) -> list[Draws[Program]]:
    """Every sequence of up to three declared one-qubit gates on one qubit, among many qubits."""
    kinds = [k for k in SHAPES if k in setting.capabilities.gates and SHAPES[k].targets == 1]
    runs = [run for n in range(1, _LONGEST_RUN + 1) for run in product(kinds, repeat=n)]

    def build(runs: Sequence[tuple[str, ...]], choices: Choices) -> Program:
        total = qubits_past_thresholds(setting)
        busy = min(total, max(1, _superposed_qubits(setting.capabilities, 5) - 1))
        builder = GateSequenceBuilder(choices, setting.capabilities, busy)
        return among_idle(builder, list(_separated(runs, builder.qubits, choices)), total)

    # One gate with an unspecified phase leaves the phase of its whole circuit unchecked.
    groups = [
        [run for run in runs if OPEN_PHASE.isdisjoint(run) is exact] for exact in (True, False)
    ]
    return [
        _once(partial(build, group[start : start + _RUNS_PER_CIRCUIT]))
        for group in groups
        for start in range(0, len(group), _RUNS_PER_CIRCUIT)
    ]


def sequences_past_thresholds(*, count: int) -> Generator:
    """Many random sequences on two or three qubits, each of a few kinds, among many qubits."""

    def build(setting: Setting, source: Source) -> Program:
        choices, total = Choices(source), qubits_past_thresholds(setting)
        busy = min(total, choices.sample("busy", [2, 3]))
        # All the sequences of a circuit have a specified phase, unless the first one has none.
        builders = [GateSequenceBuilder(choices, setting.capabilities, busy) for _ in range(12)]
        gates: list[Op] = [
            gate
            for builder in builders
            for gate in builder.sequence(16)
            if builders[0].open_phase or getattr(gate, "kind", "") not in OPEN_PHASE
        ]
        return among_idle(builders[0], gates, total)

    return lambda setting: [Draws(partial(build, setting), count)]


def _separated(
    runs: Sequence[tuple[str, ...]], qubits: Sequence[Bool], choices: Choices
) -> Iterator[NamedGate]:
    """The runs in layers, one to a qubit. Controlled X gates end them, so that no two are fused.

    In each layer one qubit gets a random rotation instead, so that errors do not cancel.
    """
    rng = choices.rng()
    waiting = rng.sample(runs, len(runs))
    while waiting:
        order = rng.sample(qubits, len(qubits))
        yield from (_cx(order[at], order[at - 1]) for at in range(0, len(order), 2) if order[1:])
        yield NamedGate("ry", order[:1], [_generic_angle(choices)])
        for qubit in rng.sample(order[1:], len(order) - 1) or order:
            for kind in waiting.pop() if waiting else ():
                angles = [_generic_angle(choices) for _ in range(SHAPES[kind].angles)]
                yield NamedGate(kind, [qubit], angles)


def _once(build: Callable[[Choices], Program]) -> Draws[Program]:
    return Draws(lambda source: build(Choices(source)), 1)


def _superposed_qubits(limits: Capabilities, wanted: int) -> int:
    """How many of the `wanted` qubits the backend can hold in a full superposition."""
    return min(wanted, limits.max_qubits or wanted, (limits.max_branches or 2**64).bit_length() - 1)


def qubits_past_thresholds(setting: Setting) -> int:
    wanted = _QUBITS_PAST_THRESHOLDS[setting.profile]
    return min(wanted, setting.capabilities.max_qubits or wanted)


def _generic_angle(choices: Choices) -> float:
    """An angle in radians that is far from every multiple of π."""
    return choices.number(400, 2700) / 1000


def _phase_on(qubit: Bool, choices: Choices) -> NamedGate:
    return NamedGate("phase", [], [_generic_angle(choices)], controls=((qubit, 1),))


def _cx(control: Bool, target: Bool) -> NamedGate:
    return NamedGate("x", [target], controls=((control, 1),))
