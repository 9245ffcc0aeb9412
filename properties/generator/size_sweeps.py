"""Cases for `batches.size_sweep`: one function for each size that the protocol leaves unbounded.

A simulator may switch to other code, or run out of bits, at any size. So each function makes one
size large, while everything else stays small and random.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from qwref import Bool, Capabilities, Controls, Fixed, Int, Op, Program, Register, UInt, ops
from qwref.protocol.fitting import is_statevector, limits_for_large_cases, preparable_qubits
from qwref.reference.comparison import difference
from qwref.reference.prediction import predict
from qwref.state.branches import superposition

from ..cases import histories as events
from ..cases.histories import History
from ..cases.large import LargeState
from .choices import REGISTER_TYPES, Choices
from .context import NoRoom
from .kinds import MIXING
from .program_builder import ProgramBuilder
from .swarm import ALLOCATIONS, GeneratorProfile, Idiom, Move


@dataclass(frozen=True)
class SweepContext:
    """What a case of a size sweep is built from, apart from its size."""

    choices: Choices
    profile: GeneratorProfile
    limits: Capabilities

    @property
    def max_width(self) -> int:
        return self.limits.max_width or 64

    def builder(self, **overrides: Any) -> ProgramBuilder:
        """A builder for the property's profile, with some of its options overridden."""
        return ProgramBuilder(self.choices, replace(self.profile, **overrides), self.limits)


SizedCase = Callable[[SweepContext, int], Program | History | LargeState]
"""Builds a case of the given size."""


class _Wrapper(Enum):
    """How `nesting_depth` wraps an op: in a block or a repeat, or as a part of a conjugation."""

    BLOCK = auto()
    REPEAT = auto()
    ACTION = auto()
    COMPUTE = auto()


def prepared_registers(sweep: SweepContext, size: int) -> Program:
    """A start state of `size` registers, and no ops."""
    builder = sweep.builder()
    with suppress(NoRoom):
        for _ in range(size):
            builder.context.add_initial(builder.context.new_register())
    return builder.program()


def register_widths(sweep: SweepContext, size: int) -> Program:
    """`size` ops, each on its own registers. Widths are sampled without replacement."""
    builder = sweep.builder(wide=True, optional_moves=(), max_controls=0)
    context = builder.context
    context.swarm.constant_odds, context.swarm.registers = 0, 64
    if is_statevector(sweep.limits):  # Each wide register that is mixed multiplies its size.
        context.mixing_budget = 1
    for _ in range(size):
        context.swarm.widths = [sweep.choices.sample("every width", range(1, sweep.max_width + 1))]
        context.live = []
        context.free_qubits = context.free_qubits if sweep.limits.max_qubits else 600
        builder.move()
    return builder.program(shape="scatter")


def idle_registers(sweep: SweepContext, size: int) -> Program:
    """A small program, beside `size` registers that it does not use."""
    choices = sweep.choices
    kinds = choices.sample("idle", [(Bool,), REGISTER_TYPES, (UInt,)])
    width = min(choices.pick([1, 9, 64]), sweep.max_width)
    seeded = choices.seeded()
    idle = [
        seeded.register(f"idle{at}", seeded.pick(kinds), seeded.number(1, width))
        for at in range(size)
    ]
    return _among(choices, sweep.builder().add_moves().program(branches=6), idle)


def idle_qubits(sweep: SweepContext, size: int) -> Program:
    """A small program, beside `size` qubits that it does not use."""
    limits = sweep.limits
    program = sweep.builder().add_moves().program(branches=6)
    if is_statevector(limits) and limits.max_qubits:
        used = sum(r.width for r in program.ket.registers) + extra_qubits(program)
        size = min(size, (limits_for_large_cases(limits).max_qubits or 0) - used)
    width = min(sweep.choices.pick([64, 64, 63, 31, 33]), sweep.max_width)
    idle = [UInt(f"idle{at}", min(width, size - at)) for at in range(0, size, width)]
    return _among(sweep.choices, program, idle)


def extra_qubits(program: Program) -> int:
    return ops.Block("program", program.ops).footprint.extra_qubits


