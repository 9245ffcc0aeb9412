"""Dense matrices as CSV or whitespace text, with the labels that tables come with."""

import csv
import io
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .arrays import warn
from .text import Row, numbered_lines, parse_number, parse_rows, shown

_COMMENT = re.compile(r"(?:^|(?<=\s))(?:%|//|#(?![A-Z/0]+[!?]|N/A))|^sep=.$")
_MISSING = re.compile(r"#.*|n/?a|null|none|missing|true|false", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_BRACKETS = re.compile(r"^\s*\[+|\]+[,;]?\s*$")
_LINES_SAMPLED = 50


def read_table(text: str, source: str) -> NDArray[Any]:
    """Return the numbers in `text`, one row a line. Warnings name `source`."""
    if re.search(r"^# type: sparse", text, re.MULTILINE):
        raise InputError("This is a sparse matrix in Octave's text format. Save it with -v7.")
    table = _plain_table(text)
    if table is None:
        table = np.array(parse_rows(_without_labels(_cells(text), source)))
    _warn_of_other_readings(table, source)
    return table


def _plain_table(text: str) -> NDArray[Any] | None:
    """Most files are just numbers, which NumPy reads much faster."""
    if not re.search(r"^\s*[-+.\d]", text, re.MULTILINE):
        return None
    try:
        table = np.loadtxt(io.StringIO(text), delimiter="," if "," in text else None, ndmin=2)
    except ValueError:
        return None
    return table if table.size and np.isfinite(table).all() else None


def _cells(text: str) -> list[Row]:
    lines = [(number, _BRACKETS.sub("", line)) for number, line in numbered_lines(text, _COMMENT)]
    delimiter = _delimiter([line for _, line in lines[-_LINES_SAMPLED:]])
    rows = []
    for number, line in lines:
        if delimiter == " ":
            line = " ".join(line.rstrip("; \t").split())
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise InputError(f"Line {number} cannot be split into cells: {error}.") from None
        if any(cells := [cell.strip() for cell in cells]):
            rows.append((number, cells))
    return rows


def _delimiter(lines: list[str]) -> str:
    """The one that gives the most numbers; commas come last, since they may mark decimals."""

    def numbers_found(delimiter: str) -> tuple[int, int]:
        cells = [cell.strip() for line in bare for cell in line.split(delimiter)]
        numbers = sum(map(_is_number, cells))
        return numbers - sum(map(bool, cells)), numbers

    bare = [_QUOTED.sub("0", line) for line in lines]
    bare = [line for line in bare if re.search(r"\d", line)]
    present = [d for d in ";\t|, " if any(d in line.strip() for line in bare)]
    return max(present, key=lambda delimiter: numbers_found(delimiter)[0], default=",")


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None or parse_number(cell, ",") is not None


def _is_label(cell: str) -> bool:
    """Words are labels. A mistyped or missing number is not, so that it is reported."""
    return not (re.match(r"[-+.,\d]|$", cell) or _is_number(cell) or _MISSING.fullmatch(cell))


def _without_labels(rows: list[Row], source: str) -> list[Row]:
    """Drop titles and a header above the numbers, row labels, and empty columns beside them."""
    header: list[str] = []
    while rows and _is_heading(rows[0][1], rows[1:]):
        header = rows.pop(0)[1]
    if not rows:
        raise InputError("The file holds no numbers.")
    width = max(max(k for k, cell in enumerate(cells) if cell) for _, cells in rows) + 1
    start = min(min(k for k, cell in enumerate(cells) if cell) for _, cells in rows)
    first_line, first_cells = rows[0]
    for line, cells in rows:
        if len(cells[:width]) != len(first_cells[:width]):
            raise InputError(
                f"Line {line} has {len(cells)} cells, starting with {shown(cells[0])}, and line "
                f"{first_line} has {len(first_cells)}. Every row needs the same number."
            )
    leading = [cells[start] for _, cells in rows]
    unnamed = bool(header) and (len(header) == width - 1 or not "".join(header[: start + 1]))
    if width - start > 1 and (all(map(_is_label, leading)) or (unnamed and _counts(leading))):
        start += 1
    return [(line, cells[start:width]) for line, cells in rows]


def _is_heading(cells: list[str], below: list[Row]) -> bool:
    filled = [cell for cell in cells if cell]
    if all(map(_is_label, filled)):
        return True
    if not below:
        return False
    if not cells[0] and _counts(cells[1:]) and below[0][1][0]:
        return True  # A data frame's numbered columns, above its index.
    # A title may hold numbers too, but then it is no row label followed only by numbers.
    return (
        _is_label(filled[0])
        and (any(map(_is_label, filled[1:])) or not _is_label(below[-1][1][0]))
        and len(filled) != len([cell for cell in below[-1][1] if cell])
    )


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _warn_of_other_readings(table: NDArray[Any], source: str) -> None:
    rows, columns = table.shape
    if rows == columns + 1 > 2 and (table[0] == np.arange(columns)).all():
        warn(
            f"{source}: The first row, 0 to {columns - 1}, is read as entries. If it is a data "
            "frame's header, save the file with header=False."
        )
    elif columns == 3 < rows and table.dtype.kind == "f":
        pairs = table[:, :2]
        if (pairs == np.abs(np.rint(pairs))).all() and len(np.unique(pairs, axis=0)) == rows:
            warn(
                f"{source}: It is read as a dense {rows}×3 matrix. If its lines are row, column "
                "and value, put a Matrix Market banner and size line above them."
            )
