"""Every size that the protocol leaves open, as an axis.

A simulator may switch to other code, or run out of bits, at any size. So each builder here goes
far out on one axis, at and past the powers of two, while all else stays small and random.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from qwref import Bool, Capabilities, Fixed, Int, Op, Program, Register, UInt, ops
from qwref.protocol.fitting import is_statevector, largest_limits, preparable_qubits
from qwref.state.branches import superposition

from ..cases import histories as events
from ..cases.histories import History
from ..cases.large import LargeState
from .choices import REGISTER_TYPES, Choices
from .context import NoRoom
from .kinds import MIXING
from .program_builder import Script
from .swarm import LIFE, Theme

Axis = Callable[[Choices, Theme, Capabilities, int], Program | History | LargeState]
"""Takes a size, and gives a case."""


def prepared(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """No op, on `size` registers."""
    script = Script(choices, theme, limits)
    with suppress(NoRoom):
        for _ in range(size):
            script.world.adopt(script.world.new())
    return script.program()


def widths(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """`size` ops, each on registers of its own. Their width is dealt, so that none is left out."""
    script = Script(choices, replace(theme, wide=True, may=(), controls=0), limits)
    world = script.world
    world.swarm.constant_odds, world.swarm.registers = 0, 64
    if is_statevector(limits):  # Each wide register that is mixed multiplies its size.
        world.growth = 1
    for _ in range(size):
        world.swarm.widths = [choices.deal("every width", range(1, (limits.max_width or 64) + 1))]
        world.live, world.qubits = [], world.qubits if limits.max_qubits else 600
        script.move()
    return script.program(shape="scatter")


def idle_registers(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    kinds = choices.deal("idle", [(Bool,), REGISTER_TYPES, (UInt,)])
    width = min(choices.pick([1, 9, 64]), limits.max_width or 64)
    bulk = choices.in_bulk()
    idle = [
        bulk.register(f"idle{at}", bulk.pick(kinds), bulk.number(1, width)) for at in range(size)
    ]
    return _among(choices, Script(choices, theme, limits).write().program(6), idle, limits)


def idle_qubits(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    program = Script(choices, theme, limits).write().program(6)
    if is_statevector(limits) and limits.max_qubits:
        used = sum(r.width for r in program.ket.registers) + extra_qubits(program)
        size = min(size, (largest_limits(limits).max_qubits or 0) - used)
    width = min(choices.pick([64, 64, 63, 31, 33]), limits.max_width or 64)
    idle = [UInt(f"idle{at}", min(width, size - at)) for at in range(0, size, width)]
    return _among(choices, program, idle, limits)


def extra_qubits(program: Program) -> int:
    return ops.Block("program", program.ops).footprint.extra_qubits


def _among(
    choices: Choices, program: Program, idle: Sequence[Register], limits: Capabilities
) -> Program:
    """Copies of each branch that differ in one idle bit, or in which register holds a value."""
    if not idle:
        return program
    generator, ket = choices.generator(), program.ket
    background = [
        generator.choice([0, 2**r.width - 1, generator.getrandbits(r.width)]) for r in idle
    ]
    rows = [background if choices.one_in(2) else [0] * len(idle)]
    for at in dict.fromkeys([len(idle) - 1, 0, generator.randrange(len(idle))]):
        rows.append(rows[0].copy())
        rows[-1][at] ^= 1 << choices.pick([0, idle[at].width - 1])
    at = choices.deal("place", [len(idle), 0, len(idle), generator.randint(0, len(idle))])
    branches = [(*row[:at], *branch, *row[at:]) for row in rows for branch in ket.branches()]
    return Program(superposition([*idle[:at], *ket.registers, *idle[at:]], branches), program.ops)


def controls(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """The ops under controls that all hold, and that each alone fail."""
    script = Script(choices, replace(theme, may=("twin",), controls=0), limits).write()
    bulk, kinds = (
        choices.in_bulk(),
        choices.deal("control types", [(Bool,), REGISTER_TYPES, (Bool,)]),
    )
    widest = 2 if limits.max_qubits else min(limits.max_width or 64, choices.pick([3, 64]))
    added = [bulk.register(f"c{at}", bulk.pick(kinds), bulk.width(widest)) for at in range(size)]
    ones = choices.deal("polarity", [None, None, 1, 0])
    test = tuple((r, bulk.bits(r.width) if ones is None else ones) for r in added)
    ket = script.start(4 if size < 16 else 2)
    wanted = [bits for _, bits in test]
    rows = [wanted, [bits ^ 1 for bits in wanted]]
    for at, register in enumerate(added):
        if size < 16 or at in (0, size - 1) or bulk.one_in(size // 4):
            miss = wanted[at] ^ 1 << bulk.pick([0, register.width - 1, register.width // 2])
            rows.append([*wanted[:at], miss, *wanted[at + 1 :]])
    branches = [(*branch, *row) for row in rows for branch in ket.branches()]
    steps = tuple(op.controlled(test) for op in script.ops)
    return Program(superposition([*ket.registers, *added], branches), steps)


def mixed_qubits(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """One op that mixes `size` amplitudes at once, between a few others."""
    size = (size + 1).bit_length() - 1
    most = min(limits.max_width or 64, (limits.max_branches or 2**64).bit_length() - 2)
    bits = max(1, min(size, most, preparable_qubits(largest_limits(limits), size + 3) - 3))
    script = Script(choices, replace(theme, wide=True, without=MIXING, depth=0, may=()), limits)
    world, kind = script.world, choices.deal("wide mixing", [ops.Fourier, ops.Hadamard])
    world.swarm.widths = [1, 2]
    spare = choices.pick([0, 1, 0, 30]) * (kind is ops.Hadamard and not limits.max_qubits)
    width = min(bits + spare, limits.max_width or 64)
    target = world.adopt(choices.register("wide", choices.pick([UInt, Int, Fixed]), width))
    world.qubits = min(world.qubits, 3) if limits.max_qubits is None else 2
    script.write(choices.number(0, int(bits <= 12)))
    op: Op = ops.Hadamard(target, bits) if kind is ops.Hadamard else kind(target, choices.one_in(2))
    op = op.controlled(world.controls(choices.deal("wide controls", [1, 0, 2]), [target]))
    script.add(op)
    if bits <= 12:
        script.write(choices.number(0, 1)).add(op.inverse() if choices.one_in(3) else None)
    return Program(script.start(3 if bits <= 14 else 2, "whole"), tuple(script.ops))


def table_words(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    script = Script(choices, replace(theme, wide=True, pristine=True, controls=0), limits)
    world = script.world
    world.table_length, world.swarm.reuse_odds, world.swarm.registers = size, 4, 3
    world.swarm.types, world.swarm.constant_odds = (UInt,), 4
    world.swarm.widths = [
        min(size.bit_length() + choices.pick([0, 0, 1, 20]), limits.max_width or 64)
    ]
    script.write()
    world.hints = [*dict.fromkeys(world.hints), 2 ** choices.number(1, size.bit_length()), size - 1]
    return Program(script.start(120, "scatter"), tuple(script.ops))


def turns(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    script = Script(choices, replace(theme, wide=True), limits)
    world = script.world
    world.turn_bits = size.bit_length()
    world.swarm.widths = [min(size.bit_length() + 3, limits.max_width or 64), 1]
    world.angle = lambda: choices.pick([size, -size]) + choices.pick([0.25, 0.5, 0.375, 0.1, 0.0])
    return script.write().program()


def faint_turns(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """Rounds of rotations or phases that are each barely above the tolerance."""
    script = Script(choices, replace(theme, wide=False, may=(), branches=4), limits)
    angle = max(limits.atol, 1e-15) * choices.deal("faint", [1, 1, 10, 1e3, 1e5])
    script.world.angle, script.world.swarm.constant_odds = lambda: min(angle, 0.01), 1
    script.write()
    steps, ket = script.ops, script.start()
    if choices.one_in(3) and (limits.max_width or 64) >= 52:
        held, bits = Fixed("angle", 52, 52), int(min(angle, 0.01) * 2**52)
        steps = [replace(op, angle=held) if hasattr(op, "angle") else op for op in steps]  # type: ignore[call-arg]
        ket = superposition([*ket.registers, held], [(*row, bits) for row in ket.branches()])
    return Program(ket, (ops.Repeat(ops.Block("round", steps), size),))


def rounds(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """`size` rounds of a few ops. One may keep count in a phase."""
    length = max(1, min(theme.length, 4000 // size))
    theme = replace(theme, wide=False, may=("again",), depth=min(theme.depth, size < 300))
    script = Script(choices, theme, limits)
    script.world.qubits = min(script.world.qubits, 5)
    script.write(max(1, length - choices.number(0, 1)) - bool(theme.about))
    tick = ops.Phase(0.001, controls=script.world.controls(choices.number(0, 1), ()))
    parts = [*script.ops, tick][: len(script.ops) + choices.every("tick", 2)]
    body = tick if size > 2**14 else parts[0] if len(parts) == 1 else ops.Block("round", parts)
    before = len(script.ops)
    after = script.write(1).ops[before:]
    return Program(script.start(2 if size > 500 else 6), (ops.Repeat(body, size), *after))


def runs_of_one_op(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """One op `size` times, by when it may have been recompiled, and then on other values."""
    script = Script(choices, replace(theme, may=(), pristine=True), limits)
    script.world.swarm.constant_odds = 4
    op = (script.write(0).ops or [ops.Phase(0.1)])[0]
    tested = dict(getattr(op, "controls", ()))
    stirs = [ops.Xor(1, r) for r in script.world.live if r not in tested]
    return Program(script.start(12), (ops.Repeat(op, size), *stirs[:1], op))


def length(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """`size` ops with no read between them. Many are new, and then old ones come again."""
    about = theme.about and (choices.deal("long", theme.about),)
    script = Script(choices.in_bulk(), replace(theme, about=about, wide=False, depth=0), limits)
    world = script.world
    world.qubits, world.swarm.reuse_odds = min(world.qubits, 5), 1
    world.swarm.moves = ["twin"] if choices.one_in(2) else []
    made = (
        (script.tour() if theme.tour else script).write(min(size, 700 if size > 2**10 else 100)).ops
    )
    generator = choices.generator()
    steps = (
        *made,
        *made[:8],
        *(generator.choices(made, k=size + size // 8 - len(made)) if made else ()),
    )
    as_block = ops.Block in limits.native and size <= 2**11 and choices.one_in(2)
    return Program(script.start(4, "whole"), (ops.Block("long", steps),) if as_block else steps)


def variety(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """`size` constants, angles or tables that all differ, and then the first ones again."""
    bulk = choices.in_bulk()
    theme = replace(theme, about=(choices.deal("varied", theme.about),), wide=False, may=())
    script = Script(bulk, replace(theme, others=0, depth=0, controls=0), limits)
    world = script.world
    world.swarm.constant_odds, world.swarm.reuse_odds, world.swarm.widths = 1, 1, [3]
    world.swarm.types, world.table_length, world.qubits = (UInt,), 8, min(world.qubits, 8)
    world.integer, world.angle = lambda: bulk.number(0, 2**30), lambda: bulk.number(0, 2**30) / 1e9
    made = script.write(size + size // 8).ops
    return Program(script.start(4, "whole"), (*made, *made[:8]))


def wrapped(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """A whole program of `size` moves as one block, in which a backend sees all its ops at once."""
    theme = replace(theme, wide=False, depth=0, may=LIFE)
    program = Script(choices, theme, limits).write(size).program()
    return Program(program.ket, (ops.Block("program", program.ops),))


def late_dirt(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """`size` rounds, with a release that is dirty once a counter or the state has some value."""
    script = Script(choices, replace(theme, wide=False, depth=0, may=()), limits)
    counter = script.world.adopt(UInt("counter", min(size.bit_length(), limits.max_width or 64)))
    script.world.live.remove(counter)
    script.world.qubits, script.zero = 3, [counter]
    flag, body = Bool("flag"), script.write(choices.number(0, 2)).ops
    at = (size + choices.deal("round", [0, 1, -1, 0])) % 2**counter.width
    test = ((counter, at),)[choices.one_in(3) :] + script.world.controls(choices.one_in(2), ())
    parts = [ops.AddInPlace(1, counter), *body, ops.Xor(1, flag, controls=test), ops.Release(flag)]
    parts.insert(choices.deal("allocation", [0, -2]), ops.Allocate(flag))
    step = ops.Block("round", parts)
    steps = (ops.Repeat(step, size),) if choices.number(0, 3) else (step,) * size
    return Program(script.start(2), steps)


def nesting(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    script = Script(choices, replace(theme, wide=False, depth=0, may=()), limits).write(3)
    stock, bulk = list(script.ops), choices.in_bulk()
    gate = script.world.controls(1, ops.Block("stock", stock).footprint.writes)
    op: Op = ops.Block("core", stock)
    kinds, runs = choices.deal("nest", ["BRCU", "RU", "B", "BRCU", "R", "C", "BRU"]), 1
    for _ in range(size):
        other, kind = bulk.pick(stock or [ops.Phase(0.1)]), bulk.pick(kinds)
        times = bulk.pick([2, 3]) if runs < 8 else 1  # How often the core runs stays bounded.
        if kind == "B":
            op = ops.Block("level", [other, op] if bulk.one_in(2) else [op, other])
        elif kind == "R":
            op, runs = ops.Repeat(op, times), runs * times
        elif kind == "U" and times > 1:
            op, runs = ops.ComputeUncompute(op, other), runs * 2
        else:
            op = ops.ComputeUncompute(other, op)
        op = op.controlled(gate) if bulk.one_in(3 * size) else op
    op = op.controlled(gate) if choices.one_in(3) else op
    return Program(script.start(8), (op.inverse() if choices.one_in(3) else op,))


def allocations(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """Scratch comes and goes `size` times, and is put to use near each power of two."""
    script = Script(choices, replace(theme, about=("scratch",), wide=False, may=()), limits)
    script.world.qubits = min(script.world.qubits, 6)
    used = script.write(0).ops[:1]
    idle = Bool("scratch")
    cycle = ops.Block("cycle", [ops.Allocate(idle), ops.Release(idle)])
    steps: list[Op] = []
    done = 0
    for mark in [*(2**power for power in range(4, size.bit_length())), size]:
        steps += [ops.Repeat(cycle, max(0, mark - 6 - done)), *used * 8]
        done = max(done, mark - 6) + 8
    steps += (script.tour() if size > 2**12 else script.write(4)).ops[len(used) :]
    return Program(script.start(4, "product"), tuple(steps))


def stack(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """`size` registers pushed, with ops between, and perhaps popped again."""
    script = Script(choices, replace(theme, wide=False, depth=0, may=(), without=MIXING), limits)
    stock, bulk = script.write(3).ops, choices.in_bulk()
    steps: list[Op] = []
    for at in range(size if script.world.live else 0):
        register = bulk.pick(script.world.live)
        slot = replace(register, name=f"slot{at}")
        steps += [ops.Push(register, slot), ops.Xor(slot, register), *stock[at % 4 :][:1]]
    undone = [op.inverse() for op in reversed(steps)] * choices.one_in(2)
    return Program(script.start(4), (*steps, *undone))


def live_states(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> History:
    script = Script(choices, replace(theme, wide=False, may=("twin",), depth=0), limits).write(3)
    bulk, ket = choices.in_bulk(), script.start(3)
    states = range(min(size, max(2, limits.max_states or size)))
    history: list[events.Event] = []
    for state in states:
        history.append(
            events.Prepare(state, ket.with_amplitudes(ket.amplitudes * 1j ** (state / 7)))
        )
        history += [events.Apply(bulk.number(0, state), op) for op in script.ops[state % 3 :][:1]]
    return *history, *map(events.Read, states)


def gap(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> History:
    """Two reads with a whole power of two of ops between them, as a narrow stamp cannot count."""
    script = Script(choices, replace(theme, wide=False, may=(), depth=0), limits).write(3)
    count, tick = 2 ** (size.bit_length() - 1), ops.Phase(0.01)
    steps = [*script.ops, ops.Repeat(tick, count)]
    if steps[1:] and all(limits.accepts(op) for op in script.ops):
        steps[-1:] = [tick] * (count - len(script.ops))
    between = [events.Apply(0, op) for op in steps]
    return events.Prepare(0, script.start(3)), events.Read(0), *between, events.Read(0)


def reads(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> History:
    script = Script(choices, replace(theme, wide=False, may=("twin",), depth=0), limits).write(5)
    bulk, stock = choices.in_bulk(), script.ops or [ops.Phase(0.1)]
    steps = (
        each for _ in range(size) for each in (events.Apply(0, bulk.pick(stock)), events.Read(0))
    )
    return events.Prepare(0, script.start(3)), *steps
