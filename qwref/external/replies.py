"""Strict readers of the JSON in a reply. Whether its values are right is left to the properties."""

import json
import re
from array import array
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..errors import InputError
from ..state.ket import Ket
from ..state.registers import Bool, Fixed, Int, Register, UInt

_DECIMAL = re.compile("0|[1-9][0-9]{0,4000}")
_REGISTER_TYPES = {kind.__name__: kind for kind in (UInt, Int, Bool, Fixed)}
_TYPE_NAMES = {
    dict: "an object",
    list: "an array",
    str: "a string",
    int: "an integer",
    bool: "true or false",
}
_CHARACTERS_SHOWN = 80


class Malformed(Exception):
    """A reply is JSON, but does not have the form that the protocol gives it."""


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """For the JSON parser, which would otherwise hide a basis state that is listed twice."""
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        twice = next(key for key, after in pairwise(keys) if key == after)
        raise Malformed(f"the key {shown(twice)} appears twice in one object")
    return found


def shown(value: Any) -> str:
    text = json.dumps(value)
    return text if len(text) <= _CHARACTERS_SHOWN else f"{text[:_CHARACTERS_SHOWN]}..."


def of_type(kind: type, what: str, value: Any) -> Any:
    if type(value) is not kind:
        raise Malformed(f"{what} must be {_TYPE_NAMES[kind]}, not {shown(value)}")
    return value


def members(what: str, value: Any, *keys: str) -> list[Any]:
    """The values of an object that has exactly these keys."""
    if type(value) is dict and len(value) == len(keys):
        try:
            return [value[key] for key in keys]
        except KeyError:
            pass
    found = shown([*of_type(dict, what, value)])
    raise Malformed(f"{what} must have the keys {shown(keys)}, not {found}")


def nothing(value: Any) -> None:
    if value is not None:
        raise Malformed(f"the result must be null, not {shown(value)}")


def decimal(value: Any) -> int:
    if type(value) is not str or not _DECIMAL.fullmatch(value):
        raise Malformed(f'{shown(value)} must be an unsigned decimal string, such as "12"')
    return int(value)


def number(value: Any) -> float:
    if type(value) is float:
        return value
    if type(value) is int:
        return float(str(value))  # Unlike `float(value)`, this overflows to infinity.
    hint = ", which is how many JSON writers put NaN and infinity" * (value is None)
    raise Malformed(f"a number was expected, not {shown(value)}{hint}")


def complex_number(value: Any) -> complex:
    if type(value) is not list or len(value) != 2:
        raise Malformed(f"a complex number must be [re, im], not {shown(value)}")
    return complex(number(value[0]), number(value[1]))


def amplitudes(value: Any) -> dict[int, complex]:
    entries = of_type(dict, "the amplitudes", value).items()
    return {decimal(index): complex_number(amplitude) for index, amplitude in entries}


def counts(value: Any) -> dict[int, int]:
    entries = of_type(dict, "the counts", value).items()
    return {decimal(outcome): of_type(int, "a count", count) for outcome, count in entries}


def probabilities(value: Any) -> list[float]:
    return [*map(number, of_type(list, "the probabilities", value))]


def register(value: Any) -> Register:
    try:
        return _register(*of_type(dict, "a register", value).items())
    except TypeError:  # An array or an object cannot be hashed.
        raise Malformed(f"{shown(value)} is not a register") from None


@lru_cache(1024)
def _register(*pairs: tuple[str, Any]) -> Register:
    value = dict(pairs)
    if (kind := _REGISTER_TYPES.get(value.get("type", ""))) is None:
        raise Malformed(f"a register's type is one of {shown([*_REGISTER_TYPES])}: {shown(value)}")
    sizes = ("width", "fraction") if kind is Fixed else ("width",)
    _, *arguments = members("a register", value, "type", "name", *sizes)
    if kind is Bool and arguments.pop() != 1:
        raise Malformed(f"a Bool has the width 1, unlike {shown(value)}")
    made: Register = kind(*arguments)
    return made


def ket(value: Any) -> Ket:
    listed, branches = members("a ket", value, "registers", "branches")
    try:
        registers = [*map(register, of_type(list, "the registers", listed))]
        words, numbers = array("Q"), []
        for branch in of_type(list, "the branches", branches):
            values, amplitude = members("a branch", branch, "values", "amplitude")
            if len(of_type(list, "a branch's values", values)) != len(registers):
                raise Malformed(f"a branch needs {len(registers)} values, unlike {shown(values)}")
            words.extend(map(decimal, values))
            numbers.append(complex_number(amplitude))
        rows = np.array(words, np.uint64).reshape(len(numbers), len(registers))
        return Ket(registers, rows.T, numbers)
    except OverflowError:
        raise Malformed(f"one of the values {shown(values)} has over 64 bits") from None
    except InputError as error:
        raise Malformed(f"it is no valid ket. {error}".rstrip(".")) from None
