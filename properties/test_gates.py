"""Each gate that a simulator declares, against its matrix in the OpenQASM 3 specification."""

from qwref import Backend, Program, qwref_property
from qwref.gates.named import OPEN_PHASE, SHAPES
from qwref.verification import Property

from .checks.reference import Case, assert_matches_reference
from .examples.gates import gate_boundaries
from .generator.gate_enumerations import (
    every_placement,
    every_short_run,
    on_bell_pairs,
    sequences_past_thresholds,
)
from .generator.gates import (
    gate_sequences,
    gates_among_idle_qubits,
    gates_between_reads,
    single_gates,
)

_NAMES = {"U": "u", "CX": "legacy_cx"}


def _property_of(kind: str) -> Property[Program]:
    declare = qwref_property(
        single_gates(kind, count=20, real_start=True),
        single_gates(kind, count=25, real_start=False),
        on_bell_pairs(kind),
        every_placement(kind),
        examples=lambda _: gate_boundaries(kind),
        name=f"gate_{_NAMES.get(kind, kind)}_has_its_matrix",
        statement=f"{kind} has its matrix on any qubits in any order, "
        + ("up to a phase." if kind in OPEN_PHASE else "also under open and closed controls."),
        needs=kind,
    )
    return declare(assert_matches_reference)


each_kind = [_property_of(kind) for kind in SHAPES]


@qwref_property(gate_sequences(count=400), gates_between_reads(count=120), needs="x")
def gate_sequences_agree_with_model(backend: Backend, circuit: Case) -> None:
    """Random sequences of the declared gates give the product of their matrices."""
    assert_matches_reference(backend, circuit)


@qwref_property(
    gates_among_idle_qubits(count=120, at_qubit_limit=False),
    gates_among_idle_qubits(count=6, at_qubit_limit=True),
    needs="x",
)
def gate_sequences_hold_among_idle_qubits(backend: Backend, circuit: Program) -> None:
    """Gate sequences give the right state among many idle qubits."""
    assert_matches_reference(backend, circuit)


@qwref_property(every_short_run, sequences_past_thresholds(count=8), needs="x")
def short_gate_runs_hold_among_idle_qubits(backend: Backend, circuit: Program) -> None:
    """Short runs of gates, which a simulator may fuse, give the right state among idle qubits."""
    assert_matches_reference(backend, circuit)


@qwref_property(gate_sequences(count=200, language=["inv"]), needs="inv")
def qasm_inv_gives_the_inverse(backend: Backend, circuit: Program) -> None:
    """inv @ gives the inverse, also with controls."""
    assert_matches_reference(backend, circuit)


@qwref_property(gate_sequences(count=200, language=["pow"]), needs="pow")
def qasm_pow_repeats_a_gate(backend: Backend, circuit: Program) -> None:
    """pow(k) @ applies a gate k times, for any integer k."""
    assert_matches_reference(backend, circuit)


@qwref_property(gate_sequences(count=200, language=["gate"]), needs="gate")
def qasm_definitions_keep_their_meaning(backend: Backend, circuit: Program) -> None:
    """A defined gate does what its body does, including the global phase."""
    assert_matches_reference(backend, circuit)


@qwref_property(gate_sequences(count=200, language=["gate", "inv", "pow"]), needs="gate")
def qasm_modifiers_compose(backend: Backend, circuit: Program) -> None:
    """Modifiers apply correctly to other modifiers and to defined gates."""
    assert_matches_reference(backend, circuit)
