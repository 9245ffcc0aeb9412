"""Each gate that a simulator declares, against its matrix in the OpenQASM 3 specification."""

from typing import Any

from qwref import Backend, Program, qwref_property
from qwref.gates import Experiment
from qwref.gates.named import DYNAMIC_KINDS, MATRIX_KINDS, OPEN_PHASE, SHAPES
from qwref.verification import Property, Setting
from qwref.verification.declaration import ANY_GATE, OWN_GATES, Draws

from .checks.reference import Case, assert_matches_reference
from .examples.gates import gate_boundaries
from .generator.experiments.batches import (
    beyond_programs,
    dynamic,
    long_sequences,
    one_kind,
    sequences,
    short_runs,
    wide,
    with_their_inverses,
)
from .generator.gate_enumerations import (
    every_placement,
    every_short_run,
    on_bell_pairs,
    sequences_past_thresholds,
)
from .generator.gates import (
    as_programs,
    gate_sequences,
    gates_among_idle_qubits,
    gates_between_reads,
    single_gates,
    takes_programs,
)

_NAMES = {"U": "u", "CX": "legacy_cx"}
_DYNAMIC = {
    "measure": "measure_collapses_a_qubit",
    "reset": "reset_returns_a_qubit_to_zero",
    "if": "if_follows_earlier_outcomes",
}


def _property_of(kind: str) -> Property[Any]:
    def experiments(setting: Setting) -> list[Draws[Any]]:
        return (
            [] if takes_programs(setting) else [*beyond_programs(one_kind(kind), count=60)(setting)]
        )

    declare = qwref_property(
        as_programs(
            single_gates(kind, count=20, real_start=True),
            single_gates(kind, count=25, real_start=False),
            on_bell_pairs(kind),
            every_placement(kind),
        ),
        experiments,
        examples=lambda setting: gate_boundaries(kind) if takes_programs(setting) else (),
        name=f"gate_{_NAMES.get(kind, kind)}_has_its_matrix",
        statement=f"{kind} has its matrix on any qubits in any order, "
        + ("up to a phase." if kind in OPEN_PHASE else "also under any controls that it takes."),
        needs=kind,
    )
    return declare(assert_matches_reference)


each_kind = [_property_of(kind) for kind in SHAPES]

each_matrix_kind = [
    qwref_property(
        beyond_programs(one_kind(kind), count=250),
        name=f"gate_{kind}_has_its_matrix",
        statement=f"{kind} has its matrix on any qubits in any order, also under any controls "
        "that it takes.",
        needs=kind,
    )(assert_matches_reference)
    for kind in MATRIX_KINDS
]


def _each_own_gate(setting: Setting) -> list[Draws[Experiment]]:
    names = [each.name for each in setting.capabilities.gate_interface.gate_set.own_gates]
    return [batch for name in names for batch in beyond_programs(one_kind(name), count=40)(setting)]


@qwref_property(_each_own_gate, needs=OWN_GATES)
def own_gates_have_their_matrices(backend: Backend, circuit: Experiment) -> None:
    """Each of the simulator's own named gates has the matrix that is declared for it."""
    assert_matches_reference(backend, circuit)


each_dynamic_kind = [
    qwref_property(
        beyond_programs(dynamic(kind), count=100, collapses=True),
        name=_DYNAMIC[kind],
        statement=f"A circuit with `{kind}` in its middle gives only what its trajectories can.",
        needs=kind,
    )(assert_matches_reference)
    for kind in DYNAMIC_KINDS
]


@qwref_property(
    as_programs(gate_sequences(count=400), gates_between_reads(count=120)),
    beyond_programs(sequences, count=200),
    beyond_programs(with_their_inverses, count=50),
    beyond_programs(long_sequences, count=3),
    needs=ANY_GATE,
)
def gate_sequences_agree_with_model(backend: Backend, circuit: Case) -> None:
    """Random sequences of the declared gates give the product of their matrices."""
    assert_matches_reference(backend, circuit)


@qwref_property(
    as_programs(
        gates_among_idle_qubits(count=120, at_qubit_limit=False),
        gates_among_idle_qubits(count=6, at_qubit_limit=True),
    ),
    beyond_programs(wide(at_qubit_limit=False), count=60),
    beyond_programs(wide(at_qubit_limit=True), count=3),
    needs=ANY_GATE,
)
def gate_sequences_hold_among_idle_qubits(backend: Backend, circuit: Case) -> None:
    """Gate sequences give the right state among many idle qubits."""
    assert_matches_reference(backend, circuit)


@qwref_property(
    as_programs(every_short_run, sequences_past_thresholds(count=8)),
    beyond_programs(short_runs, count=12),
    needs=ANY_GATE,
)
def short_gate_runs_hold_among_idle_qubits(backend: Backend, circuit: Case) -> None:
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
