"""How a property is declared. Profiles and a backend's limits are dealt with here, once."""

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from hypothesis import strategies as st

from qwref import Backend, Capabilities, Op, QramMatrix, Register, ops
from qwref.claims import Claim, Draws, Program, Setting
from qwref.sources import Source

from .assertions import assert_agrees_with_model
from .cases.histories import History
from .checking.histories import assert_history_holds
from .checking.measuring import assert_born_rule, assert_collapses
from .checking.shrinking import shorter_history, shrink
from .fitting import fit_all, fit_one
from .limits import is_statevector
from .strategies.axes import Axis
from .strategies.choices import Choices
from .strategies.kinds import CIRCUITS
from .strategies.lives import Happening, history
from .strategies.peepholes import peephole
from .strategies.script import Script
from .strategies.swarm import Theme

Check = Callable[..., None]

_FEW_BRANCHES = 4096
# A bias of five points is then ten standard deviations or more, and the test rejects from 7.4.
_SAMPLES = 10_000
_LARGEST_DRAWN_MATRIX = {"quick": 4, "standard": 8, "thorough": 8}


def claim(
    *,
    examples: Sequence[Any] = (),
    count: int = 25,
    circuit: Callable[[QramMatrix], Op] | None = ops.WalkStep,
    **strategies: st.SearchStrategy[Any],
) -> Callable[[Check], Claim[Any]]:
    """Make a property of a function, whose name and docstring it takes.

    A case is the one argument, or a tuple of several. `examples` come first, simplest first. A
    matrix's words are shortened until the backend can run `circuit`; with None, nothing is fitted.
    """

    def declare(check: Check) -> Claim[Any]:
        cases = (
            st.tuples(*strategies.values())
            if len(strategies) > 1
            else next(iter(strategies.values()))
        )

        def drawn(setting: Setting) -> list[Draws[Any]]:
            limits = setting.capabilities
            rows = 4 if is_statevector(limits) else _LARGEST_DRAWN_MATRIX[setting.profile]
            fitted = (
                cases.map(lambda case: fit_one(case, limits, circuit, rows)) if circuit else cases
            )
            return [Draws(fitted, math.ceil(count * _share(limits, of_circuits=True)))]

        return Claim(
            name=check.__name__,
            statement=_statement(check),
            check=(lambda backend, case: check(backend, *case)) if len(strategies) > 1 else check,
            pinned=partial(_pinned, lambda: examples, circuit),
            drawn=drawn,
        )

    return declare


