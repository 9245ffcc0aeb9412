"""Batches of generated cases, which a property passes to `qwref_property`.

`count` is the number of cases in a standard run, before `case_counts` scales it for the backend.
Further `options` are fields of `GeneratorProfile`. That is unrelated to `Setting.profile`, which
says whether the run is quick, standard or thorough.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from qwref import Op, Program
from qwref.protocol.fitting import truncated_to_fit
from qwref.sources import Source
from qwref.verification.declaration import Draws, Setting

from ..cases.histories import History
from .case_counts import is_slow, share_of_circuits, share_of_programs
from .choices import Choices
from .kinds import CIRCUITS
from .program_builder import ProgramBuilder
from .size_sweeps import SizedCase, SweepContext
from .stateful_sequences import Step, stateful_sequence
from .swarm import GeneratorProfile, Move


@dataclass(frozen=True)
class Batch:
    """A number of cases that are built in the same way."""

    count: int
    build: Callable[[Choices, Setting], Any]
    profile: GeneratorProfile
    if_native: type[Op] | None = None
    """If set, only a backend that takes this composite natively gets the batch."""

    def __call__(self, setting: Setting) -> list[Draws[Any]]:
        limits = setting.capabilities
        circuits = {*self.profile.focus} & {*CIRCUITS}
        # A backend's own version of a circuit has more to get wrong than an expansion has.
        share = share_of_circuits(limits) if circuits else share_of_programs(limits)
        share = 4 if circuits & {*limits.native} else share
        share *= self.if_native is None or self.if_native in limits.native

        def build(source: Source) -> Any:
            case = self.build(Choices(source), setting)
            return truncated_to_fit(case, limits) if isinstance(case, Program) else case

        return [Draws(build, math.ceil(self.count * share))]


def programs(*, count: int, **options: Any) -> Batch:
    """Small random programs."""
    profile = GeneratorProfile(**options)

    def build(choices: Choices, setting: Setting) -> Program:
        return ProgramBuilder(choices, profile, setting.capabilities).add_moves().program()

    return Batch(count, build, profile)


def flat_programs(*, count: int, **options: Any) -> Batch:
    """Small random programs with no composites, and no moves other than those in `moves`."""
    return programs(count=count, depth=0, optional_moves=(), **options)


def stateful_sequences(
    *,
    count: int,
    steps: Sequence[Step] = (),
    max_states: int = 3,
    concurrent: bool = False,
    **options: Any,
) -> Batch:
    """Short stateful sequences, with these `steps` and some random others between their ops.

    With `concurrent`, two states are live at once, so a backend that holds one is unsupported.
    """
    profile = GeneratorProfile(**{"length": 5, "max_branches": 12, "other_kinds": 3, **options})

    def build(choices: Choices, setting: Setting) -> History:
        limits = setting.capabilities
        most = max(1 + concurrent, min(max_states, limits.max_states or max_states))
        return stateful_sequence(
            choices, profile, limits, steps, states=most, concurrent=concurrent
        )

    return Batch(count, build, profile)


def size_sweep(
    sized_case: SizedCase,
    *,
    count: int,
    min_size: int,
    max_size: int,
    if_native: type[Op] | None = None,
    shorter_if_slow: bool = True,
    **options: Any,
) -> Batch:
    """Cases in which one size is near each power of two from `min_size` to `max_size`.

    `sized_case`, from `size_sweeps` or `large_states`, decides what the size counts. A thorough
    run goes twice as far. A quick run, or one on a slow backend, stops earlier.
    """
    defaults = {"length": 4, "optional_moves": (Move.REPEAT, Move.MUTATE), "depth": 1}
    profile = GeneratorProfile(**{**defaults, **options})
    low, high = min_size.bit_length() - 1, max_size.bit_length() - 1

    def build(choices: Choices, setting: Setting) -> Any:
        top = high + (setting.profile == "thorough")
        slow = shorter_if_slow and is_slow(setting.capabilities)
        if high > 6 and (setting.profile == "quick" or slow):
            top = max(6, high * 2 // 3)
        size = choices.size(min(low, top), top)
        return sized_case(SweepContext(choices, profile, setting.capabilities), size)

    return Batch(count, build, profile, if_native)


def near_size(sized_case: SizedCase, *, count: int, size: int, **options: Any) -> Batch:
    """A `size_sweep` over a single power of two."""
    return size_sweep(sized_case, count=count, min_size=size, max_size=size, **options)


def only(kind: type[Op]) -> dict[str, Any]:
    """The options for programs whose ops are all of one kind."""
    return {"focus": (kind,), "other_kinds": 0, "depth": 0}
