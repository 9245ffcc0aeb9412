"""Strategies for single ops, programs and stateful sequences, within a backend's capabilities."""

from hypothesis import assume
from hypothesis import strategies as st

from qwref import Capabilities, InputError, Op, Program, UnsupportedError, ops
from qwref.protocol.fitting import can_run, refusal_reason, truncated_to_fit
from qwref.sources import SeededSource

from ..cases.histories import History
from ..generator.choices import Choices
from ..generator.kinds import CIRCUITS, KINDS
from ..generator.program_builder import ProgramBuilder
from ..generator.stateful_sequences import stateful_sequence
from ..generator.swarm import COMPOSITES, REPETITIONS, GeneratorProfile
from .states import registers

UNLIMITED = Capabilities()


@st.composite
def primitives(
    draw: st.DrawFn,
    kind: type[Op] | None = None,
    *,
    max_controls: int = 6,
    capabilities: Capabilities = UNLIMITED,
) -> Op:
    """Primitives of one `kind`, or of any, that a backend with these capabilities can run."""
    kind = kind or draw(st.sampled_from(sorted(ops.PRIMITIVES, key=lambda each: each.__name__)))
    if kind is ops.Allocate or kind is ops.Release:
        return kind(draw(registers(max_width=capabilities.max_width or 64)))
    return _one_op(Choices.from_hypothesis(draw), kind, max_controls, capabilities).ops[0]


@st.composite
def primitive_programs(
    draw: st.DrawFn,
    kind: type[Op],
    *,
    max_controls: int = 6,
    max_branches: int = 8,
    capabilities: Capabilities = UNLIMITED,
) -> Program:
    """One op of this kind and a ket for it. What cannot be prepared is loaded from tables."""
    builder = _one_op(Choices.from_hypothesis(draw), kind, max_controls, capabilities)
    return truncated_to_fit(builder.program(branches=max_branches), capabilities)


@st.composite
def programs(
    draw: st.DrawFn,
    *,
    max_ops: int = 8,
    max_depth: int = 2,
    max_branches: int = 8,
    wide: bool = False,
    capabilities: Capabilities = UNLIMITED,
) -> Program:
    """A ket and ops with nested blocks, controls, inverses, repeats and cleanly released scratch.

    Ops share a few registers, and are repeated unchanged, inverted or with one field changed.
    The registers hold up to nine qubits in all, or with `wide` up to 64 bits each.
    """
    profile = GeneratorProfile(
        optional_moves=REPETITIONS, length=max_ops, depth=max_depth, wide=wide, excluded=CIRCUITS
    )
    builder = ProgramBuilder(choices := Choices.from_hypothesis(draw), profile, capabilities)
    if max_depth and choices.one_in(2):
        builder.context.swarm.composites = list(COMPOSITES)
    del builder.add_moves(choices.number(1, max_ops)).ops[max_ops:]
    program = truncated_to_fit(builder.program(branches=max_branches), capabilities)
    assume(refusal_reason(program, capabilities) is None)  # Rarely, not even its first op fits.
    return program


@st.composite
def histories(
    draw: st.DrawFn,
    *,
    max_events: int = 25,
    capabilities: Capabilities = UNLIMITED,
) -> History:
    """Stateful sequences of prepare, apply, read, fork and drop, within the backend's limits."""
    profile = GeneratorProfile(
        optional_moves=REPETITIONS, length=5, depth=1, wide=False, excluded=CIRCUITS, max_branches=6
    )
    states = min(3, capabilities.max_states or 3)
    choices = Choices.from_hypothesis(draw)
    return stateful_sequence(choices, profile, capabilities, max_events=max_events, states=states)


def _one_op(
    choices: Choices, kind: type[Op], max_controls: int, capabilities: Capabilities
) -> ProgramBuilder:
    if kind not in KINDS:
        names = ", ".join(each.__name__ for each in KINDS)
        raise InputError(f"There is no strategy for single ops of kind {kind!r}; choose {names}.")
    for number in range(20):
        profile = GeneratorProfile(
            focus=(kind,), other_kinds=0, optional_moves=(), max_controls=max_controls, depth=0
        )
        # Hypothesis would repeat its simplest choices, which the backend has refused.
        builder = ProgramBuilder(
            Choices(SeededSource(number)) if number else choices, profile, capabilities
        )
        builder.context.swarm.registers += max_controls
        builder.context.free_qubits += max_controls * (capabilities.max_qubits is None)
        if builder.add_moves(0).ops and can_run(builder.ops[0], capabilities):
            return builder
    raise UnsupportedError(f"The backend does not declare support for any {kind.__name__}.")