@dataclass(frozen=True)
class Cases:
    """Some of the cases on which a backend is compared with the model."""

    count: int
    build: Callable[[Choices, Setting], Any]
    theme: Theme
    needs: type[Op] | None = None
    """A composite without which, taken natively, these cases would show nothing new."""

    def draws(self, setting: Setting) -> Draws[Any]:
        limits = setting.capabilities
        circuits = {*self.theme.about} & {*CIRCUITS}
        # A backend's own version of a circuit has more to get wrong than an expansion has.
        share = 4 if circuits & {*limits.native} else _share(limits, of_circuits=bool(circuits))

        share *= self.needs is None or self.needs in limits.native

        def build(source: Source) -> Any:
            return fit_one(self.build(Choices(source), setting), limits)

        return Draws(build, math.ceil(self.count * share))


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
        if high > 6 and (setting.profile == "quick" or _is_slow(setting.capabilities)):
            top = max(6, high * 2 // 3)
        return axis(choices, theme, setting.capabilities, choices.size(min(low, top), top))

    return Cases(count, build, theme, needs)


def follows_the_model(cases: Callable[[], Iterable[Cases | Program]]) -> Claim[Any]:
    """Make a property of a function that yields its cases: drawn ones, and pinned programs."""
    return model_claim(cases.__name__, _statement(cases), cases)


def model_claim(
    name: str,
    statement: str,
    cases: Callable[[], Iterable[Cases | Program]],
    check: Check | None = None,
    examples: Callable[[], Iterable[Program]] = tuple,
) -> Claim[Any]:
    return Claim(
        name=name,
        statement=statement,
        check=check or _agrees_with_model,
        pinned=partial(
            _pinned, lambda: [c for c in (*examples(), *cases()) if not isinstance(c, Cases)], None
        ),
        drawn=lambda setting: [c.draws(setting) for c in cases() if isinstance(c, Cases)],
        shrink=_shrunk,
    )


def gate_claim(
    name: str,
    statement: str,
    needs: str,
    *cases: tuple[int, Callable[[Choices, Capabilities, str], Program]],
    examples: Callable[[], Iterable[Program]] = tuple,
) -> Claim[Any]:
    """A property of single gates. `cases` are counts, each with a builder that takes a profile."""

    def drawn(setting: Setting) -> list[Draws[Any]]:
        def built(build: Callable[..., Program], source: Source) -> Program:
            return build(Choices(source), setting.capabilities, setting.profile)

        declared = needs in setting.capabilities.gates
        return [Draws(partial(built, build), count) for count, build in cases if declared]

    claim = model_claim(name, statement, tuple, examples=examples)
    return replace(claim, drawn=drawn, needs=needs)


def collapse_claim(cases: Callable[[], Iterable[Cases]]) -> Claim[Any]:
    """Make a property of programs, after each of which some registers are measured."""

    def drawn(setting: Setting) -> list[Draws[Any]]:
        return [
            _measuring(each, lambda c, some: (some, c.bits(32))).draws(setting) for each in cases()
        ]

    return Claim(
        name=cases.__name__,
        statement=_statement(cases),
        check=lambda backend, case: assert_collapses(backend, *case),
        pinned=lambda _: (),
        drawn=drawn,
    )


def born_claim(
    name: str, statement: str, *, pinned: tuple[Program, Register], drawn: Cases
) -> Claim[Any]:
    """A property of frequencies. The pinned case gets most of the samples."""

    def samples(setting: Setting) -> int:
        limits = setting.capabilities
        fewer = 50 if _is_slow(limits) else 10 if is_statevector(limits) else 1
        return max(20, _SAMPLES // fewer // (10 if setting.profile == "quick" else 1))

    def draws(setting: Setting) -> list[Draws[Any]]:
        few = max(20, samples(setting) // 30)
        return [_measuring(drawn, lambda c, some: (some[0], few, c.bits(32))).draws(setting)]

    return Claim(
        name=name,
        statement=statement,
        check=lambda backend, case: assert_born_rule(backend, *case),
        pinned=lambda setting: [(*pinned, samples(setting), setting.seed)],
        drawn=draws,
    )


def _measuring(cases: Cases, rest: Callable[[Choices, Any], tuple[Any, ...]]) -> Cases:
    """Each program at some norm, followed by what `rest` makes of some of its last registers."""

    def build(choices: Choices, setting: Setting) -> tuple[Any, ...]:
        program = fit_one(cases.build(choices, setting), setting.capabilities)
        ket, footprint = program.ket, ops.Block("program", program.ops).footprint
        live = sorted({*ket.registers} - footprint.releases | footprint.allocates, key=repr)
        some = tuple(choices.pick(live) for _ in range(choices.pick([1, 2, 3])))
        ket = ket.with_amplitudes(ket.amplitudes * choices.deal("norm", [1, 1, 3, 0.5]))
        return Program(ket, program.ops), *rest(choices, some)

    return replace(cases, build=build)


def _agrees_with_model(backend: Backend, case: Any) -> None:
    if isinstance(case, tuple):
        return assert_history_holds(backend, case)
    program = case if isinstance(case, Program) else case.program()
    return assert_agrees_with_model(backend, program.ket, *program.ops)


def _shrunk(case: Any, fails: Callable[[Any], bool]) -> Any:
    if isinstance(case, Program):
        return shrink(case, fails)
    return shorter_history(case, fails) if isinstance(case, tuple) else case


def _pinned(examples: Callable[[], Sequence[Any]], circuit: Any, setting: Setting) -> Iterable[Any]:
    cases = examples()
    if setting.profile == "quick":
        cases = cases[: max(2, len(cases) // 3)]
    return fit_all(cases, setting.capabilities, circuit)


def _is_slow(limits: Capabilities) -> bool:
    """A backend that holds few branches is taken to be slow, as a gate-level one is."""
    return (limits.max_branches or math.inf) <= _FEW_BRANCHES


def _share(limits: Capabilities, *, of_circuits: bool) -> float:
    """The part of the cases that a backend gets, so that a run takes about as long on any."""
    if of_circuits:
        whole = ops.Block in limits.native or any(kind in limits.native for kind in CIRCUITS)
        return 0.12 if is_statevector(limits) or _is_slow(limits) else 1 if whole else 0.4
    return 0.3 if _is_slow(limits) else 0.5 if is_statevector(limits) else 1


def _statement(function: Callable[..., Any]) -> str:
    return " ".join((inspect.getdoc(function) or "").partition("\n\n")[0].split())
