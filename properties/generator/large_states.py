"""Cases for `batches.size_sweep` in which the size is the number of branches.

The largest are `LargeState`s, which are described by a seed so that repro scripts stay short.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qwref import Bool, Ket, Op, Program, UInt, UnsupportedError, ops
from qwref.protocol.fitting import is_statevector, limits_for_large_cases, preparable_qubits
from qwref.reference.prediction import predict
from qwref.state.branches import distinct_amplitudes, superposition

from ..cases import histories as events
from ..cases.histories import History
from ..cases.large import LargeState
from .choices import REGISTER_TYPES
from .kinds import MIXING
from .op_builder import total_mixed_qubits
from .size_sweeps import SweepContext, extra_qubits


def random_branches(sweep: SweepContext, size: int) -> Program:
    """A few ops on `size` branches, with different random values in the ops' own registers."""
    builder = sweep.builder(wide=True, depth=0, length=3)
    builder.context.mixing_budget = min(builder.context.mixing_budget, 2)
    ket = builder.add_moves().start(branches=64)
    rng = np.random.default_rng(sweep.choices.number(0, 999))
    masks = np.array([[2**r.width - 1] for r in ket.registers], np.uint64)
    spread = rng.integers(2**64, size=(len(masks), size), dtype=np.uint64) & masks
    values = np.hstack([ket.values, spread])
    for register, bits in (builder.context.conditions or [()])[0]:
        if register in ket.registers:
            values[ket.registers.index(register), ::2] = bits
    rows = list(dict.fromkeys(map(tuple, values.T.tolist())))[:size]
    return Program(superposition(ket.registers, rows), tuple(builder.ops))


def dense_state(sweep: SweepContext, size: int) -> Program:
    """All of about `size` basis states, in order. A sparse simulator may switch to dense code."""
    builder = sweep.builder(wide=False, depth=0)
    most = min(size, sweep.limits.max_branches or size).bit_length() - 1
    context, qubits = builder.context, preparable_qubits(sweep.limits, most)
    context.free_qubits = qubits
    builder.add_moves()
    if context.free_qubits > 0 or not context.initial:  # A ket needs at least one register.
        context.add_initial(UInt("idle", min(max(1, context.free_qubits), sweep.max_width)))
    values = np.indices([2**r.width for r in context.initial]).reshape(len(context.initial), -1)
    ket = Ket(context.initial, values, distinct_amplitudes(values.shape[1]))
    return Program(ket, tuple(builder.ops))


