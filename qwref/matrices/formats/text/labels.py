"""Separates a table's numbers from its titles, header, row labels and notes."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError
from .cells import LINES_SAMPLED
from .numbers import UNIT, Row, is_number, parse_rows, quoted, require_complete, require_same_width
from .triplets import named_order

_WORD = re.compile(r"[^\w]*[^\W\d]|\d{4}-\d\d-\d\d|\|\w+[>⟩]$|\[\D+\]$")
_MISSING = re.compile(r"#.*|n/?a|null|none|missing|true|false", re.IGNORECASE)
_INDEX_NAME = re.compile(r"id|idx|index|row|node|label|name|state|n[or]\.?|unnamed: 0", re.I)


@dataclass
class TextTable:
    values: NDArray[Any]
    sample: list[Row]
    """The first rows of `values`, as text."""
    header: list[str] = field(default_factory=list)
    """One name per column, with "" for an unnamed column. Empty if there is no header."""
    labels: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def without_labels(rows: list[Row]) -> TextTable:
    table = TextTable(np.empty(0), [])
    rows = _without_notes_below(rows, table)
    top = 0
    while top < len(rows) and _is_heading(rows, top):
        top += 1
    headings, rows = rows[:top], rows[top:]
    if not rows:
        raise InputError("The file holds no numbers.")
    filled = [[k for k, cell in enumerate(cells) if cell] for _, cells in rows]
    start, end = min(places[0] for places in filled), max(places[-1] for places in filled) + 1
    header = _header(headings, len(rows[0][1]), end, table)
    if len(header) > end and header[end]:
        end += 1  # A named column without values is reported, not dropped.
    short = len(header) == end - 1
    header = (["", *header] if short else header)[start:end]
    rows = [(line, cells[start:end]) for line, cells in rows]
    for line, cells in rows:
        require_complete(cells, line)
    require_same_width(rows)

    first, last = 0, len(rows[0][1])
    while last - first > 1 and _is_index(rows, first, header, short, table):
        table.labels = [cells[first] for _, cells in rows]
        first += 1
    table.skipped += ["its row labels"] * bool(first)
    if last - first > 1 and header and _are_labels([cells[-1] for _, cells in rows]):
        table.skipped.append("its last column of words")
        last -= 1
    table.header = header[first:last]
    if table.header != table.labels and sorted(table.header) == sorted(table.labels):
        table.warnings.append("Its rows and columns are in different orders, which are kept.")
    rows = [(line, cells[first:last]) for line, cells in rows]
    empty_corner = not rows[0][1][0] and not (first or header) and min(len(rows), last) > 2
    if empty_corner:
        rows[0][1][0] = "0"
    table.values, table.sample = parse_rows(rows), rows[:LINES_SAMPLED]
    if empty_corner:
        table.values[0, 0] = np.nan
    return table


def is_label(cell: str) -> bool:
    """Words are labels. A mistyped or missing number is not, so that it is reported."""
    return bool(_WORD.match(cell)) and not is_number(cell) and not _MISSING.fullmatch(cell)


def are_ids(cells: list[str]) -> bool:
    return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)


def is_range(cells: list[str], firsts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells are consecutive integers that start at one of `firsts`."""
    return any(all(cell == str(k) for k, cell in enumerate(cells, first)) for first in firsts)


def _are_labels(cells: list[str]) -> bool:
    """A lone i or j is a label among other labels, and otherwise the imaginary unit."""
    units = {cell for cell in cells if re.fullmatch(UNIT, cell)}
    words = [cell for cell in cells if cell not in units]
    return all(map(is_label, words)) and (bool(words) or len(units) > 1)


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _without_notes_below(rows: list[Row], table: TextTable) -> list[Row]:
    end = len(rows)
    while end and is_label((cells := _filled(rows[end - 1][1]))[0]):
        if any(map(is_number, cells)):
            break
        end -= 1
    if not end or any(len(_filled(c)) == len(_filled(rows[end - 1][1])) for _, c in rows[end:]):
        return rows  # It may be a row of mistyped numbers.
    for line, cells in rows[end : end + 1]:
        table.warnings.append(
            f"From line {line}, {quoted(' '.join(cells))}, it is skipped as notes."
        )
    return rows[:end]


