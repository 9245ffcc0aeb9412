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

_SPREADSHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/A)"
_COMMENT = re.compile(rf"(?:^|(?<=\s))(?:%|//|(?!{_SPREADSHEET_ERROR})#)|^sep=.$|^```")
_MISSING = re.compile(r"#.*|n/?a|null|none|missing|true|false", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_BRACKETS = re.compile(r"^\s*\[+|\]+[,;]?\s*$")
_COMMA_DECIMAL = re.compile(r"\s*([-+]?\d+)(,\d+([eE][-+]?\d+)?)?\s*")
_LINES_SAMPLED = 50


def read_table(text: str, source: str, *, vector: bool) -> NDArray[Any]:
    """Return the numbers in `text`, one row a line. Warnings name `source`."""
    if re.search(r"^# type: sparse", text, re.MULTILINE):
        raise InputError("This is a sparse matrix in Octave's text format. Save it with -v7.")
    if vector and "," in text and _is_column_with_decimal_commas(text):
        warn(f"{source}: It is read as one column, with commas as decimal marks.")
        text = text.replace(",", ".")
    table = _plain_table(text)
    if table is None:
        table = np.array(parse_rows(_without_labels(_cells(text), source)))
    if not vector:
        _warn_of_other_readings(table, source)
    return table


def _is_column_with_decimal_commas(text: str) -> bool:
    """A vector cannot have two columns, unless the first is an index. Thousands are left out."""
    lines = [line for _, line in numbered_lines(text, _COMMENT)]
    lines = lines[1:] if lines and _is_label(lines[0]) and "," not in lines[0] else lines
    matches = [found for line in lines if (found := _COMMA_DECIMAL.fullmatch(line))]
    return (
        len(matches) == len(lines) > 1
        and not _counts([found[1] for found in matches])
        and any(found[2] and parse_number(found[0].strip()) is None for found in matches)
    )


def _plain_table(text: str) -> NDArray[Any] | None:
    """Most files are just numbers, which NumPy reads much faster."""
    if not re.search(r"^[ \t]*[-+.\d]", text, re.MULTILINE) or re.search(_SPREADSHEET_ERROR, text):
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
    """The one that leaves the least text unread. Commas come last, as they may mark decimals."""

    def unread(delimiter: str) -> int:
        cells = (cell for line in bare for cell in line.split(delimiter.strip(" ") or None))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if not _is_number(cell.strip()))

    bare = [_QUOTED.sub("0", line) for line in lines]
    numeric = [line for line in bare if re.search(r"\d", line)]
    present = [each for each in ";\t| ," if numeric and each in numeric[-1].strip()]
    return min(present or ",", key=unread)


def _is_number(cell: str) -> bool:
    return parse_number(cell) is not None or parse_number(cell, ",") is not None


def _is_label(cell: str) -> bool:
    """Words are labels. A mistyped or missing number is not, so that it is reported."""
    worded = re.match(r"[^\w]*[^\W\d]", cell) is not None
    return worded and not _is_number(cell) and not _MISSING.fullmatch(cell)


def _without_labels(rows: list[Row], source: str) -> list[Row]:
    """Drop titles and a header above the numbers, and labels and empty columns beside them."""
    header: list[str] = []
    while rows and _is_heading(rows[0][1], rows[1:]):
        line, header = rows.pop(0)
        if header[0] and any(map(_is_number, " ".join(header).split())):
            warn(f"{source}: Line {line}, {shown(' '.join(header))}, is skipped as a title.")
    if not rows:
        raise InputError("The file holds no numbers.")
    filled = [[k for k, cell in enumerate(cells) if cell] for _, cells in rows]
    start, end = min(places[0] for places in filled), max(places[-1] for places in filled) + 1
    if len(header) == len(rows[0][1]) > end and header[end]:
        end += 1  # A named column without values is reported, not dropped.
    first_line, first_cells = rows[0]
    for line, cells in rows:
        if len(cells[:end]) != len(first_cells[:end]):
            raise InputError(
                f"The rows differ in length: line {first_line} has {len(first_cells)} cells, and "
                f"line {line}, which starts with {shown(cells[0])}, has {len(cells)}."
            )
    leading = [cells[start] for _, cells in rows]
    unnamed = bool(header) and (len(header) == end - 1 > 1 or not "".join(header[: start + 1]))
    if end - start > 1 and (all(map(_is_label, leading)) or (unnamed and _counts(leading))):
        start += 1
    if end - start > 1 and header and all(_is_label(cells[end - 1]) for _, cells in rows):
        end -= 1
    return [(line, cells[start:end]) for line, cells in rows]


def _is_heading(cells: list[str], below: list[Row]) -> bool:
    filled = [cell for cell in cells if cell]
    if any(map(_is_label, filled)) and all(_is_label(c) or not c.strip("-=") for c in filled):
        return True
    if not below:
        return False
    if not cells[0] and _counts(cells[1:]) and below[0][1][0]:
        return True  # A data frame's numbered columns, above its index.
    # A title may hold numbers too. Unlike a labelled row, it has a length of its own.
    last = [cell for cell in below[-1][1] if cell]
    labelled_row = _is_label(last[0]) and not any(map(_is_label, filled[1:]))
    return _is_label(filled[0]) and len(filled) != len(last) and not labelled_row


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
