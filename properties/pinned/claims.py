"""What the property files share: claims against the model, and how much each profile tries."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from hypothesis.strategies import SearchStrategy

from qwref import Backend, Op
from qwref.claims import Claim, Program, Setting

from ..assertions import assert_agrees_with_model
from ..limits import fitting

_Item = TypeVar("_Item")


def agrees_with_model(backend: Backend, program: Program) -> None:
    assert_agrees_with_model(backend, program.ket, *program.ops)


def model_claim(
    name: str,
    statement: str,
    pinned: Callable[[Setting], Iterable[Program]],
    drawn: Callable[[Setting], SearchStrategy[Program]] | None = None,
    examples: int = 20,
) -> Claim[Program]:
    """The claim that a backend follows the model on these programs, fitted to its limits."""
    return Claim(
        name=name,
        statement=statement,
        check=agrees_with_model,
        pinned=lambda setting: fitting(pinned(setting), setting.capabilities),
        drawn=drawn,
        examples=examples,
    )


def by_profile(setting: Setting, quick: _Item, standard: _Item, thorough: _Item) -> _Item:
    return {"quick": quick, "standard": standard, "thorough": thorough}[setting.profile]


def thinned(cases: Iterable[_Item], step: int) -> Iterator[_Item]:
    """Every so many of the cases, from the first."""
    return islice(cases, 0, None, step)


def snake_name(kind: type[Op]) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).lower()
