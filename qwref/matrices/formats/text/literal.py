"""Bracket literals, as Python, NumPy, JSON, MATLAB, Julia, Mathematica and R write them.

They are parsed, and never run.
"""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from ....errors import InputError
from ....limits import require_memory
from ..ambiguity import Odds, Reading, Variable, choose_array
from .arithmetic import entry
from .brackets import Group, Part, parts_of, split, without
from .numbers import UNIT, joined_complex, quoted, require_room_for_cells, require_same_width
from .triplets import as_triplets, from_coordinates

_JULIA_TYPE = r"\b(?:Complex|Float|U?Int|Rational|Bool|Any|Real|Number)\w*(?:\{[\w{}]*\})?(?=\[)"
_PROMPT = r"Out\[\d+\][=:]"
_WRAPPERS = ("array", "asarray", "matrix", "Matrix", "mat", "tensor", "structure")
_FUNCTIONS = (*_WRAPPERS, "c", "sparse", "diag", "Diagonal")
SIGNATURE = re.compile(
    rf"^[ \t]*(?:{_PROMPT}\s*|[\w.]+[ \t]*(?:=|<-)[\s.]*)?"
    rf"(?:(?:{_JULIA_TYPE})?[\[{{]|\((?=\s*[(\[])"
    rf"|(?:\w+\.)*(?:{'|'.join(_FUNCTIONS)})\((?:c\()?)[\[{{(\s]*"
    r"(?!\d+ rows x )"  # The last line of a printed data frame.
    rf"(?:[-+(]*(?:\.?\d|{UNIT}\b|np\.|(?i:nan|inf|null|sqrt|true|false)\b)|[#%] |\.\.\.)",
    re.MULTILINE,
)
_NAME = re.compile(r"[\w.]+")
_DECIMAL_COMMAS = re.compile(r"\d,\d+ +-?\d|\d +-?\d+,\d")
_NOISE = re.compile(
    rf"{_JULIA_TYPE}|{_PROMPT}|[#%].*|(?<!\S)//.*|\(\*[^*\n]*\*\)|\\\n", re.MULTILINE
)
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:float|u?int|complex)\d+(?=\()")
# NumPy pads a complex number's real part, so a space may come before the imaginary part's sign.
_NUMPY_COMPLEX = re.compile(r"-?\d+\.\d*(?:e[+-]\d+)?( *)[+-]\d+\.\d*(?:e[+-]\d+)?j")
_SHORTEST_WRAPPED_LINE = 40


def read_literal(text: str, variable: Variable) -> list[Reading]:
    require_room_for_cells(text)
    text = _NUMPY_SCALAR.sub("", _NOISE.sub("", text))
    if re.search("[;=]", text) and not re.search(r"\[\s*\[|array\(", text):
        text = re.sub(r"\.\.\. *\n", " ", text)  # MATLAB's line continuation.
    commas = bool(_DECIMAL_COMMAS.search(text)) and not re.search(r"\.|\D,|,\D", text)
    text = text.replace(",", ".") if commas else text
    arrays: dict[str, Any] = {}
    unnamed: list[tuple[int, Any]] = []
    titles = []
    for statement in _statements(parts_of(text)):
        name, line = "", statement[0].line
        if (
            statement[2:]
            and statement[1].text in ("=", "<-")
            and _NAME.fullmatch(statement[0].text)
        ):
            name, statement = statement[0].text, statement[2:]
        elif not (arrays or unnamed) and statement[0].text[:1].isalpha() and _is_title(statement):
            titles.append(line)
            continue
        if name in arrays:
            raise InputError(f"Line {line} sets {name} a second time. Keep just one.")
        value = _value(statement, wraps=name == "b" or (variable == "b" and name != "A"))
        if name:
            arrays[name] = value
        else:
            unnamed.append((line, value))
    if unnamed:  # Several are rows, each in brackets of its own.
        arrays[""] = _stacked(unnamed) if unnamed[1:] else unnamed[0][1]
    arrays = {name: _two_dimensional(each) for name, each in arrays.items()}
    form = "literal" + (f" below the words on line {titles[-1]}" if titles else "")
    warnings = ("Spaces separate its entries, so its commas are read as decimal marks.",) * commas
    chosen = replace(choose_array(arrays, variable, form), warnings=warnings)
    if sp.issparse(chosen.array) or chosen.array.ndim != 2:
        return [chosen]
    # Brackets suggest a dense shape, so triplets are one level less likely than in a table.
    others = as_triplets(chosen.array, [], variable)
    return [chosen, *(replace(each, odds=Odds(max(0, each.odds - 1))) for each in others)]


def _two_dimensional(value: Any) -> Any:
    return value if sp.issparse(value) else np.atleast_2d(value)


def _statements(parts: list[Part]) -> list[list[Part]]:
    statements: list[list[Part]] = []
    for piece in filter(None, split(parts, ";", "\n", ",")):
        if statements and statements[-1][-1].text in ("=", "<-"):
            statements[-1] += piece
        else:
            statements.append(piece)
    return statements


def _is_title(statement: list[Part]) -> bool:
    return not any(isinstance(part, Group) for part in statement)


def _value(parts: list[Part], *, wraps: bool = True) -> Any:
    """`wraps` says that a vector is expected, so that a line's end need not end a row."""
    head, *rest = parts
    if not isinstance(head, Group):
        if not rest and (span := re.fullmatch(r"(-?\d{1,9}):(-?\d{1,9})", head.text)):
            require_memory(16 * (int(span[2]) - int(span[1])), "The range")
            return np.arange(int(span[1]), int(span[2]) + 1.0)
        return np.array(_entries([parts])[0])
    value = _call(head) if len(head.text) > 1 else _bracketed(head, wraps)
    match [part.text for part in rest]:
        case []:
            return value
        case ["'" | ".'" as mark]:
            turned = _two_dimensional(value).T
            return turned.conj() if mark == "'" else turned
    raise InputError(
        f"Line {rest[0].line} goes on with {quoted(rest[0].text)} after a literal. Expressions are "
        "not evaluated, so save their result."
    )


def _bracketed(group: Group, wraps: bool, *, inner: bool = False) -> Any:
    items = without(group.parts, ",", ";", "\n")
    if not items:
        raise InputError(f"The brackets on line {group.line} are empty.")
    if isinstance(items[0], Group):
        return _stacked([(item.line, _inner(item)) for item in items])
    if ";;" in "".join(part.text for part in group.parts).rstrip(";\n"):
        raise InputError(f"The literal on line {group.line} has ';;'. Write it row by row.")
    lines = [each for each in split(group.parts, ";", "\n") if without(each, ",")]
    if group.text == "{" and not any(part.text in ",;" for part in group.parts):
        with suppress(InputError):  # Mathematica's {1 + 2 I} is one entry.
            return np.array(_entries([items]))
    if all(part.text != ";" for part in group.parts) and (
        inner or group.text != "[" or len(lines) == 1 or _is_wrapped(lines, wraps)
    ):
        return np.array(_row(without(group.parts, "\n")))
    rows = [(line[0].line, _row(line)) for line in lines]
    require_same_width(rows)
    return np.array([row for _, row in rows])


def _inner(item: Part) -> Any:
    if isinstance(item, Group) and len(item.text) == 1:
        return _bracketed(item, True, inner=True)
    return _value([item])


def _is_wrapped(lines: list[list[Part]], wraps: bool) -> bool:
    """Whether these are one row. MATLAB starts a new one with each line, and Python does not."""
    if all(line[-1].text == "," for line in lines[:-1]):
        return wraps or len({len(without(line, ",")) for line in lines}) > 1
    return wraps and sum(len(part.text) + 2 for part in lines[0]) > _SHORTEST_WRAPPED_LINE


def _row(parts: list[Part]) -> list[complex]:
    parts = parts[:-1] if parts[-1].text == "," else parts
    if len(pieces := split(parts, ",")) > 1:
        if not all(pieces):
            raise InputError(f"Line {parts[0].line} has two commas with no entry between them.")
        return _entries(pieces)
    line = joined_complex(_text(parts))
    if _NUMPY_COMPLEX.search(line) and not _NUMPY_COMPLEX.sub("", line).strip():
        cells = [found[0] for found in _NUMPY_COMPLEX.finditer(line)]
    else:
        cells = re.split(r" (?![^()]{0,60}\))", line) if "(" in line else line.split()
    return [entry(cell, parts[0].line) for cell in cells]


def _entries(pieces: list[list[Part]]) -> list[complex]:
    return [entry(_text(piece), piece[0].line) for piece in pieces]


def _text(parts: list[Part]) -> str:
    for part in parts:
        if isinstance(part, Group):
            raise InputError(f"Line {part.line} has {quoted(part.text)} among numbers.")
    return " ".join(part.text for part in parts)


def _stacked(rows: list[tuple[int, Any]]) -> Any:
    for line, row in rows:
        if row.ndim == 0:
            raise InputError(f"Line {line} has a number outside the brackets of a row.")
        if row.ndim > 1 and (sp.issparse(row) or len(row) > 1):
            raise InputError(f"Line {line} has a matrix where a row belongs. Give just one.")
    flat = [(line, row.ravel()) for line, row in rows]
    require_same_width(flat)
    return np.array([row for _, row in flat])


def _call(call: Group) -> Any:
    name = call.text[:-1].rpartition(".")[2]
    pieces = [piece for piece in split(without(call.parts, "\n"), ",") if piece]
    named = {each[0].text: each[2:] for each in pieces if each[2:] and each[1].text == "="}
    given = [each for each in pieces if not (each[2:] and each[1].text == "=")]
    if name not in _FUNCTIONS or not given:
        raise InputError(f"Line {call.line} calls {name}, which is not evaluated. Save the result.")
    if name == "c":
        return np.array(_entries(given))
    values = [_value(each) for each in given]
    if any(map(sp.issparse, values)):
        raise InputError(f"Line {call.line} calls {name} on a sparse matrix. Save the result.")
    if name == "sparse" and len(values) in (3, 5) and not named:
        rows, columns, entries, *size = (each.ravel() for each in values)
        shape = _sizes(size, call)
        return from_coordinates(rows, columns, entries, (shape[0], shape[-1]) if shape else None, 1)
    if name in ("diag", "Diagonal") and len(pieces) == 1 and values[0].ndim == 1:
        return sp.diags_array(values[0])
    in_r = given[0][0].text == "c(" or not isinstance(given[0][0], Group)
    if name in ("matrix", "structure") and in_r:
        return _shaped_as_in_r(values, named, call)
    if name not in _WRAPPERS or values[1:] or named.keys() - {"dtype", "shape", "device"}:
        raise InputError(f"Line {call.line} gives {name} arguments that are not evaluated.")
    return values[0]


def _shaped_as_in_r(values: list[Any], named: dict[str, list[Part]], call: Group) -> Any:
    data, *sizes = values
    given = dict(zip(("nrow", "ncol"), sizes, strict=False))
    given |= {key: _value(named[key]) for key in named.keys() & {"nrow", "ncol", "dim", ".Dim"}}
    known = {"nrow", "ncol", "dim", ".Dim", "byrow", "dimnames", ".Dimnames"}
    if sizes[2:] or named.keys() - known:
        raise InputError(f"Line {call.line} has arguments that are not evaluated.")
    whole = [each for key, each in given.items() if key in ("dim", ".Dim")]
    shape = _sizes(whole, call) or [
        _sizes([given[key]], call)[0] if key in given else -1 for key in ("nrow", "ncol")
    ]
    by_row = _text(named.get("byrow", [])) in ("TRUE", "T", "1")
    try:
        return data.reshape(shape if given else (-1, 1), order="C" if by_row else "F")
    except ValueError:
        raise InputError(f"Line {call.line} has {data.size} entries, unlike its size.") from None


def _sizes(values: list[Any], call: Group) -> list[int]:
    sizes = [size for each in values for size in ([0] if sp.issparse(each) else each.ravel())]
    if not all(size == int(size.real) > 0 for size in sizes) or (values and not sizes):
        raise InputError(f"Line {call.line} needs sizes that are whole numbers.")
    return [int(size.real) for size in sizes]
