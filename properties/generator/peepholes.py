"""Short programs in the shapes that peephole optimisers match, with no other ops in between."""

from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial

from qwref import Capabilities, Fixed, Int, Op, Program, Register, UInt, ops

from .choices import Choices
from .context import NoRoom
from .kinds import CORE, KINDS, MIXING, XORING, taking
from .mutations import with_register
from .partial_program import PartialProgram
from .swarm import GeneratorProfile

Peephole = Callable[[PartialProgram], None]
"""Adds the ops of one shape to an empty program."""


def peephole(
    choices: Choices, profile: GeneratorProfile, limits: Capabilities, shape: Peephole
) -> Program:
    program = PartialProgram(choices, profile, limits)
    swarm = program.context.swarm
    swarm.types, swarm.widths = (UInt, UInt, Int, Fixed)[: choices.number(1, 4)], [2, 3, 1, 3]
    swarm.max_controls, swarm.control_odds, swarm.preserve_inputs = 1, 6, False
    with suppress(NoRoom):
        shape(program)
    return program.program()


def in_place_updates(program: PartialProgram) -> None:
    """Ops that all change one register in place."""
    register = program.context.add_initial(program.context.new_register((UInt, Int), range(2, 4)))
    kinds = [*taking(register, "change", "mix"), ops.Xor, ops.AddInPlace, ops.Phase]
    program.context.swarm.constant_odds, program.context.swarm.registers = 2, 2
    for _ in range(10):
        program.add(program.op_on([register], program.choices.pick(kinds), as_output=True))


def resized_op(program: PartialProgram) -> None:
    """An op, the same op on a wider or narrower register, and the first op or its inverse."""
    context, choices = program.context, program.choices
    op = program.op_builder.new_op(choices.sample("resized", (*MIXING, *MIXING, *CORE, *XORING)))
    if op is None or not (written := [r for r in context.live if r in op.footprint.writes]):
        raise NoRoom
    old = choices.pick(written)
    width = old.width + choices.sample("width change", [1, 2, 1, -1])
    if not 0 < width <= context.free_qubits + 2:
        raise NoRoom
    like = type(old) if isinstance(old, Int | Fixed) else UInt
    new = context.add_initial(choices.register(context.new_name(), like, width))
    program.add(op, program.op_builder.attempt(lambda: with_register(op, old, new)))
    program.add(op.inverse() if choices.one_in(2) else op)


def dependent_loop(program: PartialProgram) -> None:
    """A `Repeat` of two ops, of which one reads or is controlled by what the other writes."""
    context, choices = program.context, program.choices
    kind = choices.sample("looped", [*CORE, *[ops.AddInPlace] * 2])
    if (first := program.op_builder.new_op(kind)) is None:
        raise NoRoom
    written = [r for r in context.live if r in first.footprint.writes]
    kind = choices.pick(CORE) if choices.one_in(4) else kind
    source = choices.pick(written or context.live or [context.new_register()])
    second = _dependent_op(program, source, kind)
    body = [first, second][:: choices.pick([1, -1])]
    program.add(ops.Repeat(ops.Block("round", body), choices.sample("loop rounds", [2, 3, 5, 10])))


def single_use_scratch(program: PartialProgram) -> None:
    """Scratch that is computed, used by one op with a wider output, and uncomputed."""
    context, choices = program.context, program.choices
    context.free_qubits += 4 * (context.limits.max_qubits is None)
    scratch = context.new_register((UInt, Int), range(1, 4))
    out = context.add_initial(
        context.new_register((UInt, Int), range(scratch.width + 1, scratch.width + 2))
    )
    context.swarm.constant_odds, context.swarm.registers = 0, 4
    fill = _op_writing(program, scratch, choices.sample("fill", taking(scratch, "xor")), [out])
    context.locked = fill.footprint.uses
    kind = choices.sample("use", [ops.AddInPlace, ops.Xor, ops.AddInPlace, None])
    use = _dependent_op(program, scratch, kind or choices.pick(KINDS))
    _add_with_scratch(program, scratch, fill, use)


def isolated_scratch(program: PartialProgram) -> None:
    """Scratch that involves no other register: it is set, controls a phase, and is cleared."""
    context, choices = program.context, program.choices
    scratch = context.new_register(widths=range(1, 3))
    context.swarm.constant_odds, context.swarm.control_odds = 1, 0
    fill = _op_writing(program, scratch, choices.pick([ops.Xor, ops.AddInPlace, ops.Add]), ())
    _add_with_scratch(program, scratch, fill, _dependent_op(program, scratch, ops.Phase))


def _op_writing(
    program: PartialProgram, scratch: Register, kind: type[Op], avoiding: Collection[Register]
) -> Op:
    program.context.live.append(scratch)
    program.context.free_qubits -= scratch.width
    fill = program.op_on([scratch], kind, as_output=True, avoiding=avoiding)
    if fill is None or scratch not in fill.footprint.writes:
        raise NoRoom
    return fill


def _add_with_scratch(program: PartialProgram, scratch: Register, fill: Op, use: Op) -> None:
    program.add(ops.ComputeUncompute(ops.Block("fill", [ops.Allocate(scratch), fill]), use))


def _dependent_op(program: PartialProgram, register: Register, kind: type[Op]) -> Op:
    """An op that reads the register, or that it controls."""
    context, choices = program.context, program.choices
    reads = kind in taking(register, "read") and not choices.one_in(3)
    context.locked |= {register}
    for _ in range(4):
        op = program.op_on([register], kind) if reads else program.op_builder.new_op(kind)
        if op is not None and not reads:
            context.conditions.append(((register, choices.bits(register.width)),))
            op = program.op_builder.attempt(partial(op.controlled, context.conditions[-1]))
        if op is not None and register in op.footprint.uses:
            return op
    raise NoRoom
