"""Tables with one row per line. They carry no metadata, so they may have several readings."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from ....errors import InputError
from ....limits import require_memory
from ..ambiguity import Odds, Reading, Variable
from .cells import COMMENT, LINES_SAMPLED, PAIR, SPREADSHEET_ERROR, has_gaps, split_cells
from .labels import TextTable, is_label, is_range, without_labels
from .margins import without_margins
from .numbers import Row, numbered_lines, parse_number, require_room_for_cells
from .triplets import as_triplets

_COMMA_DECIMAL = re.compile(r"([-+]?\d+)(,\d+([eE][-+]?\d+)?)?")
_BYTES_PER_PLAIN_CELL = 24


def read_table(text: str, variable: Variable) -> list[Reading]:
    whole_parts = _whole_parts(text) if variable == "b" and "," in text else None
    if whole_parts is None:
        return _readings(_table(text), variable)
    column = _table(text.replace(",", ".")).values
    readings = [Reading(column, "column with decimal commas", "decimal-commas")]
    if is_range(whole_parts):
        with suppress(InputError):  # It may be an index beside whole numbers.
            readings += _readings(_table(text), variable)
    return readings


def read_cells(rows: list[Row], variable: Variable) -> list[Reading]:
    return _readings(without_labels(rows), variable)


def _table(text: str) -> TextTable:
    if (table := _plain_table(text)) is not None:
        return table
    require_room_for_cells(text)
    table = without_labels(split_cells(numbered_lines(text, COMMENT)))
    if np.iscomplexobj(table.values) and PAIR.search(text):
        table.warnings.append("Each pair in parentheses is read as one complex number.")
    if len(table.values) == 1 and ";" in text and any("," in each for each in table.sample[0][1]):
        table.warnings.append("It is read as one row with decimal commas, since it lacks brackets.")
    return table


def _plain_table(text: str) -> TextTable | None:
    """Most files are just numbers, which NumPy reads much faster."""
    lines = list(islice(numbered_lines(text, COMMENT), LINES_SAMPLED))
    if not lines or re.search(SPREADSHEET_ERROR, text) or has_gaps([line for _, line in lines]):
        return None
    delimiter = "," if "," in lines[0][1] else None
    sample = [
        (n, [c.strip() for c in line.partition("#")[0].split(delimiter)]) for n, line in lines
    ]
    require_memory(len(sample[0][1]) * text.count("\n") * _BYTES_PER_PLAIN_CELL, "The table")
    try:
        values = np.loadtxt(io.StringIO(text), delimiter=delimiter, ndmin=2)
    except ValueError:
        return None
    return TextTable(values, sample) if values.size and np.isfinite(values).all() else None


def _readings(table: TextTable, variable: Variable) -> list[Reading]:
    values = table.values
    rows, columns = values.shape
    form = f"table with an empty cell on line {table.sample[0][0]}"
    readings = [
        Reading(values, form if np.isnan(values[0, 0]) else "table"),
        *as_triplets(values, table.header, variable),
        *without_margins(table, variable),
    ]
    breaks = [k for k, (a, b) in enumerate(pairwise(table.sample), 1) if b[0] - a[0] > 1]
    warnings = table.warnings.copy()
    if breaks == [columns] and columns > 1 and all(each.odds < Odds.CERTAIN for each in readings):
        warnings.append(f"The {rows - columns} rows after the gap are read as more of the table.")
    skipped = f", without {' and '.join(table.skipped)}" * bool(table.skipped)
    return [
        replace(each, form=each.form + skipped, warnings=(*warnings, *each.warnings))
        for each in readings
    ]


def _whole_parts(text: str) -> list[str] | None:
    """The integer part of each line, if the text may be one column with decimal commas."""
    matches = []
    for place, (_, line) in enumerate(numbered_lines(text, COMMENT)):
        if found := _COMMA_DECIMAL.fullmatch(line.strip()):
            matches.append(found)
        elif place or "," in line or not is_label(line):
            return None
    # A comma before three digits may mark thousands.
    if len(matches) > 1 and any(found[2] and parse_number(found[0]) is None for found in matches):
        return [found[1] for found in matches]
    return None
