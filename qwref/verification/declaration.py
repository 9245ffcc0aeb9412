"""Declaring a property: a check on a backend, and the cases on which to run it."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Generic, Literal, TypeVar

from hypothesis import strategies as st

from ..errors import InputError
from ..gates.named import DYNAMIC_KINDS
from ..ops.program import Program
from ..protocol.contract import Backend, Capabilities
from ..protocol.fitting import fit_examples
from ..sources import Source
from .minimize.search import shrink

Case = TypeVar("Case")
Profile = Literal["quick", "standard", "thorough"]
ANY_GATE, DYNAMIC_GATES, OWN_GATES = "any gate", "measure or reset", "own gates"
"""What a property may need, beside one gate kind, one op or one method."""


@dataclass(frozen=True)
class Setting:
    """What the cases of a property may depend on."""

    capabilities: Capabilities
    profile: Profile = "standard"
    seed: int = 0
    matrix: Any = None
    """The matrix given with `--matrix`, as a SciPy sparse array."""
    version_note: str = ""
    """A sentence, if the backend is an adapter that was written for another version."""


@dataclass(frozen=True)
class Draws(Generic[Case]):
    """A batch of generated cases, from a Hypothesis strategy or from a seeded generator."""

    cases: st.SearchStrategy[Case] | Callable[[Source], Case]
    count: int
    """How many cases the standard profile generates."""


@dataclass(frozen=True, kw_only=True)
class Property(Generic[Case]):
    """What `qwref_property` returns. A case is plain data whose `repr` evaluates back to it."""

    name: str
    statement: str
    check: Callable[[Backend, Case], None]
    """Raises `AssertionError` if the property does not hold for this case."""
    pinned: Callable[[Setting], Iterable[Case]] | None = None
    """Gives the explicit examples, simplest first."""
    drawn: Callable[[Setting], st.SearchStrategy[Case] | Sequence[Draws[Case]]] | None = None
    """Gives the source of the generated cases."""
    examples: int = 20
    """How many cases the standard profile generates, if `drawn` gives a single strategy."""
    needs_matrix: bool = False
    """Whether it runs only with `--matrix`."""
    shrink: Callable[[Case, Callable[[Case], bool]], Case] | None = None
    """Simplifies a case that Hypothesis did not make, while a function says that it still fails."""
    needs: str | tuple[str, ...] | None = None
    """What a backend must provide for the property to apply: gate kinds, ops or methods."""

    def applies(self, gates: Iterable[str], implemented: Iterable[str]) -> bool:
        needs = (self.needs,) if isinstance(self.needs, str) else self.needs or ()
        provided = {*gates}
        provided |= {ANY_GATE} if provided else set()
        provided |= {DYNAMIC_GATES} if provided.intersection(DYNAMIC_KINDS) else set()
        return provided.union(implemented).issuperset(needs)

    def explicit_examples(self, setting: Setting) -> Iterable[Case]:
        return () if self.pinned is None else self.pinned(setting)

    def with_only(self, case: Case) -> "Property[Case]":
        return replace(self, pinned=lambda _: [case], drawn=None)

    def batches(self, setting: Setting) -> Sequence[Draws[Case]]:
        drawn = () if self.drawn is None else self.drawn(setting)
        return drawn if isinstance(drawn, Sequence) else [Draws(drawn, self.examples)]


Generator = Callable[[Setting], Iterable[Draws[Any]]]
"""Gives batches of cases from the seeded program generator."""


def qwref_property(
    *generators: Generator,
    examples: Iterable[Any] | Callable[[Setting], Iterable[Any]] = (),
    count: int | Callable[[Setting], int] = 25,
    fit: Callable[[Any, Capabilities], Any] | None = None,
    name: str | None = None,
    statement: str | None = None,
    needs: str | tuple[str, ...] | None = None,
    needs_matrix: bool = False,
    **strategies: st.SearchStrategy[Any] | Callable[[Setting], st.SearchStrategy[Any]],
) -> Callable[[Callable[..., None]], Property[Any]]:
    """Make a property of a function that takes a backend and some generated arguments.

    The function fails by raising `AssertionError`. A case is its one generated argument, or a
    tuple of them if it has several.

    - `strategies`: a Hypothesis strategy for each argument, by name, as for `hypothesis.given`.
    - `examples`: explicit cases, which run first. List the simplest first, since the quick profile
      runs only the first third of them, and at least two.
    - `count`: how many cases Hypothesis generates in the standard profile.
    - `fit`: takes each case and the backend's capabilities, and returns the case to run.
    - `name`, `statement`: by default, the function's name and its docstring's first paragraph.
    - `needs`: a gate kind, an op's name or a gate simulator's method, such as "sample", or a tuple
      of those. Only backends that provide them all get the property.
    - `needs_matrix`: run only with `--matrix`, whose matrix is `Setting.matrix`.
    - `generators`: batches of qwref's own program generator, in place of strategies.

    A strategy, `examples` or `count` may also be a function of the run's `Setting`.
    """
    options = {"examples": examples, "count": count, "fit": fit, "name": name, "needs": needs}
    _check_options({**options, "statement": statement}, generators)
    listed = examples if callable(examples) else list(examples)

    def declare(function: Callable[..., None]) -> Property[Any]:
        arguments = _generated_arguments(function, strategies)
        several = len(arguments) > 1

        def fitted(case: Any, setting: Setting) -> Any:
            return case if fit is None else fit(case, setting.capabilities)

        def explicit(setting: Setting) -> Iterator[Any]:
            cases = list(_resolved(listed, setting))
            if setting.profile == "quick":
                cases = cases[: max(2, len(cases) // 3)]
            programs = [case for case in cases if isinstance(case, Program)]
            others = (case for case in cases if not isinstance(case, Program))
            for case in chain(fit_examples(programs, setting.capabilities), others):
                yield fitted(case, setting)

        def generated(setting: Setting) -> list[Draws[Any]]:
            batches = [batch for generator in generators for batch in generator(setting)]
            if strategies:
                each = [_resolved(strategies[argument], setting) for argument in arguments]
                cases = st.tuples(*each) if several else each[0]
                batches.append(Draws(cases, _resolved(count, setting)))
            return [
                replace(batch, cases=batch.cases.map(lambda case: fitted(case, setting)))
                if isinstance(batch.cases, st.SearchStrategy)
                else batch
                for batch in batches
            ]

        first_paragraph = (inspect.getdoc(function) or "").partition("\n\n")[0]
        return Property(
            name=name or function.__name__,
            statement=statement or " ".join(first_paragraph.split()),
            check=(lambda backend, case: function(backend, *case)) if several else function,
            pinned=explicit,
            drawn=generated if generators or strategies else None,
            shrink=shrink if generators and not strategies else None,
            needs=needs,
            needs_matrix=needs_matrix,
        )

    return declare


def properties_in(value: object) -> list[Property[Any]]:
    """The properties that a module's variable holds: itself, or the items of a list or tuple."""
    items = value if isinstance(value, list | tuple) else [value]
    return [item for item in items if isinstance(item, Property)]