def _is_heading(rows: list[Row], top: int) -> bool:
    cells, last = rows[top][1], rows[-1][1]
    filled = _filled(cells)
    if _are_labels([cell for cell in filled if cell.strip("-=:")]):
        return True
    if top + 1 == len(rows):
        return False
    if top and not any(cell.strip("-=:") for cell in filled):
        return True  # A rule under the header.
    start = last.index(_filled(last)[0])
    if _is_numeric_header(cells[start:], len(last) - start, rows, top, start):
        return True
    # A title may hold numbers too. Unlike a labelled row, its length differs from the rows'.
    labelled_row = is_label(last[start]) and not any(map(is_label, filled[1:]))
    return is_label(filled[0]) and len(filled) != len(_filled(last)) and not labelled_row


def _is_numeric_header(cells: list[str], width: int, rows: list[Row], top: int, start: int) -> bool:
    """Whether this row is a data frame's numeric header, judging by the corner and the index."""
    if not cells or len(cells) not in (width, width - 1):
        return False
    corner, names = (cells[0], _filled(cells[1:])) if len(cells) == width else (None, cells)
    if not names or (corner and not is_label(corner)):
        return False
    below = rows[top + 1 : top + 1 + max(LINES_SAMPLED, len(names) + 1)]
    index = [row[start] for _, row in below if len(row) > start + 1]
    if not index or not all(index):
        return False
    if len(names) > 1 and len(set(names)) == len(names) and index[: len(names)] == names:
        return corner is not None or are_ids(names)
    if corner is None:
        return is_range(names, (0,)) and (is_range(index, (0,)) or _are_labels(index))
    if corner:
        named = _INDEX_NAME.fullmatch(corner) or (are_ids(index) and len(names) > 1)
        return is_range(names) and bool(named or is_range(index))
    padded = are_ids(names) and any(name.startswith("0") and name != "0" for name in names)
    return is_range(names) or padded or any(map(is_label, names)) or _are_labels(index)


def _header(headings: list[Row], length: int, end: int, table: TextTable) -> list[str]:
    """The last heading that spans the table. The others are titles."""
    spanning = [
        cells
        for _, cells in headings
        if len(cells) in (length, end, end - 1) and any(cell.strip("-=:") for cell in cells)
    ]
    header = spanning[-1] if spanning else []
    for line, cells in headings:
        text = " ".join(cells)
        # What passes for a header may be a title if it has one cell, or one too few.
        title = cells is not header or (len(cells) < max(end, 2) and is_label(cells[0]))
        if title and cells[0] and any(map(is_number, text.split())):
            table.warnings.append(f"Line {line}, {quoted(text)}, is skipped as a title.")
    if headings:
        table.skipped.append(f"its heading (to line {headings[-1][0]})")
    return header


def _is_index(
    rows: list[Row], column: int, header: list[str], short: bool, table: TextTable
) -> bool:
    cells = [each[column] for _, each in rows]
    unnamed = bool(header) and not header[column] and all(header[column + 1 :][-1:])
    if _are_labels(cells):
        return not column or unnamed
    if not header or not all(cells) or named_order(header[column:]):
        return False
    square = len(rows) == len(header) - column
    if cells == header[column + 1 :] and len(cells) > 1:
        return True
    if header[column]:
        ids = are_ids([cell for cell in cells if not is_label(cell)])
        return (
            bool(_INDEX_NAME.fullmatch(header[column])) and ids and (is_range(cells) or not square)
        )
    if not short:
        return unnamed and (are_ids(cells) or not square)
    # The words of a title may happen to be one fewer than the columns.
    if is_range(cells) and square and any(len(name) > 2 and name.isalpha() for name in header):
        table.warnings.append("Its first column has no name, and is skipped as an index.")
    return is_range(cells)
