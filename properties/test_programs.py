"""Sequences of ops, with no read between them that would flush a queue or mend a cache."""

from collections.abc import Iterator

from qwref import Op, ops
from qwref.claims import Program, Setting

from .pinned.claims import by_profile, model_claim, thinned
from .pinned.probes import on_whole_space
from .pinned.sequences import sandwiches, twins
from .strategies import programs
from .strategies.choices import Choices
from .strategies.circuits import random_program


def _sandwiches(setting: Setting) -> Iterator[Program]:
    for steps in thinned(sandwiches(setting.capabilities), by_profile(setting, 3, 1, 1)):
        yield on_whole_space(*steps, most=24)


keep_their_order = model_claim(
    "ops_take_effect_in_order",
    "An op and its inverse do not cancel, merge or change places across an op between them.",
    _sandwiches,
)


def _twins(setting: Setting) -> Iterator[Program]:
    for op, twin in twins(setting.capabilities):
        orders: list[tuple[Op, ...]] = [(op, twin.inverse()), (twin, op, twin)]
        for steps in orders[: by_profile(setting, 1, 2, 2)]:
            yield on_whole_space(*steps, most=32)
    for op, twin in twins(setting.capabilities):
        if isinstance(op, ops.Phase | ops.Rotate | ops.AddInPlace):
            yield on_whole_space(op, twin, most=32)


tell_twins_apart = model_claim(
    "near_twin_ops_are_told_apart",
    "Ops that differ in one operand, control, angle or table word are not taken for each other.",
    _twins,
)


def _seeded(setting: Setting, *, wide: bool) -> Iterator[Program]:
    for seed in range(by_profile(setting, 5, 15, 60)):
        yield random_program(Choices.seeded(seed), setting.capabilities, 12, 2, 8, wide=wide)


random_programs_agree = model_claim(
    "random_programs_agree_with_model",
    "Programs of nested blocks, controls, inverses, scratch and repeats give the model's state.",
    lambda setting: _seeded(setting, wide=False),
    lambda setting: programs(capabilities=setting.capabilities),
    examples=40,
)

wide_programs_agree = model_claim(
    "wide_random_programs_agree_with_model",
    "Random programs on registers of up to 64 bits give the model's state.",
    lambda setting: _seeded(setting, wide=True),
    lambda setting: programs(wide=True, capabilities=setting.capabilities),
    examples=15,
)