def _among(choices: Choices, program: Program, idle: Sequence[Register]) -> Program:
    """Add the idle registers, with copies of each branch that differ in one idle bit."""
    if not idle:
        return program
    rng, ket = choices.rng(), program.ket
    background = [rng.choice([0, 2**r.width - 1, rng.getrandbits(r.width)]) for r in idle]
    rows = [background if choices.one_in(2) else [0] * len(idle)]
    for at in dict.fromkeys([len(idle) - 1, 0, rng.randrange(len(idle))]):
        rows.append(rows[0].copy())
        rows[-1][at] ^= 1 << choices.pick([0, idle[at].width - 1])
    at = choices.sample("place", [len(idle), 0, len(idle), rng.randint(0, len(idle))])
    branches = [(*row[:at], *branch, *row[at:]) for row in rows for branch in ket.branches()]
    return Program(superposition([*idle[:at], *ket.registers, *idle[at:]], branches), program.ops)


def control_count(sweep: SweepContext, size: int) -> Program:
    """Ops under `size` controls, on branches where all of them hold or just one fails."""
    choices = sweep.choices
    builder = sweep.builder(optional_moves=(Move.MUTATE,), max_controls=0).add_moves()
    seeded = choices.seeded()
    kinds = choices.sample("control types", [(Bool,), REGISTER_TYPES, (Bool,)])
    widest = 2 if sweep.limits.max_qubits else min(sweep.max_width, choices.pick([3, 64]))
    added = [
        seeded.register(f"c{at}", seeded.pick(kinds), seeded.width(widest)) for at in range(size)
    ]
    ones = choices.sample("polarity", [None, None, 1, 0])
    condition = tuple((r, seeded.bits(r.width) if ones is None else ones) for r in added)
    ket = builder.start(branches=4 if size < 16 else 2)
    wanted = [bits for _, bits in condition]
    rows = [wanted, [bits ^ 1 for bits in wanted]]
    for at, register in enumerate(added):
        if size < 16 or at in (0, size - 1) or seeded.one_in(size // 4):
            miss = wanted[at] ^ 1 << seeded.pick([0, register.width - 1, register.width // 2])
            rows.append([*wanted[:at], miss, *wanted[at + 1 :]])
    branches = [(*branch, *row) for row in rows for branch in ket.branches()]
    steps = tuple(op.controlled(condition) for op in builder.ops)
    return Program(superposition([*ket.registers, *added], branches), steps)


def mixed_amplitudes(sweep: SweepContext, size: int) -> Program:
    """One op that mixes `size` amplitudes at once, between a few others."""
    choices, limits = sweep.choices, sweep.limits
    size = (size + 1).bit_length() - 1
    most = min(sweep.max_width, (limits.max_branches or 2**64).bit_length() - 2)
    bits = max(1, min(size, most, preparable_qubits(limits_for_large_cases(limits), size + 3) - 3))
    builder = sweep.builder(wide=True, excluded=MIXING, depth=0, optional_moves=())
    context, kind = builder.context, choices.sample("wide mixing", [ops.Fourier, ops.Hadamard])
    context.swarm.widths = [1, 2]
    spare = choices.pick([0, 1, 0, 30]) * (kind is ops.Hadamard and not limits.max_qubits)
    width = min(bits + spare, sweep.max_width)
    target = context.add_initial(choices.register("wide", choices.pick([UInt, Int, Fixed]), width))
    context.free_qubits = min(context.free_qubits, 3) if limits.max_qubits is None else 2
    builder.add_moves(choices.number(0, int(bits <= 12)))
    op: Op = ops.Hadamard(target, bits) if kind is ops.Hadamard else kind(target, choices.one_in(2))
    op = op.controlled(context.controls(choices.sample("wide controls", [1, 0, 2]), [target]))
    builder.add(op)
    if bits <= 12:
        builder.add_moves(choices.number(0, 1)).add(op.inverse() if choices.one_in(3) else None)
    ket = builder.start(branches=3 if bits <= 14 else 2, shape="whole")
    return Program(ket, tuple(builder.ops))


def table_length(sweep: SweepContext, size: int) -> Program:
    """Ops that read tables of `size` words."""
    builder = sweep.builder(wide=True, preserve_inputs=True, max_controls=0)
    context = builder.context
    context.table_length, context.swarm.new_value_odds, context.swarm.registers = size, 4, 3
    context.swarm.types, context.swarm.constant_odds = (UInt,), 4
    spare = sweep.choices.pick([0, 0, 1, 20])
    context.swarm.widths = [min(size.bit_length() + spare, sweep.max_width)]
    builder.add_moves()
    power = 2 ** sweep.choices.number(1, size.bit_length())
    context.interesting_values = [*dict.fromkeys(context.interesting_values), power, size - 1]
    return Program(builder.start(branches=120, shape="scatter"), tuple(builder.ops))


def large_angles(sweep: SweepContext, size: int) -> Program:
    """Ops with angles of about `size` turns."""
    builder = sweep.builder(wide=True)
    context, choices = builder.context, sweep.choices
    context.turn_bits = size.bit_length()
    context.swarm.widths = [min(size.bit_length() + 3, sweep.max_width), 1]
    context.angle = lambda: choices.pick([size, -size]) + choices.pick([0.25, 0.5, 0.375, 0.1, 0.0])
    return builder.add_moves().program()


def tiny_angles(sweep: SweepContext, size: int) -> Program:
    """`size` rounds of rotations or phases that are each barely above the tolerance."""
    builder = sweep.builder(wide=False, optional_moves=(), max_branches=4)
    angle = max(sweep.limits.atol, 1e-15) * sweep.choices.sample("tiny angle", [1, 1, 10, 1e3, 1e5])
    builder.context.angle, builder.context.swarm.constant_odds = lambda: min(angle, 0.01), 1
    builder.add_moves()
    steps, ket = builder.ops, builder.start()
    if sweep.choices.one_in(3) and sweep.max_width >= 52:
        held, bits = Fixed("angle", 52, 52), int(min(angle, 0.01) * 2**52)
        steps = [replace(op, angle=held) if hasattr(op, "angle") else op for op in steps]  # type: ignore[call-arg]
        ket = superposition([*ket.registers, held], [(*row, bits) for row in ket.branches()])
    return Program(ket, (ops.Repeat(ops.Block("round", steps), size),))


def repeat_rounds(sweep: SweepContext, size: int) -> Program:
    """A `Repeat` of a few ops for `size` rounds. A small phase may count the rounds."""
    choices, profile = sweep.choices, sweep.profile
    length = max(1, min(profile.length, 4000 // size))
    depth = min(profile.depth, size < 300)
    builder = sweep.builder(wide=False, optional_moves=(Move.REPEAT,), depth=depth)
    builder.context.free_qubits = min(builder.context.free_qubits, 5)
    builder.add_moves(max(1, length - choices.number(0, 1)) - bool(profile.focus))
    phase = ops.Phase(0.001, controls=builder.context.controls(choices.number(0, 1), ()))
    parts = [*builder.ops, phase][: len(builder.ops) + choices.once_every("phase", 2)]
    body = phase if size > 2**14 else parts[0] if len(parts) == 1 else ops.Block("round", parts)
    before = len(builder.ops)
    after = builder.add_moves(1).ops[before:]
    return Program(builder.start(branches=2 if size > 500 else 6), (ops.Repeat(body, size), *after))


def repeated_op(sweep: SweepContext, size: int) -> Program:
    """One op `size` times, which may trigger its compilation, and then on other values."""
    builder = sweep.builder(optional_moves=(), preserve_inputs=True)
    builder.context.swarm.constant_odds = 4
    op = (builder.add_moves(0).ops or [ops.Phase(0.1)])[0]
    tested = dict(getattr(op, "controls", ()))
    flips = [ops.Xor(1, r) for r in builder.context.live if r not in tested]
    return Program(builder.start(branches=12), (ops.Repeat(op, size), *flips[:1], op))


def separate_repetitions(sweep: SweepContext, size: int) -> Program:
    """One op over `size` times, as separate ops, since a backend may shorten a `Repeat`."""
    for _ in range(8):  # On an op that does nothing, such as adding 0, few faults would show.
        builder = sweep.builder(wide=False, optional_moves=())
        builder.context.swarm.widths = [min(2, sweep.max_width)]
        once = builder.add_moves(0).program(branches=4, shape="whole")
        if difference(predict(once).ket, once.ket, 1e-3, global_phase=True):
            break
    # An odd number, so that an op that is its own inverse still has an effect.
    return Program(once.ket, once.ops * (size + size // 16 | 1))


def program_length(sweep: SweepContext, size: int) -> Program:
    """`size` ops with no read between them: first new ones, and then repetitions."""
    choices, profile = sweep.choices, sweep.profile
    focus = profile.focus and (choices.sample("long", profile.focus),)
    builder = replace(sweep, choices=choices.seeded()).builder(focus=focus, wide=False, depth=0)
    context = builder.context
    context.free_qubits, context.swarm.new_value_odds = min(context.free_qubits, 5), 1
    context.swarm.moves = [Move.MUTATE] if choices.one_in(2) else []
    if profile.every_kind:
        builder.add_every_kind()
    made, rng = builder.add_moves(min(size, 700 if size > 2**10 else 100)).ops, choices.rng()
    repetitions = rng.choices(made, k=size + size // 8 - len(made)) if made else ()
    steps = (*made, *made[:8], *repetitions)
    as_block = ops.Block in sweep.limits.native and size <= 2**11 and choices.one_in(2)
    ket = builder.start(branches=4, shape="whole")
    return Program(ket, (ops.Block("long", steps),) if as_block else steps)


def distinct_values(sweep: SweepContext, size: int) -> Program:
    """`size` constants, angles or tables that all differ, and then the first ones again."""
    seeded = sweep.choices.seeded()
    focus = (sweep.choices.sample("varied", sweep.profile.focus),)
    builder = replace(sweep, choices=seeded).builder(
        focus=focus, wide=False, optional_moves=(), other_kinds=0, depth=0, max_controls=0
    )
    context = builder.context
    context.swarm.constant_odds, context.swarm.new_value_odds, context.swarm.widths = 1, 1, [3]
    context.swarm.types, context.table_length = (UInt,), 8
    context.free_qubits = min(context.free_qubits, 8)
    context.integer = lambda: seeded.number(0, 2**30)
    context.angle = lambda: seeded.number(0, 2**30) / 1e9
    made = builder.add_moves(size + size // 8).ops
    return Program(builder.start(branches=4, shape="whole"), (*made, *made[:8]))


def block_length(sweep: SweepContext, size: int) -> Program:
    """A program of `size` moves as one block, so that a backend can optimise it as a whole."""
    builder = sweep.builder(wide=False, depth=0, optional_moves=ALLOCATIONS)
    program = builder.add_moves(size).program()
    return Program(program.ket, (ops.Block("program", program.ops),))


def late_dirty_release(sweep: SweepContext, size: int) -> Program:
    """`size` rounds, with a release that is dirty once a counter or a control has some value."""
    choices = sweep.choices
    builder = sweep.builder(wide=False, depth=0, optional_moves=())
    counter = builder.context.add_initial(UInt("counter", min(size.bit_length(), sweep.max_width)))
    builder.context.live.remove(counter)
    builder.context.free_qubits, builder.zero = 3, [counter]
    flag, body = Bool("flag"), builder.add_moves(choices.number(0, 2)).ops
    at = (size + choices.sample("round", [0, 1, -1, 0])) % 2**counter.width
    condition: Controls = () if choices.one_in(3) else ((counter, at),)
    condition += builder.context.controls(choices.one_in(2), ())
    dirty = ops.Xor(1, flag, controls=condition)
    parts = [ops.AddInPlace(1, counter), *body, dirty, ops.Release(flag)]
    parts.insert(choices.sample("allocation", [0, -2]), ops.Allocate(flag))
    step = ops.Block("round", parts)
    steps = (ops.Repeat(step, size),) if choices.number(0, 3) else (step,) * size
    return Program(builder.start(branches=2), steps)


def nesting_depth(sweep: SweepContext, size: int) -> Program:
    """A few ops inside `size` levels of composites."""
    choices = sweep.choices
    builder = sweep.builder(wide=False, depth=0, optional_moves=()).add_moves(3)
    pool, seeded = list(builder.ops), choices.seeded()
    gate = builder.context.controls(1, ops.Block("pool", pool).footprint.writes)
    op: Op = ops.Block("core", pool)
    block, repeat, action, compute = every = list(_Wrapper)
    mixes = [every, [repeat, compute], [block], every, [repeat], [action], [block, repeat, compute]]
    kinds, runs = choices.sample("nest", mixes), 1
    for _ in range(size):
        other, kind = seeded.pick(pool or [ops.Phase(0.1)]), seeded.pick(kinds)
        times = seeded.pick([2, 3]) if runs < 8 else 1  # How often the core runs stays bounded.
        if kind is block:
            op = ops.Block("level", [other, op] if seeded.one_in(2) else [op, other])
        elif kind is repeat:
            op, runs = ops.Repeat(op, times), runs * times
        elif kind is compute and times > 1:
            op, runs = ops.ComputeUncompute(op, other), runs * 2
        else:
            op = ops.ComputeUncompute(other, op)
        op = op.controlled(gate) if seeded.one_in(3 * size) else op
    op = op.controlled(gate) if choices.one_in(3) else op
    return Program(builder.start(branches=8), (op.inverse() if choices.one_in(3) else op,))


def allocation_count(sweep: SweepContext, size: int) -> Program:
    """`size` allocations and releases. The scratch is really used near each power of two."""
    builder = sweep.builder(focus=(Idiom.SCRATCH,), wide=False, optional_moves=())
    builder.context.free_qubits = min(builder.context.free_qubits, 6)
    used = builder.add_moves(0).ops[:1]
    idle = Bool("scratch")
    cycle = ops.Block("cycle", [ops.Allocate(idle), ops.Release(idle)])
    steps: list[Op] = []
    done = 0
    for mark in [*(2**power for power in range(4, size.bit_length())), size]:
        steps += [ops.Repeat(cycle, max(0, mark - 6 - done)), *used * 8]
        done = max(done, mark - 6) + 8
    steps += (builder.add_every_kind() if size > 2**12 else builder.add_moves(4)).ops[len(used) :]
    return Program(builder.start(branches=4, shape="product"), tuple(steps))


def stack_depth(sweep: SweepContext, size: int) -> Program:
    """`size` registers pushed, with ops between, and perhaps popped again."""
    builder = sweep.builder(wide=False, depth=0, optional_moves=(), excluded=MIXING)
    pool, seeded = builder.add_moves(3).ops, sweep.choices.seeded()
    steps: list[Op] = []
    for at in range(size if builder.context.live else 0):
        register = seeded.pick(builder.context.live)
        slot = replace(register, name=f"slot{at}")
        steps += [ops.Push(register, slot), ops.Xor(slot, register), *pool[at % 4 :][:1]]
    undone = [op.inverse() for op in reversed(steps)] * sweep.choices.one_in(2)
    return Program(builder.start(branches=4), (*steps, *undone))


def live_states(sweep: SweepContext, size: int) -> History:
    """`size` states that are all live at once."""
    builder = sweep.builder(wide=False, optional_moves=(Move.MUTATE,), depth=0).add_moves(3)
    seeded, ket = sweep.choices.seeded(), builder.start(branches=3)
    states = range(min(size, max(2, sweep.limits.max_states or size)))
    history: list[events.Event] = []
    for state in states:
        history.append(
            events.Prepare(state, ket.with_amplitudes(ket.amplitudes * 1j ** (state / 7)))
        )
        history += [
            events.Apply(seeded.number(0, state), op) for op in builder.ops[state % 3 :][:1]
        ]
    return *history, *map(events.Read, states)


def ops_between_reads(sweep: SweepContext, size: int) -> History:
    """Two reads with a power of two of ops between them, at which a version counter may wrap."""
    builder = sweep.builder(wide=False, optional_moves=(), depth=0).add_moves(3)
    count, phase = 2 ** (size.bit_length() - 1), ops.Phase(0.01)
    steps = [*builder.ops, ops.Repeat(phase, count)]
    if steps[1:] and all(sweep.limits.accepts(op) for op in builder.ops):
        steps[-1:] = [phase] * (count - len(builder.ops))
    between = [events.Apply(0, op) for op in steps]
    return events.Prepare(0, builder.start(branches=3)), events.Read(0), *between, events.Read(0)


def read_count(sweep: SweepContext, size: int) -> History:
    """`size` ops, each followed by a read."""
    builder = sweep.builder(wide=False, optional_moves=(Move.MUTATE,), depth=0).add_moves(5)
    seeded, pool = sweep.choices.seeded(), builder.ops or [ops.Phase(0.1)]
    steps = (
        each for _ in range(size) for each in (events.Apply(0, seeded.pick(pool)), events.Read(0))
    )
    return events.Prepare(0, builder.start(branches=3)), *steps
