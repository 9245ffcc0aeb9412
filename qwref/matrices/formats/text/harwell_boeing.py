"""Harwell-Boeing and Rutherford-Boeing files: compressed columns, in Fortran's fixed fields.

`scipy.io.hb_read` takes only real unsymmetric matrices without a right-hand side.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from ....errors import InputError
from ..ambiguity import Reading, Variable
from .matrix_market import mirrored
from .numbers import parse_finite, quoted, require_room_for_cells
from .triplets import REPEATED, from_coordinates

SIGNATURE = re.compile(
    r"\A.*\n([ \t\d]+)\n *([RCPIQ])([SUHZR])([AE])[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})",
    re.IGNORECASE,
)

_FORMAT = re.compile(r"\((?:[^()]|\([^()]*\))*\)")
_SCALE = re.compile(r"(-?\d{1,2})P,?")
_FIELDS = re.compile(r"[\d(]*(I|E[SN]?|[DFG])([1-9]\d{0,2})(?:\.\d+(?:E\d)?)?\)+")
_SYMMETRIES = {"S": "symmetric", "H": "hermitian", "Z": "skew-symmetric"}
_Lines = Iterator[tuple[int, str]]


def read_harwell_boeing(text: str, variable: Variable) -> list[Reading]:
    require_room_for_cells(text)
    found = SIGNATURE.match(text)
    assert found is not None
    field, symmetry, storage = (letter.upper() for letter in found.group(2, 3, 4))
    rows, columns, entries = map(int, found.group(5, 6, 7))
    if storage == "E" or field == "Q":
        raise InputError(
            "This Harwell-Boeing file holds unassembled elements, or keeps its values elsewhere. "
            "Use the matrix's Matrix Market form."
        )
    lines: _Lines = islice(enumerate(text.split("\n"), 1), 3, None)
    formats = _FORMAT.findall(next(lines, (0, ""))[1].upper().replace(" ", "")[:200])
    has_rhs = any(count.strip("0") for count in found[1].split()[4:5])
    rhs_type = next(lines, (0, ""))[1].upper().split() if has_rhs else []
    formats += [""] * 4
    parts = 2 if field == "C" else 1
    starts = _section(lines, formats[0], columns + 1, "column pointers")
    indices = _section(lines, formats[1], entries, "row indices")
    count = 0 if field == "P" else parts * entries
    values = _section(lines, formats[2], count, "values") if count else np.ones(entries)
    if variable == "b" and min(rows, columns) > 1:
        if rhs_type[1:2] != ["1"] or not rhs_type[0].startswith("F"):
            raise InputError("This Harwell-Boeing file does not hold one full right-hand side.")
        rhs = _section(lines, formats[3], parts * rows, "numbers of the right-hand side")
        return [Reading(rhs.view(complex if parts == 2 else float)[:, None], "right-hand side")]
    lengths = np.diff(starts)
    if starts[0] != 1 or starts[-1] != entries + 1 or (lengths < 0).any() or (starts % 1).any():
        raise InputError(f"Its column pointers must rise from 1 to {entries + 1}.")
    places = np.repeat(np.arange(1, columns + 1), lengths.astype(np.int64))
    values = values.view(complex) if parts == 2 else values
    matrix = from_coordinates(indices, places, values, (rows, columns), 1)
    if symmetry in _SYMMETRIES and (
        rows != columns or ((indices < places).any() and (indices > places).any())
    ):
        raise InputError(f"A {_SYMMETRIES[symmetry]} file holds one triangle of a square matrix.")
    warnings = (REPEATED,) * (len(np.unique(indices * columns + places)) < entries)
    whole = mirrored(matrix, _SYMMETRIES.get(symmetry, "general"))
    return [Reading(whole, "Harwell-Boeing matrix", warnings=warnings)]


def _section(lines: _Lines, fortran: str, count: int, what: str) -> Any:
    scale = _SCALE.search(fortran)
    layout = _FIELDS.fullmatch(_SCALE.sub("", fortran))
    if layout is None:
        raise InputError(
            f"Line 4 needs a format such as (4E20.12) for the {what}: {quoted(fortran)}."
        )
    width = int(layout[2])
    values: list[complex] = []
    while len(values) < count:
        number, line = next(lines, (0, ""))
        if not number:
            raise InputError(
                f"It declares {count} {what}, and holds {len(values)}. Is it cut short?"
            )
        for cell in _fields(line.rstrip(), width):
            value = parse_finite(cell, number)
            if isinstance(value, complex):
                raise InputError(f"Line {number} holds {quoted(cell)}, which is not a real number.")
            # Fortran applies a scale factor only to a number without an exponent.
            scaled = scale and layout[1] != "I" and not re.search(r"[\d.][EeDd+-]", cell)
            values.append(value / 10.0 ** int(scale[1]) if scale and scaled else value)
    if len(values) > count:
        raise InputError(f"It declares {count} {what}, and holds {len(values)} or more.")
    return np.array(values, float)


def _fields(line: str, width: int) -> list[str]:
    """Split by width, since fields may touch. Split on spaces if the writer ignored the width."""
    line = re.sub(r"(?<=[\d.][EeDd]) (?=\d)", "+", line)
    fields = [line[start : start + width] for start in range(0, len(line), width)]
    aligned = len(line) % width == 0 and all(re.fullmatch(r" *\S+", each) for each in fields)
    return [each.strip() for each in fields] if aligned else line.split()
