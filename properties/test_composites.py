"""The generic composites, whether a backend takes them natively or has them expanded.

The cases aim at fast paths: cancelling, fusing, and recording a body to replay it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from qwref import Bool, Fixed, Int, Ket, Memory, Op, UInt, ops
from qwref.claims import Claim, Program, Setting

from .branches import normalised, superposition
from .cases.histories import Apply, Event, History, Prepare, Read, ReadAfter
from .checking.histories import assert_history_holds
from .limits import fitted
from .pinned.claims import by_profile, model_claim, thinned
from .pinned.controls import TYPED_CONTROLS, failing_in_turn, qubit_controls
from .pinned.probes import main_forms, on_whole_space, registers_of
from .pinned.sequences import sandwiches, twins

_X, _Y, _COIN, _FLAG = UInt("x", 3), UInt("y", 2), Bool("coin"), Bool("flag")
_SCRATCH = UInt("scratch", 3)
_TABLE = Memory([3, 1, 4, 1, 5, 2, 6, 0], 3)
_FILL = ops.Block("fill", [ops.Allocate(_SCRATCH), ops.QramLoad(_TABLE, _X, _SCRATCH)])
_STEP = ops.Block(
    "step",
    [
        ops.Hadamard(_COIN, 1),
        ops.AddInPlace(1, _X, controls=((_COIN, 1),)),
        ops.ComputeUncompute(_FILL, ops.Phase(0.2, controls=((_SCRATCH, 1),))),
    ],
)
"""A walk on a ring: from one basis state its branches keep spreading."""


def _step_for(setting: Setting, *kinds: type[Op], quick: int, standard: int) -> int:
    """How much to thin out cases that add little unless one of these kinds is native."""
    step = by_profile(setting, quick, standard, 1)
    return step if any(kind in setting.capabilities.native for kind in kinds) else 10 * step + 1


def _from_zero(*steps: Op) -> Program:
    registers = registers_of(*steps)
    return Program(superposition(registers, [[0] * len(registers)]), steps)


def _blocks(setting: Setting) -> Iterator[Program]:
    yield on_whole_space(ops.Block("empty", []))
    yield on_whole_space(ops.Block("scalar", [ops.Phase(0.25)]))
    yield from (on_whole_space(op) for op in (_STEP, _STEP.inverse(), _FILL))
    yield on_whole_space(_FILL, ops.Xor(_SCRATCH, _Y), _FILL.inverse())
    yield on_whole_space(ops.Block("dirty", [_FILL, ops.Release(_SCRATCH)]))
    nested: Op = _STEP
    for level in range(12):
        nested = ops.Block("walk", [ops.AddInPlace(level, _X), nested, ops.Phase(0.01)])
    yield on_whole_space(nested)
    yield on_whole_space(ops.Block("long", [*_STEP.ops] * 45))
    # Names that a backend might think it knows.
    yield on_whole_space(*(ops.Block(name, _STEP.ops) for name in ("search", "T~", "P", "S", "")))
    step = _step_for(setting, ops.Block, quick=7, standard=3)
    for steps in thinned(sandwiches(setting.capabilities), step):
        yield on_whole_space(ops.Block("sandwich", steps), most=16)


blocks_run_in_order = model_claim(
    "a_block_is_its_ops_in_order",
    "A block does what its ops do one by one, whatever its name, length or depth.",
    _blocks,
)


def _repeats(setting: Setting) -> Iterator[Program]:
    for times in (0, 1, 2, 3, 4, 7, 20, *by_profile(setting, [], [65], [65, 258])):
        yield _from_zero(ops.Repeat(_STEP, times))
        yield on_whole_space(ops.Repeat(_STEP, times).inverse())
    yield _from_zero(*[_STEP] * 12)
    yield _from_zero(ops.Repeat(ops.Block("outer", [ops.Repeat(_STEP, 3), ops.Xor(1, _X)]), 4))
    yield _from_zero(ops.Repeat(ops.Repeat(_STEP, 2), 3))
    yield _from_zero(ops.Repeat(_STEP, 9), ops.Hadamard(_X, 3), ops.Repeat(_STEP, 9))
    count = ops.Block("count", [ops.AddInPlace(1, _X), ops.Phase(0.001, controls=((_COIN, 1),))])
    yield on_whole_space(ops.Repeat(count, by_profile(setting, 259, 1027, 4099)))
    line = UInt("x", 6)
    drift = ops.Block("drift", [_STEP.ops[0], ops.AddInPlace(1, line, controls=((_COIN, 1),))])
    yield _from_zero(ops.Repeat(drift, 40))
    for op in main_forms(setting.capabilities):
        yield from (on_whole_space(ops.Repeat(op, times), most=16) for times in (0, 2, 3, 6))

    # Amplitudes that cancel in the first rounds only, so that a recording made then lacks them.
    slip = ops.Block("slip", [ops.Hadamard(_Y, 2), ops.Phase(0.125, controls=((_Y, 0),))])
    blink = ops.Block("blink", [ops.Hadamard(_Y, 2), ops.Hadamard(_COIN, 1)])
    equal = superposition([_COIN, _Y], product(range(2), range(4))).with_amplitudes([8**-0.5] * 8)
    for body in slip, blink:
        yield Program(equal, (ops.Repeat(body, 9),))
        nudge = ops.Phase(0.3, controls=((_Y, 2),))
        yield Program(equal, (ops.Repeat(body, 8), nudge, ops.Repeat(body, 7)))
    yield _from_zero(ops.Repeat(ops.Rotate(1 / 16, _COIN), 21))
    # A state that is real for the first rounds only.
    late = ops.Block("late", [ops.AddInPlace(1, _X), ops.Phase(0.25, controls=((_X, 6),))])
    yield _from_zero(ops.Repeat(late, 7))


repeats_run_every_round = model_claim(
    "a_repeat_runs_every_round",
    "A repeat equals its rounds one by one, also while branches spread or cancel by accident.",
    _repeats,
)


def _dirty_rounds(setting: Setting) -> Iterator[Program]:
    def leak(controls: tuple[tuple[UInt | Bool, int], ...]) -> list[Op]:
        return [ops.Allocate(_FLAG), ops.Xor(1, _FLAG, controls=controls), ops.Release(_FLAG)]

    count = ops.Block("count", [ops.AddInPlace(1, _X), *leak(((_X, 7),))])
    spread = ops.Block("spread", [_STEP, *leak(((_X, 6),))])
    # Both values of the coin are there throughout; only the amplitudes say when it is dirty.
    echo = ops.Block("echo", [ops.Hadamard(_COIN, 1), *leak(((_COIN, 1),)), ops.Hadamard(_COIN, 1)])
    plus = Ket([_COIN], [[0, 1]], [0.5**0.5] * 2)
    for times in (1, 5, 6, 7, 12):
        yield from (_from_zero(ops.Repeat(body, times)) for body in (count, spread))
        yield _from_zero(*[count] * times)
        yield Program(plus, (ops.Repeat(echo, times),))
        yield Program(
            plus, (ops.Repeat(echo, times), ops.Rotate(0.1, _COIN), ops.Repeat(echo, times))
        )
    yield _from_zero(ops.Repeat(ops.Block("never", leak(())), 0), ops.Xor(1, _X))


repeats_notice_dirt = model_claim(
    "a_dirty_release_inside_a_repeat_is_refused",
    "A release that is dirty only in a later round raises then, and not before.",
    _dirty_rounds,
)


def _conjugations(setting: Setting) -> Iterator[Program]:
    actions = [
        ops.Xor(_SCRATCH, _Y),
        ops.Rotate(0.1, _COIN, controls=((_SCRATCH, 1),)),
        ops.Block("nothing", []),
        ops.AddInPlace(1, _X),  # These three leave the scratch dirty.
        ops.Xor(1, _SCRATCH),
        ops.Hadamard(_X, 1),
        ops.Block("there and back", [ops.Hadamard(_X, 1), ops.Hadamard(_X, 1)]),
        ops.Allocate(_Y),
    ]
    for action in actions:
        yield on_whole_space(ops.ComputeUncompute(_FILL, action))
    yield on_whole_space(ops.ComputeUncompute(_STEP, ops.AddInPlace(_Y, _X)).inverse())
    step = _step_for(setting, ops.ComputeUncompute, quick=11, standard=5)
    for compute, action, *_ in thinned(sandwiches(setting.capabilities), step):
        yield on_whole_space(ops.ComputeUncompute(compute, action), most=16)


uncomputes = model_claim(
    "compute_uncompute_undoes_its_compute",
    "The inverse of compute really runs after the action, whatever the action changed.",
    _conjugations,
)


def _reflections(setting: Setting) -> Iterator[Program]:
    angle = Fixed("angle", 3, 3)
    look_up = ops.Block("angle", [ops.Allocate(angle), ops.QramLoad(_TABLE, _Y, angle)])
    rotation = ops.ComputeUncompute(look_up, ops.Rotate(angle, _COIN))
    spread = [ops.Hadamard(_Y, 2), rotation, ops.AddInPlace(_X, _Y)]
    preparations = [
        ops.Block("prepare", spread),
        ops.Block("prepare", [*spread, ops.Phase(0.3, controls=((_Y, 1),))]),
        ops.Block("prepare", [*spread, ops.AddInPlace(_Y, _X)]),
        ops.Block("prepare", [ops.Fourier(_X), *spread]),
    ]
    zero = ((_Y, 0), (_COIN, 0))
    flips: list[list[Op]] = [
        [ops.Phase(0.5), ops.Phase(0.5, controls=zero)],
        [ops.Phase(0.5, controls=zero)],
        [ops.Phase(0.25, controls=zero)],
        [ops.Phase(0.5, controls=((_Y, 2), (_COIN, 1)))],
        [ops.Phase(0.5, controls=zero[:1])],
        [ops.Phase(0.5, controls=(*zero, (_X, 0)))],
        [ops.Phase(0.5, controls=zero), ops.Phase(0.5, controls=((_X, 1),))],
    ]
    step = by_profile(
        setting, 5, 1 if ops.ComputeUncompute in setting.capabilities.native else 3, 1
    )
    for prepare, flip in thinned(product(preparations, flips), step):
        reflect = ops.ComputeUncompute(prepare.inverse(), ops.Block("flip", flip))
        walk = ops.Block("walk", [reflect, ops.Xor(_Y, _X)])
        yield on_whole_space(reflect)
        yield _from_zero(prepare, ops.Repeat(walk, 6))
        yield on_whole_space(ops.Repeat(walk, 3, controls=((_FLAG, 1),)), most=5)


reflects = model_claim(
    "a_conjugated_phase_flip_is_exact",
    "V·flip·V† is right for any flip, on states outside the range of V, and when repeated.",
    _reflections,
)


def _stack(setting: Setting) -> Iterator[Program]:
    for register in _X, _COIN, Int("x", 3), Fixed("x", 3, 2), UInt("x", 33), UInt("x", 64):
        first, second = (replace(register, name=f"slot{number}") for number in (1, 2))
        push, again = ops.Push(register, first), ops.Push(register, second)
        use = ops.Xor(1, register)
        for steps in [
            (push,),
            (push, push.inverse()),
            (push, use, again),
            (push, use, push.inverse()),
        ]:
            yield on_whole_space(*steps, most=8)
        yield on_whole_space(push, use, again, again.inverse(), use, push.inverse(), most=8)
        yield on_whole_space(push, use, again, push.inverse(), most=8)  # Not from the top.
        yield Program(superposition([register, first], [[0, 0], [0, 1]]), (push.inverse(),))
    slots = [UInt(f"slot{number}", 2) for number in range(by_profile(setting, 10, 70, 300))]
    deep = ops.Block(
        "pushes",
        [op for s in slots for op in (ops.Push(_Y, s), ops.Xor(s, _Y), ops.AddInPlace(1, _Y))],
    )
    yield from (on_whole_space(*steps) for steps in [(deep,), (deep, deep.inverse())])


stack_keeps_garbage = model_claim(
    "push_and_pop_move_bits_to_the_stack_and_back",
    "Push leaves 0 and keeps the bits; Pop brings them back, and refuses a register in use.",
    _stack,
)


def _controlled(setting: Setting) -> Iterator[Program]:
    inner = ops.Block("inner", [ops.Xor(1, _X, controls=((_COIN, 0),)), ops.Phase(0.25)])
    push = ops.Push(_X, _SCRATCH)
    composites = [
        ops.Block("scalar", [ops.Phase(0.5)]),
        inner,
        _STEP,
        ops.Repeat(ops.Phase(0.1), 3),
        ops.Repeat(_STEP, 5),
        ops.ComputeUncompute(ops.Hadamard(_COIN, 1), inner),
        ops.Block("nested", [ops.Repeat(inner, 3, controls=((_Y, 1),)), ops.AddInPlace(1, _X)]),
        push,
    ]
    counts = by_profile(setting, [1, 3, 6], range(1, 7), range(1, 7))
    every = [
        qubit_controls(1, 0),
        *(qubit_controls(n, 0b101001) for n in counts),
        *TYPED_CONTROLS[:2],
    ]
    for op, controls in product(composites, every):
        registers = registers_of(op) or [_Y]
        ket = superposition(registers, [[1] * len(registers), [int(r != _COIN) for r in registers]])
        program = failing_in_turn(op, ket, controls)
        yield program
        undone = op.controlled(controls).inverse()
        yield replace(program, ops=(*program.ops, undone) if op is push else (undone,))
    # An inner control that repeats an outer one, and one that contradicts it.
    for bits in (0, 1):
        body = [ops.Xor(1, _X, controls=((_FLAG, bits),)), ops.AddInPlace(_FLAG, _X)]
        yield on_whole_space(ops.Block("both", body, controls=((_FLAG, 1),)))


composites_obey_controls = model_claim(
    "composites_obey_their_controls",
    "A block, repeat, conjugation or push acts where all its controls hold, and nowhere else.",
    _controlled,
)


def _twin_programs(setting: Setting) -> Iterator[Program]:
    step = _step_for(setting, ops.Block, ops.Repeat, ops.ComputeUncompute, quick=5, standard=2)
    for op, twin in thinned(twins(setting.capabilities), step):
        stir = ops.Hadamard(_COIN, 1), ops.Phase(0.1, controls=((_COIN, 1),))
        first, second = (ops.Block("same name", [stir[0], each, stir[1]]) for each in (op, twin))
        yield on_whole_space(ops.Repeat(first, 3), ops.Repeat(second, 3), first, most=16)
    words = _TABLE.words.tolist()
    for at in range(len(words)):
        table = Memory([word ^ (at == place) for place, word in enumerate(words)], 3)
        fill = replace(_FILL, ops=[_FILL.ops[0], ops.QramLoad(table, _X, _SCRATCH)])
        twin = replace(_STEP, ops=[*_STEP.ops[:2], replace(_STEP.ops[2], compute=fill)])  # type: ignore[call-arg]
        yield on_whole_space(ops.Repeat(_STEP, 6), ops.Repeat(twin, 6), _STEP, twin)
    yield on_whole_space(ops.Repeat(_STEP, 4), ops.Repeat(_STEP, 5), ops.Repeat(_STEP, 4).inverse())
    yield on_whole_space(_STEP, _STEP, _STEP.inverse(), _STEP.controlled(((_FLAG, 1),)), _STEP)


tell_twin_programs_apart = model_claim(
    "near_twin_composites_are_told_apart",
    "Composites of one name that differ in one op, count or table word are not confused.",
    _twin_programs,
)


def _looks_ahead(setting: Setting) -> Iterator[History]:
    looks = [_STEP.inverse(), ops.Hadamard(_X, 2), ops.AddInPlace(3, _X), ops.Phase(0.3), _FILL]
    places = [((_COIN, 0),), (), ((_COIN, 1), (_X, 5)), ((_X, 0),)]
    faint = normalised(Ket([_COIN, _X], [[0, 1, 0], [0, 5, 2]], [1, 1e-6j, 1e-9]))
    starts = [_from_zero(_STEP), on_whole_space(_STEP), Program(faint, (_STEP,))]
    for start in fitted(starts, setting.capabilities):
        for number, (look, where) in enumerate(
            thinned(product(looks, places), by_profile(setting, 5, 3, 1))
        ):
            history: list[Event] = [Prepare(0, start.ket), *(Apply(0, op) for op in start.ops)]
            for _ in range(6 if number < 2 else 2):
                history += [ReadAfter(0, look, where), Apply(0, _STEP)]
            others = (
                ReadAfter(0, look, where),
                ReadAfter(0, look, places[1]),
                ReadAfter(0, _STEP, where),
            )
            yield *history, *others, Read(0)


looks_ahead = Claim(
    name="read_after_shows_the_op_and_keeps_the_state",
    statement="read_after gives the chosen branches of op·state, and leaves the state as it was.",
    check=assert_history_holds,
    pinned=_looks_ahead,
)
