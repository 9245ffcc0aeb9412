"""Families of circuits, and batches of experiments on them.

A family is a function that returns a builder and the gates of one circuit.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from qwref.gates import Experiment, Gate
from qwref.gates.experiment import Method
from qwref.gates.named import DYNAMIC_KINDS, MATRIX_KINDS
from qwref.protocol.fitting import is_statevector
from qwref.sources import Source
from qwref.verification.declaration import Draws, Generator, Setting

from ..choices import Choices
from ..gate_enumerations import qubits_past_thresholds
from ..gates import circuit_width
from .circuits import CircuitBuilder, is_clifford_set
from .observations import SHOTS, observed

Circuit = tuple[CircuitBuilder, list[Gate]]
Family = Callable[[Choices, Setting, Method], Circuit]

_BY_PRECISION: tuple[Method, ...] = ("run", "probabilities", "expectation", "sample")
_MOST_CLIFFORD_QUBITS = {"quick": 130, "standard": 300, "thorough": 600}
_MOST_QUBITS_LOADED, _MOST_QUBITS_SPREAD = 10, 12


def experiments(
    family: Family, method: Method, *, count: int, shots: Sequence[int] = SHOTS
) -> Generator:
    def build(setting: Setting, source: Source) -> Experiment:
        choices = Choices(source)
        experiment = observed(*family(choices, setting, method), method, shots)
        loads = setting.capabilities.gate_interface.loads_states and method == "run"
        if loads and experiment.qubits <= _MOST_QUBITS_LOADED and choices.one_in(2):
            return replace(experiment, start=_generic_start(choices, experiment.qubits))
        return experiment

    return lambda setting: [Draws(partial(build, setting), count)]


def _generic_start(choices: Choices, qubits: int) -> tuple[Gate, ...]:
    angles = [(choices.number(4, 27) / 10, choices.number(4, 27) / 10, 0.0) for _ in range(qubits)]
    return tuple(Gate("U", (qubit,), (), each) for qubit, each in enumerate(angles))


def beyond_programs(family: Family, *, count: int, collapses: bool = False) -> Generator:
    """Experiments with the simulator's most precise method, if programs cannot check its gates.

    If the circuits collapse, samples come first, since few simulators average exactly over that.
    """
    order: tuple[Method, ...] = ("run", "sample", *_BY_PRECISION) if collapses else _BY_PRECISION

    def batches(setting: Setting) -> list[Draws[Experiment]]:
        interface = setting.capabilities.gate_interface
        if interface is None or not interface.needs_experiments:
            return []
        method = next(each for each in order if each in interface.methods)
        return list(experiments(family, method, count=count)(setting))

    return batches


def one_kind(kind: str) -> Family:
    """One or two gates of this kind, after a start that uses others."""

    def build(choices: Choices, setting: Setting, method: Method) -> Circuit:
        shapes = setting.capabilities.gate_interface.gate_set.shapes
        least = shapes[kind].targets if kind in shapes else 1
        more = [1, 2, 0, 3, 4, 5] if kind in MATRIX_KINDS else [1, 2, 0, 3]
        builder = _builder(choices, setting, least + choices.sample("more qubits", more), least)
        start = builder.start()
        builder.control_odds = choices.sample("controlled", [0, 1])
        gates = [*start, *(builder.gate(kind) for _ in range(choices.pick([1, 1, 2])))]
        return builder, _with_phases_shown(builder, gates, method)

    return build


def sequences(choices: Choices, setting: Setting, method: Method) -> Circuit:
    builder = _builder(choices, setting, choices.sample("qubits", [2, 3, 1, 4, 3, 6]))
    gates = builder.start() + builder.sequence(choices.sample("gates", [4, 8, 2, 16, 1, 40, 0]))
    return builder, gates + builder.change_of_basis() * (method != "run" and choices.one_in(2))


def with_their_inverses(choices: Choices, setting: Setting, method: Method) -> Circuit:
    """A basis state, a circuit, and its inverse in other gates. The outcome is certain."""
    builder = _builder(choices, setting, choices.sample("qubits", [2, 3, 1, 4, 5]))
    gates = builder.change_of_basis() + builder.sequence(choices.sample("gates", [2, 4, 1, 8, 20]))
    return builder, builder.flips() + builder.with_inverse(gates)


def long_sequences(choices: Choices, setting: Setting, method: Method) -> Circuit:
    builder = _builder(choices, setting, choices.sample("qubits", [2, 3, 4]))
    gates = builder.start() + builder.sequence(choices.size(7, 10))
    return builder, _with_phases_shown(builder, gates, method)


def wide(*, at_qubit_limit: bool) -> Family:
    """Gates on a few qubits out of many, or on all of them for a stabilizer simulator."""

    def build(choices: Choices, setting: Setting, method: Method) -> Circuit:
        gate_set = setting.capabilities.gate_interface.gate_set
        if method != "run" and is_clifford_set(gate_set):
            return _wide_clifford(choices, setting, method, at_qubit_limit)
        width = circuit_width(choices, setting, at_qubit_limit=at_qubit_limit)
        builder, others = _among_idle(choices, setting, width)
        gates = builder.start() + builder.sequence(choices.sample("gates", [6, 12, 2, 24]))
        return builder, others + _with_phases_shown(builder, gates, method)

    return build


def short_runs(choices: Choices, setting: Setting, method: Method) -> Circuit:
    """Many short runs on one or two qubits, in a circuit so wide that a simulator fuses them."""
    builder, others = _among_idle(choices, setting, qubits_past_thresholds(setting), spread=False)
    gates = builder.start()
    for _ in range(choices.sample("runs", [3, 12, 30])):
        on = choices.rng().sample(builder.qubits, min(len(builder.qubits), choices.pick([1, 1, 2])))
        gates += CircuitBuilder(choices, builder.gate_set, on, builder.width).sequence(3)
        gates += builder.chain(choices.rng().sample(builder.qubits, min(2, len(builder.qubits))))
    return builder, others + _with_phases_shown(builder, gates, method)


def dynamic(focus: str = "", *, many_qubits: bool = False) -> Family:
    """Circuits with whichever of measure, reset and if the simulator takes."""
    assert focus in ("", *DYNAMIC_KINDS)

    def build(choices: Choices, setting: Setting, method: Method) -> Circuit:
        if many_qubits:
            width = circuit_width(choices, setting, at_qubit_limit=False)
            # Each shot may simulate the whole circuit again.
            width = min(width, 14) if is_statevector(setting.capabilities) else width
            builder, gates = _among_idle(choices, setting, width, spread=False)
        else:
            builder, gates = _builder(choices, setting, choices.sample("qubits", [2, 1, 3, 4])), []
        gates += builder.start()
        gates += builder.dynamic_sequence(choices.sample("steps", [2, 3, 1, 5, 9]), focus)
        return builder, gates + builder.change_of_basis() * (method != "run" and choices.one_in(3))

    return build


def _builder(choices: Choices, setting: Setting, qubits: int, least: int = 1) -> CircuitBuilder:
    """A gate that needs more than the declared qubits gets them, and counts as skipped."""
    qubits = max(1, least, min(qubits, setting.capabilities.max_qubits or qubits))
    gate_set = setting.capabilities.gate_interface.gate_set
    return CircuitBuilder(choices, gate_set, range(qubits), qubits)


def _with_phases_shown(builder: CircuitBuilder, gates: list[Gate], method: Method) -> list[Gate]:
    """Outcomes do not show the last phases, so the gates are undone or the basis is changed."""
    if method in ("run", "expectation"):
        return gates
    if method == "sample" and not builder.choices.once_every("not undone", 3):
        return builder.with_inverse(gates)
    return gates + builder.change_of_basis()


def _among_idle(choices: Choices, setting: Setting, width: int, *, spread: bool = True) -> Circuit:
    """A builder for a few qubits, and gates for the others: a cat state, or many branches."""
    limits, rng = setting.capabilities, choices.rng()
    places = choices.sample("places", ["any", "low", "high", "any"])
    order = rng.sample(range(width), width) if places == "any" else [*range(width)]
    order = order[::-1] if places == "high" else order
    count = min(width, choices.sample("busy", [3, 2, 4, 5]))
    builder = CircuitBuilder(choices, limits.gate_interface.gate_set, order[:count], width)
    others = order[count:]
    style = choices.sample("idle qubits", ["cat", "spread", "basis", "cat", "spread"])
    if style == "spread" and spread:
        room = _MOST_QUBITS_SPREAD
        if limits.max_branches and not is_statevector(limits):
            room = min(room, limits.max_branches.bit_length() - 1)
        mixed = others[: max(0, room - count)]
        return builder, builder.change_of_basis(mixed) + builder.chain(others)
    hadamard = builder.written([Gate("h", (qubit,)) for qubit in others[:1]]) or []
    cat = hadamard + builder.chain([*others, order[0]]) if style != "basis" else []
    return builder, cat + builder.flips(others)


def _wide_clifford(choices: Choices, setting: Setting, method: Method, at_limit: bool) -> Circuit:
    most = _MOST_CLIFFORD_QUBITS[setting.profile]
    most = min(most, setting.capabilities.max_qubits or most)
    width = most if at_limit else min(most, choices.size(2, max(2, most.bit_length() - 1)))
    builder = _builder(choices, setting, width)
    entangling = builder.chain(choices.rng().sample(range(width), width))
    # With few qubits in superposition, many parities of the outcome are certain.
    mixed = choices.rng().sample(range(width), choices.pick([width, width // 2, min(width, 3)]))
    gates = builder.flips() + builder.change_of_basis(mixed) + entangling
    gates += builder.sequence(width * choices.pick([1, 3]))
    return builder, builder.with_inverse(gates) if choices.once_every("undone", 3) else gates