def nearly_in_order(sweep: SweepContext, size: int) -> Program:
    """A few ops on `size` branches, along which each input counts upwards except in a few places.

    A simulator may take such a column to be sorted or contiguous, from a sample of its values.
    """
    choices, builder = sweep.choices, sweep.builder(wide=True, preserve_inputs=True, depth=0)
    context, swarm = builder.context, builder.context.swarm
    size = min(size, max(4, (sweep.limits.max_branches or 4 * size) // 4))
    swarm.widths, swarm.constant_odds = [min(size.bit_length(), sweep.max_width)], 0
    swarm.types, context.table_length = (UInt,), size + choices.number(0, 2)
    context.mixing_budget = min(context.mixing_budget, 2)
    ket = builder.add_moves().start(branches=1, shape="one")
    counts = np.arange(size, dtype=np.uint64)
    at = choices.number(1, max(1, size - 3))
    match choices.sample("disorder", ["exchange", "reversal", "repetition", "rotation"]):
        case "exchange":
            counts[[at, at + 1]] = at + 1, at
        case "reversal":
            counts[1 : at + 2] = counts[at + 1 : 0 : -1]
        case "repetition":
            counts[at] = at + 1
        case "rotation":
            counts = np.roll(counts, at)
    columns = [
        np.arange(size, dtype=np.uint64) + start if register in context.written else counts
        for register, start in zip(ket.registers, ket.values[:, 0], strict=True)
    ]
    masks = np.array([[2**r.width - 1] for r in ket.registers], np.uint64)
    return Program(superposition(ket.registers, (columns & masks).T.tolist()), tuple(builder.ops))


def labelled_copies(sweep: SweepContext, size: int) -> LargeState:
    """A small program on many copies of its start state, which a label register tells apart."""
    profile = sweep.profile
    # Mixing on all of a small space makes no new branches.
    narrow = (
        is_statevector(sweep.limits) or bool({*profile.focus} & {*MIXING}) or profile.wide is False
    )
    narrow = narrow or sweep.choices.sample("large and narrow", [False, True])
    excluded = () if narrow else MIXING
    builder = sweep.builder(preserve_inputs=not narrow, wide=not narrow, excluded=excluded)
    context, swarm = builder.context, builder.context.swarm
    swarm.control_odds, swarm.constant_odds, swarm.new_value_odds, swarm.registers = 2, 3, 1, 4
    if narrow:
        context.free_qubits = min(context.free_qubits, 6)
        ket = builder.add_moves(profile.length - 1).start(branches=48, shape="scatter")
        if not builder.zero:
            ket = superposition(ket.registers, np.ndindex(*(2**r.width for r in ket.registers)))
    else:
        swarm.types = REGISTER_TYPES
        swarm.widths = [min(w, sweep.max_width) for w in (64, 40, 3, context.width())]
        for _ in range(profile.length):  # Such cases are few, so no op may undo another.
            builder.add_moves(int(bool(builder.ops) or not swarm.focus))
            context.locked |= context.written
        ket = _changed_rows(
            Program(builder.start(branches=48, shape="scatter"), tuple(builder.ops))
        )
    return _with_labels(tuple(builder.ops), ket, size, sweep)


def _changed_rows(program: Program) -> Ket:
    """The branches that the program changes. On the others, a skipped op would go unnoticed."""
    ket = program.ket
    with suppress(UnsupportedError):
        after = predict(program).ket
        if {*after.registers} == {*ket.registers}:
            then = after.branches(ket.registers)
            rows = [row for row, now in ket.branches().items() if then.get(row) != now]
            return superposition(ket.registers, rows) if rows else ket
    return ket


def _with_labels(steps: tuple[Op, ...], rows: Ket, size: int, sweep: SweepContext) -> LargeState:
    """Copy the rows under different labels, up to `size` branches or the backend's limit."""
    limits, count = limits_for_large_cases(sweep.limits), len(rows.amplitudes)
    taken = sum(register.width for register in rows.registers)
    reserved = taken + extra_qubits(Program(rows, steps)) * bool(limits.max_qubits)
    room = max(1, min(preparable_qubits(limits, reserved + 64) - reserved, limits.max_width or 64))
    spread = sum(map(total_mixed_qubits, steps))
    most_labels = 2**room
    if limits.max_branches is not None:
        filled = min(count << min(spread, 64), 2**reserved)
        most_labels = min(most_labels, max(1, limits.max_branches // filled))
    size = min(size, most_labels * count)
    # Spare labels give groups of unequal sizes, which a backend's chunks cannot line up with.
    labels = min(most_labels, math.ceil(size / count * (1.1 if spread else 1)))
    needed = max(1, (labels - 1).bit_length())
    wide = not is_statevector(limits) and sweep.choices.one_in(3)
    label = UInt("label", room if wide else needed)
    return LargeState(steps, rows, label, labels, size, sweep.choices.number(0, 999))


def one_dirty_branch(sweep: SweepContext, size: int) -> LargeState:
    """Scratch that is dirty on the last branch, the first, or the last in sorted order."""
    rows, flag = superposition([UInt("x", 2)], [[0], [1], [2], [3]]), Bool("flag")
    case = _with_labels((ops.Allocate(flag),), rows, size, sweep)
    ket = case.ket()
    at = sweep.choices.sample("dirty branch", [-1, 0, int(np.lexsort(ket.values[::-1])[-1])])
    where = tuple(zip(ket.registers, ket.values[:, at].tolist(), strict=True))
    return replace(case, ops=(*case.ops, ops.Xor(1, flag, controls=where), ops.Release(flag)))


def growing_state(sweep: SweepContext, size: int) -> LargeState:
    """A state that interference takes to `size` branches, and perhaps back."""
    choices = sweep.choices
    builder = sweep.builder(wide=False, depth=0, optional_moves=(), excluded=MIXING)
    register = builder.context.add_initial(UInt("x", min(choices.number(3, 5), sweep.max_width)))
    builder.context.free_qubits = 1
    spread = choices.sample(
        "spread", [ops.Hadamard(register, register.width), ops.Fourier(register)]
    )
    builder.add(spread)
    builder.context.locked = frozenset([register])
    builder.add_moves(choices.number(0, 1)).add(choices.sample("back", [None, spread.inverse()]))
    rows, count = builder.start(branches=1, shape="one"), -(-size >> register.width)
    return _with_labels(tuple(builder.ops), rows, count, sweep)


def shared_arrays(sweep: SweepContext, size: int) -> History:
    """A large state whose arrays the caller goes on to use."""
    short = replace(sweep.profile, length=2, optional_moves=(), depth=0)
    case = labelled_copies(replace(sweep, profile=short), size)
    first, *rest = [events.Apply(0, op) for op in case.ops or [ops.Phase(0.1)]]
    start = events.Prepare(
        0, replace(case, ops=()), sweep.choices.sample("layout", ["plain", "spaced"])
    )
    if sweep.choices.sample("sharing", [True, False]):
        return start, first, events.Read(0), *rest
    return start, events.Overwrite(), events.Read(0), events.Overwrite(), first, events.Read(0)
