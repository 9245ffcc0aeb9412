"""States share storage with nothing, and remember nothing but their own ops."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from qwref import Bool, Ket, Op, UInt, ops
from qwref.claims import Claim, Program, Setting

from .branches import normalised, part, superposition
from .cases.histories import (
    LAYOUTS,
    Apply,
    Drop,
    Event,
    Fork,
    History,
    Overwrite,
    Prepare,
    PrepareAgain,
    Read,
)
from .cases.shapes import narrow_shapes, shape_of_width, table
from .checking.histories import assert_history_holds
from .limits import fitted
from .pinned.claims import by_profile, thinned
from .pinned.probes import main_forms, on_whole_space, probe, short_probe
from .pinned.sequences import sandwiches
from .strategies import histories
from .strategies.builder import KINDS
from .strategies.choices import Choices
from .strategies.machine import random_history

_X, _OUT = UInt("x", 2), UInt("out", 3)


def _claim(
    name: str, statement: str, cases: Callable[[Setting], Iterable[History]]
) -> Claim[History]:
    return Claim(name=name, statement=statement, check=assert_history_holds, pinned=cases)


def _applied(state: int, steps: Iterable[Op]) -> list[Event]:
    return [Apply(state, op) for op in steps]


def _each_op(setting: Setting) -> Iterator[Program]:
    """Whether arrays are copied can depend on the op, the widths, the order and the amplitudes."""
    allocation = ops.Allocate(_OUT), ops.Xor(_X, _OUT)
    programs = [on_whole_space(also=[_X]), on_whole_space(*allocation)]
    programs.append(Program(superposition([_X, _OUT], [[1, 0], [2, 0]]), (ops.Release(_OUT),)))
    for op in main_forms(setting.capabilities):
        ket = probe(op, 12)
        in_order = superposition(ket.registers, sorted(on_whole_space(op).ket.branches()))
        kets = [
            ket,
            in_order,
            part(short_probe(op), [0]),
            normalised(ket.with_amplitudes(ket.amplitudes.real)),
        ]
        programs += [Program(each, (op,)) for each in kets[: by_profile(setting, 2, 4, 4)]]
        programs.append(on_whole_space(op.controlled(((Bool("flag"), 1),)), most=16))
    programs += [Program(short_probe(op := shape_of_width(kind, 64)), (op,)) for kind in KINDS]
    return fitted(programs, setting.capabilities)


def _inputs(setting: Setting) -> Iterator[History]:
    for program in _each_op(setting):
        start, steps = Prepare(0, program.ket), _applied(0, program.ops)
        yield start, *steps, Read(0)
        yield start, Overwrite(), *steps, Read(0)


keeps_inputs_apart = _claim(
    "a_state_shares_nothing_with_its_input",
    "The ket given to prepare is never changed, and changing it later does not reach the state.",
    _inputs,
)


def _results(setting: Setting) -> Iterator[History]:
    for program in _each_op(setting):
        start, steps = Prepare(0, program.ket), _applied(0, program.ops)
        undo = _applied(0, [op.inverse() for op in reversed(program.ops)])
        there_and_back = start, Read(0), *steps, Read(0), *undo, Read(0)
        yield (
            *there_and_back,
            Overwrite(),
            Read(0),
            Fork(0, 0),
            *steps,
            Read(0),
            Overwrite(),
            Read(0),
        )


keeps_results_apart = _claim(
    "a_result_shares_nothing_with_its_state",
    "A ket that read returned never changes, and changing it does not reach the state.",
    _results,
)


def _layouts(setting: Setting) -> Iterator[History]:
    for program in thinned(_each_op(setting), by_profile(setting, 7, 3, 1)):
        for layout in LAYOUTS[1:]:
            yield Prepare(0, program.ket, layout), *_applied(0, program.ops), Read(0)


takes_any_layout = _claim(
    "arrays_of_any_layout_are_prepared",
    "A ket's arrays may be column-major, reversed, strided or read-only.",
    _layouts,
)


def _two_states(setting: Setting) -> Iterator[History]:
    for program in thinned(_each_op(setting), by_profile(setting, 2, 2, 1)):
        ket, first, second = program.ket, _applied(0, program.ops), _applied(1, program.ops)
        other = ket.with_amplitudes(1j * ket.amplitudes[::-1])
        yield Prepare(0, ket), PrepareAgain(1, 0), *first, Read(1), *second, Read(0), Read(1)
        yield Prepare(0, ket), *first, Prepare(1, other), Read(0), *second, Drop(0), Read(1)
    turn = ops.Block("turn", [ops.Hadamard(_X, 1), ops.AddInPlace(1, _X), ops.Phase(0.1)])
    count = min(by_profile(setting, 9, 34, 70), setting.capabilities.max_states or 70)
    crowd: list[Event] = []
    for state in range(count):
        crowd += [
            Prepare(state, Ket([_X], [[state % 4]], [1j**state])),
            Apply(state, ops.Repeat(turn, state % 5)),
        ]
    if count > 1:
        yield *crowd, *map(Read, range(count))
    narrow, wide = (Ket([UInt("x", width)], [[1]], [1]) for width in (2, 3))
    adds = (
        Apply(state, ops.AddInPlace(3, ket.registers[0]))
        for state, ket in enumerate([narrow, wide])
    )
    yield Prepare(0, narrow), Prepare(1, wide), *adds, Read(0), Read(1)


keeps_states_apart = _claim(
    "live_states_are_independent",
    "Preparing, changing or dropping one state does nothing to another.",
    _two_states,
)


def _one_after_another(setting: Setting) -> Iterator[History]:
    for kind in KINDS:
        # The same register names come again with other types and widths.
        shapes = thinned(narrow_shapes(kind), by_profile(setting, 3, 1, 1))
        history: list[Event] = []
        for program in fitted(
            (Program(short_probe(op), (op,)) for op in shapes), setting.capabilities
        ):
            history += [Prepare(0, program.ket), *_applied(0, program.ops), Read(0)]
        if history:
            yield tuple(history)
    start, allocate = Prepare(0, on_whole_space(also=[_X]).ket), Apply(0, ops.Allocate(_OUT))
    soil = Apply(0, ops.Xor(_X, _OUT))
    for ending in [], [Read(0)], [Apply(0, ops.Release(_OUT)), Read(0)]:
        yield start, allocate, soil, *ending, Drop(0), start, allocate, Read(0)
    yield start, Apply(0, ops.Phase(0.25)), Apply(0, ops.Hadamard(_X, 2)), Drop(0), start, Read(0)


starts_afresh = _claim(
    "a_new_state_owes_nothing_to_earlier_ones",
    "Nothing is left over from a state that was dropped, read or spoilt by a dirty release.",
    _one_after_another,
)


def _short_lived_ops(setting: Setting) -> Iterator[History]:
    flag = Bool("flag")
    loads = [ops.QramLoad(table(4, 3, seed), _X, _OUT) for seed in range(24)]
    families: list[list[Op]] = [
        [*loads],
        [ops.Block("load", [load]) for load in loads],
        [ops.Repeat(ops.AddInPlace(number, _OUT), 3) for number in range(24)],
        [ops.Rotate(number / 97, flag) for number in range(24)],
        [ops.Phase(number / 97, controls=((_X, number % 4),)) for number in range(24)],
    ]
    for op in main_forms(setting.capabilities):
        assert isinstance(op, ops.Controllable)
        families.append([replace(op, controls=((_X, number**2 // 3 % 4),)) for number in range(11)])
    for program in fitted(
        [on_whole_space(*each, most=24) for each in families], setting.capabilities
    ):
        steps = _applied(0, program.ops)
        yield Prepare(0, program.ket), *steps, Read(0)
        yield Prepare(0, program.ket), *(event for step in steps for event in (step, Read(0)))


forgets_addresses = _claim(
    "ops_and_tables_are_known_by_content",
    "An op or a table that takes the place of a freed one in memory is not taken for it.",
    _short_lived_ops,
)


def _with_reads(setting: Setting) -> Iterator[History]:
    chosen = thinned(sandwiches(setting.capabilities), by_profile(setting, 23, 9, 1))
    for program in fitted(
        (on_whole_space(*steps, most=16) for steps in chosen), setting.capabilities
    ):
        reading = (event for op in program.ops for event in (Apply(0, op), Read(0)))
        yield Prepare(0, program.ket), *reading, Read(0)
    for speck in (1e-3, 1e-6, 1e-9):
        # A read that tidies the state loses what is faint now and matters later.
        start = Prepare(0, normalised(Ket([_X], [[0, 3]], [1j, speck])))
        yield start, Read(0), Apply(0, ops.Hadamard(_X, 2)), Read(0), Read(0)


reads_without_changing = _claim(
    "reading_leaves_the_state_as_it_was",
    "A read after every op gives the model's state each time.",
    _with_reads,
)

interleaves_freely = Claim(
    name="interleaved_histories_agree_with_model",
    statement="Any interleaving of prepare, apply and read over several states follows the model.",
    check=assert_history_holds,
    pinned=lambda setting: [
        random_history(Choices.seeded(seed), setting.capabilities, 40)
        for seed in range(by_profile(setting, 4, 30, 50))
    ],
    drawn=lambda setting: histories(capabilities=setting.capabilities),
    examples=12,
)
