"""The batches of generated cases that a property can ask `qwref_property` for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qwref import Op, Program
from qwref.protocol.fitting import truncated_to_fit
from qwref.sources import Source
from qwref.verification.declaration import Draws, Setting

from ..cases.histories import History
from .case_counts import is_slow, share_of_circuits, share_of_programs
from .choices import Choices
from .histories import Happening, history
from .kinds import CIRCUITS
from .peepholes import peephole
from .program_builder import Script
from .size_sweeps import Axis
from .swarm import Theme


@dataclass(frozen=True)
class Cases:
    """Some of the cases on which a backend is compared with the model."""

    count: int
    build: Callable[[Choices, Setting], Any]
    theme: Theme
    needs: type[Op] | None = None
    """A composite without which, taken natively, these cases would show nothing new."""

    def __call__(self, setting: Setting) -> list[Draws[Any]]:
        limits = setting.capabilities
        circuits = {*self.theme.about} & {*CIRCUITS}
        # A backend's own version of a circuit has more to get wrong than an expansion has.
        share = share_of_circuits(limits) if circuits else share_of_programs(limits)
        share = 4 if circuits & {*limits.native} else share
        share *= self.needs is None or self.needs in limits.native

        def build(source: Source) -> Any:
            case = self.build(Choices(source), setting)
            return truncated_to_fit(case, limits) if isinstance(case, Program) else case

        return [Draws(build, math.ceil(self.count * share))]


def programs(count: int, **options: Any) -> Cases:
    """Small programs. The options are those of a `Theme`."""
    theme = Theme(**options)

    def build(choices: Choices, setting: Setting) -> Program:
        return Script(choices, theme, setting.capabilities).write().program()

    return Cases(count, build, theme)


def peepholes(count: int, shape: str) -> Cases:
    """Programs in one of the shapes of `strategies.peepholes`."""
    theme = Theme(branches=12)
    return Cases(count, lambda c, setting: peephole(c, theme, setting.capabilities, shape), theme)


def histories(
    count: int, *always: Happening, states: int = 3, together: bool = False, **options: Any
) -> Cases:
    """Small histories in which these things happen between the ops, and perhaps others.

    With `together`, two states live at once, or the case is beyond the backend.
    """
    theme = Theme(**{"length": 5, "branches": 12, "others": 3, **options})

    def build(choices: Choices, setting: Setting) -> History:
        most = max(1 + together, min(states, setting.capabilities.max_states or states))
        return history(choices, theme, setting.capabilities, always, states=most, together=together)

    return Cases(count, build, theme)


def along(axis: Axis, count: int, low: int, high: int, needs: Any = None, **options: Any) -> Cases:
    """Cases whose size on one axis is about 2**low to 2**high in the standard profile."""
    theme = Theme(**{"length": 4, "may": ("again", "twin"), "depth": 1, **options})

    def build(choices: Choices, setting: Setting) -> Any:
        top = high + (setting.profile == "thorough")
        if high > 6 and (setting.profile == "quick" or is_slow(setting.capabilities)):
            top = max(6, high * 2 // 3)
        return axis(choices, theme, setting.capabilities, choices.size(min(low, top), top))

    return Cases(count, build, theme, needs)
