"""States hold what they are given, and registers come and go cleanly."""

from collections.abc import Iterator
from dataclasses import replace

from qwref import Bool, Fixed, Int, Ket, Op, Register, UInt, ops
from qwref.claims import Program, Setting

from .branches import normalised, superposition
from .checking.tolerance import tolerance
from .model.rules import Mixing
from .pinned.claims import by_profile, model_claim, thinned
from .pinned.probes import beside, forms, main_forms, on_whole_space, registers_of, short_probe
from .strategies import kets
from .strategies.builder import KINDS, XORING
from .strategies.choices import WORD_WIDTHS, edge_values

_X, _FLAG, _SCRATCH = UInt("x", 2), Bool("flag"), UInt("scratch", 2)


def _prepared_states(setting: Setting) -> Iterator[Program]:
    for amplitude in (1, -1, 1j, 0.6 - 0.8j):
        yield Program(Ket([_X], [[2]], [amplitude]), ())
    yield Program(Ket([_X], [[0]], [1j]), ())
    yield Program(Ket([_X, _FLAG], [[3, 0, 1], [0, 1, 1]], [0.6, 0, -0.8j]), ())
    for width in (1, 2, 5, *WORD_WIDTHS):
        for register in UInt("a", width), Int("a", width), Fixed("a", min(width, 52), width // 2):
            rows = [[bits] for bits in edge_values(register.width)]
            yield Program(superposition([register], rows), ())
    for names in (
        "ba",
        ["a", "A"],
        ["r1", "r10"],
        ["x" * 40 + "1", "x" * 40 + "2"],
        ["a.b", "a_b"],
    ):
        first, second = UInt(names[0], 2), UInt(names[1], 3)
        yield on_whole_space(ops.Xor(first, second))
        yield Program(superposition([first, replace(second, width=2)], [[1, 2], [3, 0]]), ())


holds_prepared_state = model_claim(
    "a_prepared_state_reads_back",
    "Reading a new state gives the ket that it was prepared from.",
    _prepared_states,
    lambda setting: kets(max_width=3).map(lambda ket: Program(ket, ())),
)


def _with_idle_registers(setting: Setting) -> Iterator[Program]:
    # Each layout puts the op's registers across, or beyond, the edge of a machine word.
    layouts = [(2, 1), (64, 64), (63, 33, 64), (30, 5), (7, 2), (62, 64, 64, 64, 64)]
    for kind in KINDS:
        every_form = forms(kind, setting.capabilities)
        for number, op in enumerate(every_form if issubclass(kind, Mixing) else every_form[:1]):
            crowds = [(1,) * 70, (9,) * 34] if setting.profile != "quick" else []
            for widths in [*layouts, *crowds] if not number else layouts[1:2]:
                yield Program(_between_idle(short_probe(op), widths), (op,))


def _between_idle(ket: Ket, widths: tuple[int, ...]) -> Ket:
    """Branches that differ in one bit of one idle register, or in which register holds a value."""
    idle = [UInt(f"z{at:02}" if at else "A", width) for at, width in enumerate(widths)]
    ones = [2**width - 1 for width in widths]
    rows = [[0] * len(idle), ones]
    for at in dict.fromkeys([0, 1, len(idle) // 2, len(idle) - 1]):
        rows += [
            [bits if i == at else 0 for i in range(len(idle))] for bits in (1, ones[at] // 2 + 1)
        ]
        rows.append([bits ^ (i == at) for i, bits in enumerate(ones)])
    wide = beside(ket, idle, rows)
    order = [idle[0], *ket.registers, *idle[1:]]
    return Ket.from_branches(order, wide.branches(order))


leave_idle_registers_alone = model_claim(
    "ops_leave_idle_registers_alone",
    "Wide or numerous idle registers keep their values, and keep their branches apart.",
    _with_idle_registers,
)


def _clean_releases(setting: Setting) -> Iterator[Program]:
    allocate, release = ops.Allocate(_SCRATCH), ops.Release(_SCRATCH)
    copy, mix = ops.Xor(_X, _SCRATCH), ops.Hadamard(_SCRATCH, 2)
    for register in (
        _SCRATCH,
        Bool("t"),
        Int("t", 3),
        Fixed("t", 4, 2),
        UInt("t", 33),
        UInt("t", 64),
    ):
        yield on_whole_space(ops.Allocate(register), also=[_X])
        yield on_whole_space(ops.Allocate(register), ops.Release(register), also=[_X])
    yield on_whole_space(allocate, copy, copy, release)
    yield on_whole_space(allocate, copy, ops.Xor(_SCRATCH, _X), ops.Release(_X))
    yield on_whole_space(allocate, ops.Swap(_X, _SCRATCH), ops.Release(_X), ops.Allocate(_X))
    yield on_whole_space(allocate, mix, mix, release, also=[_X])
    yield on_whole_space(allocate, *[ops.Fourier(_SCRATCH)] * 4, release, also=[_X])
    thirds = [ops.Rotate(1 / 3, _FLAG)] * 3
    yield on_whole_space(ops.Allocate(_FLAG), *thirds, ops.Release(_FLAG), also=[_X])

    # What lies within atol of zero does not count, and must not come back in a reused slot.
    for speck in (0, setting.capabilities.atol / 10):
        ket = Ket([_X, _SCRATCH], [[1, 2, 1, 3], [0, 0, 3, 1]], [0.6, 0.8j, speck, speck / 2])
        yield from (Program(normalised(ket), steps) for steps in [(release,), (release, allocate)])

    for width in (2, 40):
        row = [UInt(f"t{at}", width) for at in range(3)]
        for gone in row:
            fill = [ops.Xor(at + 1, each) for at, each in enumerate(row) if each != gone]
            for new in gone, Int(gone.name, width + 1), UInt("other", width), Bool("other"):
                before = *map(ops.Allocate, row), *fill, ops.Release(gone)
                yield on_whole_space(*before, ops.Allocate(new), ops.Xor(_X, new))
    for order in ([_SCRATCH, _X, _FLAG], [_X, _SCRATCH, _FLAG], [_X, _FLAG, _SCRATCH]):
        rows = [[{_X: x, _FLAG: x & 1}.get(register, 0) for register in order] for x in range(4)]
        yield Program(superposition(order, rows), (release, ops.Hadamard(_X, 2), allocate))
    cycle = ops.Block(
        "cycle", [allocate, copy, ops.Phase(0.1, controls=((_SCRATCH, 1),)), copy, release]
    )
    yield on_whole_space(ops.Repeat(cycle, by_profile(setting, 70, 300, 1100)))


scratch_starts_at_zero = model_claim(
    "scratch_starts_at_zero_and_leaves_no_trace",
    "A new register holds 0, in a reused slot too, and a clean release changes nothing else.",
    _clean_releases,
)


def _dirty_releases(setting: Setting) -> Iterator[Program]:
    allocate, release = ops.Allocate(_SCRATCH), ops.Release(_SCRATCH)
    yield on_whole_space(allocate, ops.Xor(1, _SCRATCH), release, also=[_X])
    yield Program(Ket([_X, _SCRATCH], [[1], [2]], [1]), (release,))
    for x in range(4):
        soil = ops.Xor(1 + x % 3, _SCRATCH, controls=((_X, x),))
        yield on_whole_space(allocate, soil, release)
        rows = [[each, each == x] for each in range(4)]
        yield Program(superposition([_X, _SCRATCH], rows), (release,))
    for register in (
        Bool("t"),
        Int("t", 3),
        Fixed("t", 4, 4),
        UInt("t", 9),
        UInt("t", 33),
        Int("t", 64),
    ):
        for bits in dict.fromkeys([1, 2 ** (register.width - 1), 2 ** (register.width // 2)]):
            rows = [[0, 0], [1, bits], [2, 0]]
            yield Program(superposition([_X, register], rows), (ops.Release(register),))

    # Dirt whose amplitudes, or whose bits, cancel in a sum.
    for dirt in [0.5, -0.5], [0.5j, 0.5j], [-0.5, -0.5]:
        yield Program(Ket([_X, _SCRATCH], [[0, 1, 2], [0, 2, 2]], [0.5**0.5, *dirt]), (release,))
    floor = 4 * tolerance(setting.capabilities, release)
    for speck in (size for size in (1e-2, 1e-4, 1e-6, 1e-8, 1e-10, floor) if floor <= size < 1):
        yield Program(normalised(Ket([_X, _SCRATCH], [[1, 2], [0, 1]], [1, speck])), (release,))

    soil = ops.Xor(_X, _SCRATCH)
    endings: list[list[Op]] = [
        [allocate],
        [allocate, release],
        [ops.Hadamard(_X, 2)],
        [allocate, soil],
    ]
    for ending in endings:
        yield on_whole_space(allocate, soil, release, *ending)
    yield on_whole_space(allocate, soil, soil, release, allocate, soil, release)
    yield on_whole_space(allocate, soil, ops.AddInPlace(1, _X), soil, release)
    yield from thinned(_soiled_by_each_op(setting), by_profile(setting, 2, 1, 1))


def _soiled_by_each_op(setting: Setting) -> Iterator[Program]:
    """A backend that tracks which registers are known to be 0 must hear of every write."""
    for plain in main_forms(setting.capabilities):
        for op in plain, plain.controlled(((_FLAG, 1),)):
            written: list[Register] = [r for r in registers_of(op) if r in op.footprint.writes]
            for register in written:
                yield on_whole_space(ops.Allocate(register), op, ops.Release(register), also=[_X])
                if isinstance(op, XORING):
                    steps = ops.Allocate(register), op, replace(op), ops.Release(register)
                    yield on_whole_space(*steps, also=[_X])


refuses_dirty_release = model_claim(
    "a_dirty_release_is_refused",
    "Releasing a register that is not 0 on every branch raises DirtyAncillaError by the next read.",
    _dirty_releases,
)


def _reused_names(setting: Setting) -> Iterator[Program]:
    """A name comes back with another type, width and place, and then meets each kind of op."""
    filler = UInt("filler", 1)
    # The mixing ops come first: they are the likeliest to look a register up by its name.
    for op in sorted(main_forms(setting.capabilities), key=lambda op: not isinstance(op, Mixing)):
        for new in registers_of(op):
            olds = [UInt(new.name, new.width + 2), UInt(new.name, 1), Int(new.name, new.width)]
            for number, old in enumerate(olds[: by_profile(setting, 2, 3, 3)]):
                for gone in [(old, filler), (filler, old)][number % 2 :]:
                    first = (
                        ops.Allocate(filler),
                        ops.Allocate(old),
                        ops.Xor(1, old),
                        ops.Xor(1, old),
                    )
                    again = ops.Allocate(new), ops.Xor(_X, new)
                    yield on_whole_space(*first, *map(ops.Release, gone), *again, op, most=12)


reused_name_is_new = model_claim(
    "a_reused_name_is_a_new_register",
    "A register that takes the name of a released one has its own type, width and bits.",
    _reused_names,
)