def _resolved(option: Any, setting: Setting) -> Any:
    return option(setting) if callable(option) else option


def _check_options(options: Mapping[str, object], generators: Sequence[object]) -> None:
    for option, value in options.items():
        if isinstance(value, st.SearchStrategy):
            raise InputError(
                f"`{option}` is an option of qwref_property, so it cannot be given a strategy. "
                "If it is an argument of your function, rename that argument."
            )
    for generator in generators:
        if not callable(generator) or len(inspect.signature(generator).parameters) != 1:
            raise InputError(
                "Give qwref_property its strategies by name, as in "
                "`@qwref_property(width=integers(1, 8))`."
            )


def _generated_arguments(
    function: Callable[..., None], strategies: Mapping[str, object]
) -> list[str]:
    """The names of the function's parameters after the backend."""
    arguments = list(inspect.signature(function).parameters)[1:]
    if not arguments:
        raise InputError(f"{function.__name__} must take a backend, and then at least one input.")
    if strategies and {*strategies} != {*arguments}:
        raise InputError(
            f"{function.__name__} takes {', '.join(arguments)} after its backend, but its "
            f"strategies are for {', '.join(strategies)}."
        )
    for argument, strategy in strategies.items():
        if not (isinstance(strategy, st.SearchStrategy) or callable(strategy)):
            raise InputError(f"`{argument}` needs a Hypothesis strategy, not {strategy!r}.")
    return arguments
