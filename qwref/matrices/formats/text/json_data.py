"""JSON with objects or strings in it: named arrays, or what pandas writes for a data frame."""

import json
import re
from typing import Any

import numpy as np

from ....errors import InputError
from ....limits import require_shallow, too_deep
from ..ambiguity import Reading, Variable, choose_array
from .numbers import parse_number, require_room_for_cells
from .table import read_cells

SIGNATURE = re.compile(r'\A\s*[\[{][\[{\s]*"')


def read_json(text: str, variable: Variable) -> list[Reading]:
    require_room_for_cells(text)
    require_shallow(text)
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise too_deep() from None
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno} is not JSON: {error.msg}.") from None
    except ValueError as error:
        raise InputError(f"It is not JSON that qwref reads: {error}") from None
    if isinstance(data, list) and data and all(isinstance(each, dict) for each in data):
        if any(each.keys() != data[0].keys() for each in data) or not data[0]:
            raise InputError("Its records must all have the same keys.")
        rows = [list(data[0]), *([each[key] for key in data[0]] for each in data)]
        if not any(map(str.isdecimal, data[0])):  # The keys may say row, column and value.
            return read_cells([(1, [str(c) or "?" for c in row]) for row in rows], variable)
        data = rows[1:]
    arrays = _named(data) if isinstance(data, dict) else {"": _array(data)}
    return [choose_array(arrays, variable, "JSON array")]


def _named(data: dict[str, Any]) -> dict[str, Any]:
    members = list(data.values())
    if {"index", "data"} <= data.keys() <= {"name", "columns", "index", "data"}:
        return {"": _array(data["data"])}
    if all(isinstance(each, dict) and each.keys() == members[0].keys() for each in members):
        return {"": _array([[each[row] for each in members] for row in members[0]])}
    if not any(isinstance(each, list | dict) for each in members):
        return {"": _array(members).T}
    if partial := {"shape", "imag", "im", "indices", "row", "rows", "scale"} & data.keys():
        raise InputError(
            f"Its key {min(partial)!r} may change what the others mean. Use nested lists."
        )
    return {name: _array(each, strict=name in "Ab") for name, each in data.items()}


def _array(data: Any, *, strict: bool = True) -> Any:
    def numbers(value: Any) -> Any:
        if isinstance(value, list):
            return [numbers(each) for each in value]
        number = parse_number(value) if isinstance(value, str) else value
        if not isinstance(number, int | float | complex):
            raise ValueError(f"{json.dumps(value)[:40]} is not a number")
        return number * 1.0

    try:
        return np.atleast_2d(np.array(numbers(data)))
    except (ValueError, OverflowError) as error:
        if not strict:
            return np.array(None)
        reason = "its rows differ in length" if "inhomogeneous" in str(error) else error
        raise InputError(f"It is not an array of numbers: {reason}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("an object has one key twice.")
    return dict(pairs)
