"""Finding the properties of a suite, and choosing among them.

A suite is a module, a package of `test_<group>` modules, or the path of either or of a folder.
"""

import ast
import pkgutil
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import InputError, describe
from .declaration import Property, properties_in

SUITE = "qwref.properties"
PREPARATION = "a_prepared_state_reads_back"
_PREFIX = "test_"
_LOGIC = (ast.Expression, ast.BoolOp, ast.UnaryOp, ast.And, ast.Or, ast.Not, ast.Constant)

Suites = str | Path | Sequence[str | Path]


@dataclass(frozen=True)
class ListedProperty:
    """A property, the group that its file puts it in, and the suite in which it was found."""

    group: str
    prop: Property[Any]
    suite: str = SUITE


def suite_names(suites: Suites) -> tuple[str, ...]:
    """Import names and absolute paths. A folder that is no package stands for its test files."""
    names: list[str] = []
    for suite in [suites] if isinstance(suites, str | Path) else suites:
        path = Path(suite).absolute()
        if path.is_file() or (path / "__init__.py").is_file():
            names.append(str(path))
        else:
            names += sorted(map(str, path.glob(f"{_PREFIX}*.py"))) or [str(suite)]
    return tuple(dict.fromkeys(names))


def import_root(suite: str) -> Path | None:
    """The folder from which a suite is imported, if it is given as a path."""
    path = Path(suite)
    if not path.is_absolute():
        return None
    return next(each for each in path.parents if not (each / "__init__.py").is_file())


def import_suite(suite: str) -> ModuleType:
    name, path = suite, Path(suite)
    if path.suffix == ".py" and not path.is_file():
        raise InputError(f"There is no file {suite}.")
    if root := import_root(suite):
        name = ".".join(path.relative_to(root).with_suffix("").parts)
        if str(root) not in sys.path:
            sys.path.append(str(root))  # Last, so that it shadows no installed module.
    try:
        module = import_module(name)
    except Exception as error:
        raise InputError(f"Importing the properties in {suite} raised {describe(error)}") from error
    if root and not Path(module.__file__ or "").resolve().is_relative_to(path.resolve()):
        raise InputError(f"Rename {suite}: another module is already imported as {name!r}.")
    return module


def all_properties(suites: Suites = SUITE) -> tuple[ListedProperty, ...]:
    """Every property of the suites, in the order in which they run."""
    found: dict[str, ListedProperty] = {}
    for listed in (each for suite in suite_names(suites) for each in _properties_of(suite)):
        first = found.setdefault(name := listed.prop.name, listed)
        if first.prop is not listed.prop:
            places = " and ".join(dict.fromkeys([first.suite, listed.suite]))
            raise InputError(f"Two properties in {places} are named {name!r}.")
    return tuple(found.values())


@cache
def _properties_of(suite: str) -> list[ListedProperty]:
    return [
        ListedProperty(group_of(module.__name__.rpartition(".")[2]), prop, suite)
        for module in _modules_of(import_suite(suite))
        for name, value in vars(module).items()
        if not name.startswith("_")
        for prop in properties_in(value)
    ]


def _modules_of(suite: ModuleType) -> Iterator[ModuleType]:
    """Of a package, first the groups that it lists in `GROUPS`, and then any others."""
    if not hasattr(suite, "__path__"):
        yield suite
        return
    present = [
        group_of(module.name)
        for module in pkgutil.iter_modules(suite.__path__)
        if module.name.startswith(_PREFIX) and not module.ispkg
    ]
    listed = [group for group in getattr(suite, "GROUPS", ["primitives"]) if group in present]
    for group in dict.fromkeys(listed + present):
        yield import_suite(f"{suite.__name__}.{_PREFIX}{group}")


def group_of(module_name: str) -> str:
    return module_name.removeprefix(_PREFIX)


def find_listed(name: str, suites: Suites) -> ListedProperty:
    for suite in (*suite_names(suites), SUITE):
        for listed in _properties_of(suite):
            if listed.prop.name == name:
                return listed
    raise InputError(f"There is no property named {name!r}. `qwref verify --list` shows them all.")


def find_property(name: str, *, suite: Suites = SUITE) -> Property[Any]:
    """Return the property that reports call `name`, from `suite` or else from qwref's own."""
    return find_listed(name, suite).prop


find_claim = find_property  # Its name before 0.3.0, which stored repro scripts import.


def select(suites: Suites, keyword: str | None, *, on_matrix: bool) -> list[ListedProperty]:
    """The properties for a user's matrix, or else all the others, narrowed by `-k`."""
    offered = [each for each in all_properties(suites) if each.prop.needs_matrix == on_matrix]
    chosen = offered
    if keyword and keyword.strip():
        chosen = [each for each in offered if _holds(keyword, _mentions(each))]
    if not offered:
        where = ", ".join(suite_names(suites))
        raise InputError(f"{where} has no properties{' for a matrix' * on_matrix}.")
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
