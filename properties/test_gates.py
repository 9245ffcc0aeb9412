"""Each gate that a simulator declares, against its matrix in the OpenQASM 3 specification."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import permutations

from qwref import Capabilities
from qwref.claims import Claim, Program
from qwref.gates import NamedGate
from qwref.gates.named import OPEN_PHASE, SHAPES

from .claiming import gate_claim
from .strategies.choices import Choices
from .strategies.gates import GateDraft, among_idle, from_zero, qubits_named, spreading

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


each_kind: list[Claim[Program]] = [
    gate_claim(
        f"gate_{_NAMES.get(kind, kind)}_has_its_matrix",
        f"{kind} has its matrix on any qubits in any order, "
        + ("up to a phase." if kind in OPEN_PHASE else "also under open and closed controls."),
        kind,
        (20, partial(_alone, kind, True)),
        (25, partial(_alone, kind, False)),
        examples=partial(_boundaries, kind),
    )
    for kind in SHAPES
]

sequences = [
    gate_claim(
        "gate_sequences_agree_with_model",
        "Dense random sequences of the declared gates give the product of their matrices.",
        "x",
        (400, partial(_dense, ())),
    ),
    gate_claim(
        "gate_sequences_hold_among_idle_qubits",
        "So do they among idle qubits up to the declared limit, where simulators fuse and split.",
        "x",
        (120, partial(_idle, False)),
        (6, partial(_idle, True)),
    ),
]

openqasm = [
    gate_claim(name, statement, words[0], (200, partial(_dense, words)))
    for name, statement, words in [
        ("qasm_inv_gives_the_inverse", "inv @ gives the inverse, also with controls.", ["inv"]),
        ("qasm_pow_repeats_a_gate", "pow(k) @ is k gates, for any integer k.", ["pow"]),
        (
            "qasm_definitions_keep_their_meaning",
            "A defined gate is its body, phase and all.",
            ["gate"],
        ),
        (
            "qasm_modifiers_compose",
            "Modifiers act on one another and on definitions.",
            ["gate", "inv", "pow"],
        ),
    ]
]
