"""Finding the claims of the suite, and choosing among them."""

import ast
import pkgutil
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from ..errors import InputError
from .declaration import Property

SUITE = "qwref.properties"
PREPARATION = "a_prepared_state_reads_back"
_PREFIX = "test_"
_LOGIC = (ast.Expression, ast.BoolOp, ast.UnaryOp, ast.And, ast.Or, ast.Not, ast.Constant)


@dataclass(frozen=True)
class ListedProperty:
    """A claim, and the group that its file puts it in."""

    group: str
    prop: Property[Any]


@cache
def all_properties(suite: str = SUITE) -> tuple[ListedProperty, ...]:
    """Every claim in the `test_<group>` modules of a package, in the order in which they run."""
    found: dict[str, ListedProperty] = {}
    for group in _groups(suite):
        for name, value in vars(import_module(f"{suite}.{_PREFIX}{group}")).items():
            for prop in value if isinstance(value, list | tuple) else [value]:
                if not isinstance(prop, Property) or name.startswith("_"):
                    continue
                first = found.setdefault(prop.name, ListedProperty(group, prop))
                if first.prop is not prop:
                    raise InputError(f"Two properties of {suite} are named {prop.name!r}.")
    return tuple(found.values())


def _groups(suite: str) -> list[str]:
    """First those that the package lists in `GROUPS`, simplest first, and then any others."""
    package = import_module(suite)
    present = [
        group_of(module.name)
        for module in pkgutil.iter_modules(package.__path__)
        if module.name.startswith(_PREFIX) and not module.ispkg
    ]
    listed = [group for group in getattr(package, "GROUPS", ["primitives"]) if group in present]
    return list(dict.fromkeys(listed + present))


def group_of(module_name: str) -> str:
    return module_name.removeprefix(_PREFIX)


def find_property(name: str, *, suite: str = SUITE) -> Property[Any]:
    """Return the property that reports call `name`."""
    for listed in all_properties(suite):
        if listed.prop.name == name:
            return listed.prop
    raise InputError(f"There is no property named {name!r}. `qwref verify --list` shows them all.")


find_claim = find_property  # Its name before 0.3.0, which stored repro scripts import.


def select(suite: str, keyword: str | None, *, on_matrix: bool) -> list[ListedProperty]:
    """The claims that a run takes: those for a user's matrix or the others, narrowed by `-k`."""
    offered = [each for each in all_properties(suite) if each.prop.needs_matrix == on_matrix]
    chosen = offered
    if keyword and keyword.strip():
        chosen = [each for each in offered if _holds(keyword, _mentions(each))]
    if not offered:
        raise InputError(f"{suite} has no properties{' for a matrix' * on_matrix}.")
    if not chosen:
        groups = ", ".join(dict.fromkeys(each.group for each in offered))
        raise InputError(
            f"No property matches {keyword!r}, so nothing would be checked. The groups "
            f"are: {groups}. `qwref verify --list` shows every property."
        )
    return chosen


def _mentions(listed: ListedProperty) -> Callable[[str], bool]:
    text = f"{_PREFIX}{listed.group} {listed.prop.name}".lower()
    return lambda word: word.lower() in text


def _holds(expression: str, mentions: Callable[[str], bool]) -> bool:
    """Evaluate an expression in the language of pytest's `-k`."""

    def truth(word: re.Match[str]) -> str:
        return word[0] if word[0] in ("and", "or", "not") else str(mentions(word[0]))

    try:
        tree = ast.parse(re.sub(r"[^\s()]+", truth, expression).strip(), mode="eval")
    except SyntaxError:
        tree = None
    if tree is None or not all(isinstance(node, _LOGIC) for node in ast.walk(tree)):
        raise InputError(
            f"Cannot read -k {expression!r}: it needs words joined by `and`, `or`, `not` and "
            "parentheses."
        )
    return bool(eval(compile(tree, "-k", "eval")))  # Only True, False and logic are left in it.
