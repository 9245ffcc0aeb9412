"""Nothing changes past some number of branches, qubits or table words."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from qwref import Backend, Bool, Int, Ket, Memory, Op, UInt, ops
from qwref.claims import Claim, Program, Setting

from .assertions import assert_agrees_with_model
from .branches import superposition
from .cases.histories import Apply, History, Overwrite, Prepare, Read
from .cases.large import LargeState
from .cases.shapes import narrow_shapes, wide_shapes
from .checking.histories import assert_history_holds
from .limits import fitted, fitting, is_statevector, preparable_qubits, runs, utmost
from .model.rules import Mixing
from .pinned.claims import agrees_with_model, by_profile, snake_name
from .pinned.large import OVER_A_THRESHOLD, holds_on_large_state, large_states
from .pinned.probes import (
    beside,
    forms,
    main_forms,
    moved,
    on_whole_space,
    probe,
    short_probe,
)
from .strategies.builder import KINDS

_X, _SCRATCH, _FLAG = UInt("x", 2), UInt("scratch", 2), UInt("flag", 1)


def _sizes(setting: Setting) -> list[int]:
    """Exact powers of two meet the last whole chunk, and the odd sizes the last partial one."""
    smaller = by_profile(setting, [1024], [129, 1024, 4099], [129, 1000, 1024, 4099, 2**16])
    return [*smaller, OVER_A_THRESHOLD]


def _changed_rows(op: Op) -> Ket:
    """Every branch changes, so none can be skipped unseen."""
    ket = on_whole_space(op, most=256).ket
    return superposition(ket.registers, moved(op, ket))


def _one_op(kind: type[Op], setting: Setting) -> Iterator[LargeState]:
    first, *others = forms(kind, setting.capabilities)
    yield from large_states([first], _changed_rows(first), _sizes(setting), setting)
    if setting.profile == "quick":
        return
    for op in others:
        yield from large_states(
            [op], _changed_rows(op), [by_profile(setting, 0, 2311, 2**16 + 511)], setting
        )
    # One more state has all that a path for large states may lack: signs, width, adjoint, control.
    candidates = [*narrow_shapes(kind)[:1], *others]
    if not is_statevector(setting.capabilities) and kind is not ops.Fourier:
        candidates += wide_shapes(kind)
    options = (op for op in candidates if runs(op.controlled(((_FLAG, 0),)), setting.capabilities))
    op = max(options, key=_demands, default=first)
    rows = beside(superposition(probe(op).registers, moved(op, probe(op, 32))), [_FLAG], [[0], [1]])
    if is_statevector(setting.capabilities):
        rows = on_whole_space(op, also=[_FLAG], most=512).ket
    yield from large_states(
        [op.controlled(((_FLAG, 0),))], rows, [OVER_A_THRESHOLD], setting, wide=True
    )
    if setting.profile == "thorough" and issubclass(kind, Mixing | ops.Add | ops.Phase):
        yield from large_states([first], _changed_rows(first), [2**19 + 4095], setting)


def _demands(op: Op) -> tuple[bool, int, bool, int]:
    registers = op.footprint.uses
    signed = sum(isinstance(register, Int) for register in registers)
    qubits = sum(register.width for register in registers)
    return op.footprint.widest > 32, signed, getattr(op, "adjoint", False), qubits


def _lifetimes(setting: Setting) -> Iterator[LargeState]:
    rows, copy = on_whole_space(also=[_X]).ket, ops.Xor(_X, _SCRATCH)
    allocate, release = ops.Allocate(_SCRATCH), ops.Release(_SCRATCH)
    mark = ops.Phase(0.3, controls=((_SCRATCH, 1),))
    for steps in [[], [allocate, copy, mark, copy, release, allocate]][
        setting.profile == "quick" :
    ]:
        yield from large_states(steps, rows, _sizes(setting), setting)
    for case in large_states([allocate, release], rows, _sizes(setting)[-2:], setting):
        ket = case.ket()
        places = [-1, 0, int(np.lexsort(ket.values[::-1])[-1])][: by_profile(setting, 1, 3, 3)]
        for at in places:  # One dirty branch: the last, the first, or the last in sorted order.
            where = tuple(zip(ket.registers, ket.values[:, at].tolist(), strict=True))
            steps = [allocate, ops.Xor(1, _SCRATCH, controls=where), release]
            yield replace(case, ops=tuple(steps))


def _growth(setting: Setting) -> Iterator[LargeState]:
    register = UInt("x", 5)
    rows, size = Ket([register], [[11]], [1]), OVER_A_THRESHOLD // 32 + 2
    spreads: list[Op] = [ops.Hadamard(register, 5), ops.Fourier(register)]
    for spread in spreads[: by_profile(setting, 1, 2, 2)]:
        for steps in (
            [spread],
            [spread, ops.Phase(0.1, controls=((register, 3),)), spread.inverse()],
        ):
            yield from large_states(steps, rows, [size], setting)
        if setting.profile != "quick":
            steps = [spread, spread.inverse()]
            yield from large_states(steps, rows, [size], setting)


def _composites(setting: Setting) -> Iterator[LargeState]:
    target, index = Bool("target"), UInt("index", 2)
    turn = ops.Rotate(0.1, target, controls=((_SCRATCH, 1),))
    fill = ops.Block("fill", [ops.Allocate(_SCRATCH), ops.Add(_X, 2, _SCRATCH)])
    body = ops.Block("round", [ops.ComputeUncompute(fill, turn), ops.AddInPlace(target, _X)])
    search = ops.BinarySearch(Memory([0, 2, 3], 2), 0, 3, _X, index)
    for op in [ops.Repeat(body, 3), search][: by_profile(setting, 1, 2, 2)]:
        rows = on_whole_space(op).ket
        yield from large_states([op], rows, _sizes(setting), setting)


def _claim(
    name: str, subject: str, cases: Callable[[Setting], Iterator[LargeState]]
) -> Claim[LargeState]:
    return Claim(
        name=name,
        statement=f"{subject} on states of over 2**17 branches, and of sizes on the way there.",
        check=holds_on_large_state,
        pinned=cases,
    )


def _claim_for(kind: type[Op]) -> Claim[LargeState]:
    name = f"{snake_name(kind)}_holds_on_large_states"
    return _claim(name, f"{kind.__name__} is right", lambda setting: _one_op(kind, setting))


hold_on_large_states = (
    *map(_claim_for, KINDS),
    _claim("scratch_holds_on_large_states", "Allocate and Release are right", _lifetimes),
    _claim("states_grow_large_and_shrink_back", "Interference is right", _growth),
    _claim("composites_hold_on_large_states", "Loops and the search are right", _composites),
)


def _wide_interference(setting: Setting) -> Iterator[Program]:
    far_apart = superposition([UInt("x", 50)], [[0], [2**49]])
    yield from fitted([Program(far_apart, (ops.Hadamard(UInt("x", 50), 2),))], setting.capabilities)
    limits = utmost(setting.capabilities)
    most = min(limits.max_width or 64, (limits.max_branches or 2**64).bit_length() - 1)
    bits = preparable_qubits(limits, min(most, by_profile(setting, 12, 17, 18)))
    register = UInt("x", max(1, bits))
    ket = Ket([register], [[2**register.width // 3 * 2 + 1 & 2**register.width - 1]], [1j])
    for op in ops.Hadamard(register, register.width), ops.Fourier(register, adjoint=True):
        yield Program(ket, (op,))


mixes_many_qubits = Claim(
    name="interference_holds_on_wide_registers",
    statement="Hadamard and Fourier are right on 17 qubits at once, and on part of 50.",
    check=agrees_with_model,
    pinned=_wide_interference,
)


def _sharing(setting: Setting) -> Iterator[History]:
    steps = ops.Phase(0.3, controls=((_X, 1),)), ops.AddInPlace(1, _X)
    sizes = [by_profile(setting, 4099, OVER_A_THRESHOLD, OVER_A_THRESHOLD)]
    for case in large_states(steps, on_whole_space(*steps).ket, sizes, setting, wide=True):
        start, (turn, count) = Prepare(0, case), (Apply(0, op) for op in steps)
        yield start, turn, count, Read(0), turn, count
        yield Prepare(0, case, "spaced"), Overwrite(), Read(0), Overwrite(), Read(0)


shares_nothing = Claim(
    name="large_states_share_nothing",
    statement="A large state, too, shares no storage with its input or with what read returns.",
    check=assert_history_holds,
    pinned=_sharing,
)


def _many_qubits(setting: Setting) -> Iterator[Program]:
    """The op on the highest and on the lowest qubits of as large a state as is declared."""
    limits = utmost(setting.capabilities)
    total = min(limits.max_qubits or 1100, by_profile(setting, 300, 600, 1100))
    if total <= 32:
        total = min(total, by_profile(setting, 18, 20, 22))
    for number, op in enumerate(main_forms(setting.capabilities)):
        ket = short_probe(op)
        spare, width = total - sum(r.width for r in ket.registers), limits.max_width or 64
        idle = [UInt(f"idle{at}", min(width, spare - at)) for at in range(0, spare, width)]
        rows = [[2**r.width - 1 for r in idle], [2 ** (r.width - 1) for r in idle]]
        ket = beside(ket, idle, rows)
        for turn in range(2):
            if turn == number % 2 or not is_statevector(limits):
                order = ket.registers[:: 1 - 2 * turn]
                program = Program(Ket.from_branches(order, ket.branches(order)), (op,))
                yield from fitted([program], setting.capabilities)


hold_on_many_qubits = Claim(
    name="ops_hold_on_many_qubits",
    statement="Every op is right beside hundreds of idle qubits, or as many as are declared.",
    check=agrees_with_model,
    pinned=_many_qubits,
)


@dataclass(frozen=True)
class LongTables:
    """Loads from a random table of `length` words, and from one that differs in a single word."""

    length: int
    seed: int

    def program(self) -> Program:
        words = np.random.default_rng(self.seed).integers(1, 8, self.length)
        changed = self.length // 2 + 1
        twin = np.where(np.arange(self.length) == changed, words % 7 + 1, words)
        address, out, other = UInt("a", self.length.bit_length()), UInt("out", 3), UInt("other", 3)
        places = [0, changed, self.length - 1, self.length, 2**address.width - 1]
        places += [2**bits + step for bits in range(6, address.width - 1) for step in (-1, 1)]
        ket = superposition([address, out, other], [(place, 0, 5) for place in places])
        loads = (
            ops.QramLoad(Memory(words, 3), address, out),
            ops.QramLoad(Memory(twin, 3), address, other),
        )
        return Program(ket, loads)


def _long_tables_load(backend: Backend, case: LongTables) -> None:
    for program in fitting([case.program()], backend.capabilities):
        assert_agrees_with_model(backend, program.ket, *program.ops)


long_tables_load = Claim(
    name="long_tables_load_every_word",
    statement="Tables of thousands of words are read to their end, and told apart by one word.",
    check=_long_tables_load,
    pinned=lambda setting: [
        LongTables(length, setting.seed)
        for length in by_profile(
            setting, [70, 1100], [70, 1100, 4096, 66_000], [70, 1100, 4096, 140_000]
        )
    ],
)
