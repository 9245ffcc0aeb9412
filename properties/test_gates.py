"""Each gate that a simulator declares, against its matrix in the OpenQASM 3 specification."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import permutations

from qwref import Backend, Capabilities, Program, qwref_property
from qwref.gates import NamedGate
from qwref.gates.named import OPEN_PHASE, SHAPES
from qwref.sources import Source
from qwref.verification import Property, Setting
from qwref.verification.declaration import Draws, Generator

from .checks.reference import assert_matches_reference
from .generator.choices import Choices
from .generator.gates import GateDraft, among_idle, from_zero, qubits_named, spreading

# A rotation has period 4π, and at 2π it is −1, which shows under a control.
_ANGLES = [math.pi * halves / 2 for halves in (2, 4, 1, -2, 0, 6, 3, 8, -4, -1)] + [1e-9, 7.5]
_NAMES = {"U": "u", "CX": "legacy_cx"}
_MOST_STATEVECTOR_QUBITS = {"quick": 20, "standard": 24, "thorough": 28}
_MOST_SPARSE_QUBITS = 140


def _boundaries(kind: str) -> Iterator[Program]:
    """Special angles, and then every position and order, each bare and under either control."""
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
            yield from_zero(qubits, [*spreading(qubits), gate])


def _alone(kind: str, real: bool, choices: Choices, limits: Capabilities, _: str) -> Program:
    more = choices.deal("more qubits", [1, 2, 0, 3, 4, 5])
    draft = GateDraft(choices, limits, max(1, SHAPES[kind].targets + more), [kind])
    return from_zero(draft.qubits, [*draft.start(real=real), *draft.sequence(choices.pick([1, 2]))])


def _dense(language: Sequence[str], choices: Choices, limits: Capabilities, _: str) -> Program:
    draft = GateDraft(choices, limits, choices.deal("qubits", [2, 3, 1, 4, 3, 6]), (), language)
    length = choices.number(1, 3) if language else choices.deal("gates", [4, 8, 16, 8, 40, 150])
    return from_zero(draft.qubits, [*draft.start(), *draft.sequence(length)])


def _idle(at_limit: bool, choices: Choices, limits: Capabilities, profile: str) -> Program:
    most = min(limits.max_qubits or _MOST_SPARSE_QUBITS, _MOST_SPARSE_QUBITS)
    most = min(most, _MOST_STATEVECTOR_QUBITS[profile]) if most <= 40 else most
    # Each qubit doubles a statevector's work, so the widest circuits are few.
    least = min(most, 7)
    usual = range(least, max(least, most - 3 if most > 40 else min(most, 18)) + 1)
    total = most - choices.deal("under", [0, 1, 0]) if at_limit else choices.deal("width", usual)
    draft = GateDraft(choices, limits, min(total, choices.deal("busy", [3, 2, 4, 5])))
    return among_idle(draft, draft.sequence(choices.deal("gates", [12, 24, 6, 48])), max(total, 1))


def _circuits(count: int, build: Callable[[Choices, Capabilities, str], Program]) -> Generator:
    def batches(setting: Setting) -> list[Draws[Program]]:
        def built(source: Source) -> Program:
            return build(Choices(source), setting.capabilities, setting.profile)

        return [Draws(built, count)]

    return batches


def _property_of(kind: str) -> Property[Program]:
    declare = qwref_property(
        _circuits(20, partial(_alone, kind, True)),
        _circuits(25, partial(_alone, kind, False)),
        examples=lambda _: _boundaries(kind),
        name=f"gate_{_NAMES.get(kind, kind)}_has_its_matrix",
        statement=f"{kind} has its matrix on any qubits in any order, "
        + ("up to a phase." if kind in OPEN_PHASE else "also under open and closed controls."),
        needs=kind,
    )
    return declare(assert_matches_reference)


each_kind = [_property_of(kind) for kind in SHAPES]


@qwref_property(_circuits(400, partial(_dense, ())), needs="x")
def gate_sequences_agree_with_model(backend: Backend, circuit: Program) -> None:
    """Dense random sequences of the declared gates give the product of their matrices."""
    assert_matches_reference(backend, circuit)


@qwref_property(
    _circuits(120, partial(_idle, False)), _circuits(6, partial(_idle, True)), needs="x"
)
def gate_sequences_hold_among_idle_qubits(backend: Backend, circuit: Program) -> None:
    """Gate sequences are right among idle qubits, where simulators fuse gates and split states."""
    assert_matches_reference(backend, circuit)


@qwref_property(_circuits(200, partial(_dense, ["inv"])), needs="inv")
def qasm_inv_gives_the_inverse(backend: Backend, circuit: Program) -> None:
    """inv @ gives the inverse, also with controls."""
    assert_matches_reference(backend, circuit)


@qwref_property(_circuits(200, partial(_dense, ["pow"])), needs="pow")
def qasm_pow_repeats_a_gate(backend: Backend, circuit: Program) -> None:
    """pow(k) @ is k gates, for any integer k."""
    assert_matches_reference(backend, circuit)


@qwref_property(_circuits(200, partial(_dense, ["gate"])), needs="gate")
def qasm_definitions_keep_their_meaning(backend: Backend, circuit: Program) -> None:
    """A defined gate does what its body does, global phase included."""
    assert_matches_reference(backend, circuit)


@qwref_property(_circuits(200, partial(_dense, ["gate", "inv", "pow"])), needs="gate")
def qasm_modifiers_compose(backend: Backend, circuit: Program) -> None:
    """Modifiers act on one another and on definitions."""
    assert_matches_reference(backend, circuit)
