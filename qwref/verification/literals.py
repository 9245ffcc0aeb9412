"""Cases as text: writing a value as readable Python, and reading one without running any code."""

import ast
import cmath
import dataclasses
import operator
import re
import sys
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import qwref

from .. import encodings, gates, ops
from ..errors import InputError
from ..limits import too_deep
from .catalog import SUITE, Suites, import_suite, suite_names

_WIDTH = 96
_INDENT = "    "
_NUMBERS = {name: getattr(cmath, name) for name in ("inf", "infj", "nan", "nanj")}
_ARITHMETIC: dict[type, Any] = {
    ast.USub: operator.neg,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
}
_LONGEST_LAID_OUT = 200_000
# NumPy 2 writes `np.float64(1.0)` unless it is told to print as NumPy 1 does.
_PLAIN_SCALARS: Any = False if np.__version__.startswith("1.") else "1.25"


def full_repr(value: object) -> str:
    """The repr of a value, with any NumPy arrays in it written out in full."""
    with np.printoptions(
        threshold=sys.maxsize, linewidth=sys.maxsize, floatmode="unique", legacy=_PLAIN_SCALARS
    ):
        return repr(value)


def source_of(value: object, margin: int = 0) -> str:
    """The repr of a value, broken over lines where it does not fit after `margin` columns."""
    text = full_repr(value)
    if len(text) + margin <= _WIDTH or len(text) > _LONGEST_LAID_OUT:
        return text
    try:
        return _laid_out(ast.parse(text, mode="eval").body, "", margin)
    except SyntaxError:
        return text


def _laid_out(node: ast.AST, indent: str, margin: int = 0) -> str:
    flat = ast.unparse(node)
    if len(indent) + margin + len(flat) <= _WIDTH:
        return flat
    parts: list[ast.expr | ast.keyword]
    match node:
        case ast.keyword(arg=str(name)):
            return f"{name}={_laid_out(node.value, indent, len(name) + 1)}"
        case ast.Call():
            opening, closing, parts = (
                f"{ast.unparse(node.func)}(",
                ")",
                [*node.args, *node.keywords],
            )
        case ast.List() | ast.Tuple():
            opening, closing, parts = flat[0], flat[-1], list(node.elts)
        case _:
            return flat
    inner = indent + _INDENT
    if all(isinstance(each, ast.BinOp | ast.UnaryOp) or _is_number(each) for each in parts):
        numbers = " ".join(ast.unparse(each).replace(" ", "") + "," for each in parts)
        lines = textwrap.wrap(
            numbers, _WIDTH - len(inner), break_long_words=False, break_on_hyphens=False
        )
    else:
        lines = [_laid_out(each, inner) + "," for each in parts]
    return "\n".join([opening, *(inner + line for line in lines), indent + closing])


def _is_number(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, int | float | complex)


def imports_of(value: object) -> set[tuple[str, str]]:
    """The pairs of a module and a name in it that the repr of a value needs."""
    text = full_repr(value)
    needed = {(_home(kind), kind.__name__) for kind in set(_types_in(value, set()))}
    needed = {(module, name) for module, name in needed if f"{name}(" in text or f"{name}." in text}
    if "array(" in text:
        needed |= {("numpy", name) for name in ["array", *re.findall(r"dtype=(\w+\d)", text)]}
    if "nan" in text or "inf" in text:
        names = {node.id for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)}
        needed |= {("cmath", name) for name in names & _NUMBERS.keys()}
    return needed


def _types_in(value: object, seen: set[int]) -> Iterator[type]:
    if id(value) in seen:
        return
    seen.add(id(value))
    parts: list[object] = []
    if dataclasses.is_dataclass(value):
        parts = [getattr(value, each.name) for each in dataclasses.fields(value)]
    elif isinstance(value, Mapping):
        parts = [*value, *value.values()]
    elif isinstance(value, tuple | list | set | frozenset):
        parts = list(value)
    if type(value).__module__.partition(".")[0] not in ("builtins", "numpy"):
        yield type(value)
    for part in parts:
        yield from _types_in(part, seen)


def _home(kind: type) -> str:
    for module in (qwref, ops, gates, encodings):
        if getattr(module, kind.__name__, None) is kind:
            return module.__name__
    return kind.__module__


def vocabulary(suites: Suites) -> dict[str, type]:
    """The value types that a case may be built from. The suites must have been imported."""
    roots = (SUITE, *(import_suite(suite).__name__ for suite in suite_names(suites)))
    modules = [module for name, module in sys.modules.copy().items() if name.startswith(roots)]
    members = [value for module in (*modules, ops) for value in vars(module).values()]
    members += [
        gates.Experiment,
        gates.Gate,
        encodings.Sum,
        encodings.Product,
        encodings.TensorProduct,
    ]
    members += [
        getattr(qwref, name) for name in ("Bool", "Fixed", "Int", "Ket", "Program", "QramMatrix")
    ]
    return {
        kind.__name__: kind
        for kind in (*members, qwref.UInt)
        if isinstance(kind, type)
        and kind.__module__.startswith(("qwref.", *roots))
        and (dataclasses.is_dataclass(kind) or issubclass(kind, tuple))
    }


def parse(text: str, types: Mapping[str, type]) -> Any:
    """Rebuild a value from its repr. Only literals and the constructors in `types` are allowed."""
    try:
        return _value(ast.parse(text.strip(), mode="eval").body, types)
    except InputError:
        raise
    except (RecursionError, MemoryError):  # Python's parser raises the latter on deep input.
        raise too_deep() from None
    except (SyntaxError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(f"{textwrap.shorten(text, 60)!r} is not a value: {error}.") from None


def _value(node: ast.expr, types: Mapping[str, type]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name) if name in _NUMBERS:
            return _NUMBERS[name]
        case ast.Tuple(items):
            return tuple(_value(each, types) for each in items)
        case ast.List(items):
            return [_value(each, types) for each in items]
        case ast.Dict(keys, values):
            pairs = zip(keys, values, strict=True)
            return {_value(key, types): _value(value, types) for key, value in pairs if key}
        case ast.UnaryOp(sign, operand) if type(sign) in _ARITHMETIC:
            return _ARITHMETIC[type(sign)](_value(operand, types))
        case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
            return _ARITHMETIC[type(sign)](_value(left, types), _value(right, types))
        case ast.Call(ast.Name("array"), [items], []):
            return np.array(_value(items, types))
        case ast.Call(ast.Name("array"), [items], [ast.keyword("dtype", ast.Name(dtype))]):
            return np.array(_value(items, types), dtype)
        case ast.Call(ast.Name(name), given, keywords) if name in types:
            named = {str(each.arg): _value(each.value, types) for each in keywords}
            return types[name](*(_value(each, types) for each in given), **named)
    shown = textwrap.shorten(ast.unparse(node), 60)
    raise InputError(f"Only numbers, text, lists, registers, kets and ops may stand, not {shown}.")
