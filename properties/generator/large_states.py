"""The axes that count branches. A large state is kept as a recipe, so that scripts stay short."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qwref import Bool, Capabilities, Ket, Op, Program, UInt, UnsupportedError, ops
from qwref.protocol.fitting import is_statevector, largest_limits, preparable_qubits
from qwref.reference.prediction import predict
from qwref.state.branches import distinct_amplitudes, superposition

from ..cases import histories as events
from ..cases.histories import History
from ..cases.large import LargeState
from .choices import REGISTER_TYPES, Choices
from .kinds import MIXING
from .op_builder import growth
from .program_builder import Script
from .size_sweeps import extra_qubits
from .swarm import Theme


def crowd(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """`size` branches on which the ops' own registers all differ."""
    script = Script(choices, replace(theme, wide=True, depth=0, length=3), limits)
    script.world.growth = min(script.world.growth, 2)
    ket = script.write().start(64)
    generator = np.random.default_rng(choices.number(0, 999))
    masks = np.array([[2**r.width - 1] for r in ket.registers], np.uint64)
    spread = generator.integers(2**64, size=(len(masks), size), dtype=np.uint64) & masks
    values = np.hstack([ket.values, spread])
    for register, bits in (script.world.tests or [()])[0]:
        if register in ket.registers:
            values[ket.registers.index(register), ::2] = bits
    rows = list(dict.fromkeys(map(tuple, values.T.tolist())))[:size]
    return Program(superposition(ket.registers, rows), tuple(script.ops))


def full_space(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> Program:
    """Every basis state of about `size`, in order: where a sparse simulator may turn dense."""
    script = Script(choices, replace(theme, wide=False, depth=0), limits)
    most = min(size, limits.max_branches or size).bit_length() - 1
    world, qubits = script.world, preparable_qubits(limits, most)
    world.qubits = qubits
    script.write()
    if world.qubits > 0:
        world.adopt(UInt("idle", min(world.qubits, limits.max_width or 64)))
    values = np.indices([2**r.width for r in world.initial]).reshape(len(world.initial), -1)
    ket = Ket(world.initial, values, distinct_amplitudes(values.shape[1]))
    return Program(ket, tuple(script.ops))


def branches(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> LargeState:
    """A small program, beside a register that labels very many copies of its state."""
    # Mixing on all of a small space makes no new branches.
    narrow = is_statevector(limits) or bool({*theme.about} & {*MIXING}) or theme.wide is False
    narrow = narrow or choices.deal("large and narrow", [False, True])
    theme = replace(theme, pristine=not narrow, wide=not narrow, without=() if narrow else MIXING)
    script = Script(choices, theme, limits)
    world, swarm = script.world, script.world.swarm
    swarm.control_odds, swarm.constant_odds, swarm.reuse_odds, swarm.registers = 2, 3, 1, 4
    if narrow:
        world.qubits = min(world.qubits, 6)
        ket = script.write(theme.length - 1).start(48, "scatter")
        if not script.zero:
            ket = superposition(ket.registers, np.ndindex(*(2**r.width for r in ket.registers)))
    else:
        swarm.types = REGISTER_TYPES
        swarm.widths = [min(w, limits.max_width or 64) for w in (64, 40, 3, world.width())]
        for _ in range(theme.length):  # Such cases are few, so no op may undo another.
            script.write(int(bool(script.ops) or not swarm.focus))
            world.locked |= world.written
        ket = _changed_rows(Program(script.start(48, "scatter"), tuple(script.ops)))
    return among_copies(tuple(script.ops), ket, size, limits, choices)


def _changed_rows(program: Program) -> Ket:
    """The branches that the program does something to: on any other, a skipped op cannot show."""
    ket = program.ket
    with suppress(UnsupportedError):
        after = predict(program).ket
        if {*after.registers} == {*ket.registers}:
            then = after.branches(ket.registers)
            rows = [row for row, now in ket.branches().items() if then.get(row) != now]
            return superposition(ket.registers, rows) if rows else ket
    return ket


def among_copies(
    steps: tuple[Op, ...], rows: Ket, size: int, capabilities: Capabilities, choices: Choices
) -> LargeState:
    """As near to `size` branches as the backend declares room for."""
    limits, count = largest_limits(capabilities), len(rows.amplitudes)
    taken = sum(register.width for register in rows.registers)
    reserved = taken + extra_qubits(Program(rows, steps)) * bool(limits.max_qubits)
    room = max(1, min(preparable_qubits(limits, reserved + 64) - reserved, limits.max_width or 64))
    spread = sum(map(growth, steps))
    most_labels = 2**room
    if limits.max_branches is not None:
        filled = min(count << min(spread, 64), 2**reserved)
        most_labels = min(most_labels, max(1, limits.max_branches // filled))
    size = min(size, most_labels * count)
    # Gaps give groups of unequal sizes, which no chunk of sorted branches lines up with.
    labels = min(most_labels, math.ceil(size / count * (1.1 if spread else 1)))
    needed = max(1, (labels - 1).bit_length())
    wide = not is_statevector(limits) and choices.one_in(3)
    label = UInt("label", room if wide else needed)
    return LargeState(steps, rows, label, labels, size, choices.number(0, 999))


def one_dirty_branch(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> LargeState:
    """Scratch that is dirty on the last branch, the first, or the last in sorted order."""
    rows, flag = superposition([UInt("x", 2)], [[0], [1], [2], [3]]), Bool("flag")
    case = among_copies((ops.Allocate(flag),), rows, size, limits, choices)
    ket = case.ket()
    at = choices.deal("dirty branch", [-1, 0, int(np.lexsort(ket.values[::-1])[-1])])
    where = tuple(zip(ket.registers, ket.values[:, at].tolist(), strict=True))
    return replace(case, ops=(*case.ops, ops.Xor(1, flag, controls=where), ops.Release(flag)))


def growing(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> LargeState:
    """A state that interference takes to `size` branches, and perhaps back."""
    script = Script(choices, replace(theme, wide=False, depth=0, may=(), without=MIXING), limits)
    register = script.world.adopt(UInt("x", min(choices.number(3, 5), limits.max_width or 64)))
    script.world.qubits = 1
    spread = choices.deal("spread", [ops.Hadamard(register, register.width), ops.Fourier(register)])
    script.add(spread)
    script.world.locked = frozenset([register])
    script.write(choices.number(0, 1)).add(choices.deal("back", [None, spread.inverse()]))
    rows, count = script.start(1, "one"), -(-size >> register.width)
    return among_copies(tuple(script.ops), rows, count, limits, choices)


def shared(choices: Choices, theme: Theme, limits: Capabilities, size: int) -> History:
    """A large state whose arrays the caller goes on to use."""
    case = branches(choices, replace(theme, length=2, may=(), depth=0), limits, size)
    first, *rest = [events.Apply(0, op) for op in case.ops or [ops.Phase(0.1)]]
    start = events.Prepare(0, replace(case, ops=()), choices.deal("layout", ["plain", "spaced"]))
    if choices.deal("sharing", [True, False]):
        return start, first, events.Read(0), *rest
    return start, events.Overwrite(), events.Read(0), events.Overwrite(), first, events.Read(0)
