"""Strategies for single ops and for whole programs, within what a backend declares."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from hypothesis import strategies as st

from qwref import Capabilities, InputError, Op, UnsupportedError, ops
from qwref.claims import Program

from ..cases.shapes import shapes
from ..limits import easy, fitted, is_statevector, preparable_qubits, runs
from .builder import KINDS, UNMIXING, Builder
from .choices import Choices
from .states import registers

UNLIMITED = Capabilities()
_NARROW_QUBITS, _WIDE_QUBITS = 9, 400
_SPREAD = 6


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
    return _one_op(Choices.drawn(draw), kind, max_controls, capabilities)[0]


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
    op, builder = _one_op(Choices.drawn(draw), kind, max_controls, capabilities)
    return _cut_to_fit(Program(builder.ket(max_branches), (op,)), capabilities)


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

    The registers hold nine qubits in all, or with `wide` up to 64 bits each.
    """
    builder = program_builder(Choices.drawn(draw), capabilities, wide=wide)
    # As items of a list, ops can be deleted one by one while shrinking.
    made = draw(st.lists(_next_op(builder, max_depth), min_size=1, max_size=max_ops))
    return _cut_to_fit(Program(builder.ket(max_branches), tuple(filter(None, made))), capabilities)


@st.composite
def _next_op(draw: st.DrawFn, builder: Builder, depth: int) -> Op | None:
    builder.choices = Choices.drawn(draw)
    return builder.op(depth)


def random_program(
    choices: Choices,
    capabilities: Capabilities,
    length: int,
    depth: int,
    branches: int,
    *,
    wide: bool = False,
) -> Program:
    builder = program_builder(choices, capabilities, wide=wide)
    made = tuple(op for _ in range(length) if (op := builder.op(depth)))
    return _cut_to_fit(Program(builder.ket(branches), made), capabilities)


def program_builder(
    choices: Choices,
    capabilities: Capabilities,
    *,
    wide: bool = False,
    qubits: int = _NARROW_QUBITS,
    kinds: Sequence[type[Op]] = KINDS,
) -> Builder:
    limits = easy(capabilities)
    if not wide:
        qubits = preparable_qubits(limits, qubits)
        qubits = min(qubits, max(1, (limits.max_branches or 2**qubits).bit_length() - 1))
        return Builder(choices, limits, max_width=3, qubits=qubits, spread=math.inf, kinds=kinds)
    # Mixing across wide scratch would give a statevector an axis for each such register.
    kinds = UNMIXING if is_statevector(capabilities) else kinds
    qubits = limits.max_qubits or _WIDE_QUBITS
    return Builder(choices, limits, max_width=64, qubits=qubits, spread=_SPREAD, kinds=kinds)


def _one_op(
    choices: Choices, kind: type[Op], max_controls: int, capabilities: Capabilities
) -> tuple[Op, Builder]:
    if kind not in KINDS:
        names = ", ".join(each.__name__ for each in KINDS)
        raise InputError(f"There is no strategy for single ops of kind {kind!r}; choose {names}.")
    limits = easy(capabilities)
    qubits = limits.max_qubits or _WIDE_QUBITS
    builder = Builder(choices, limits, max_width=64, qubits=qubits, spread=_SPREAD)
    op = builder.primitive(kind, max_controls)
    if op is None:
        op = choices.pick(_runnable_shapes(kind, lambda each: runs(each, capabilities)))
        builder.registers = sorted(op.footprint.uses, key=repr)
    return op, builder


def _runnable_shapes(kind: type[Op], runnable: Callable[[Op], bool]) -> list[Op]:
    found = [op for op in shapes(kind) if runnable(op)]
    if not found:
        raise UnsupportedError(f"The backend does not declare support for any {kind.__name__}.")
    return found


def _cut_to_fit(program: Program, capabilities: Capabilities) -> Program:
    """The program, cut short if it must be. If nothing fits, running it says why."""
    for length in range(len(program.ops), 0, -1):
        for fit in fitted([replace(program, ops=program.ops[:length])], capabilities):
            return fit
    return program
