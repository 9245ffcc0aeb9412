"""Splitting the lines of a table into cells."""

import csv
import re
from collections.abc import Iterable, Sequence

from ....errors import InputError
from .numbers import Row, is_number, joined_complex

SPREADSHEET_ERROR = r"#(?:[A-Z/0]+[!?]|N/A)"
COMMENT = re.compile(rf"(?:^|(?<=\s))(?:%|//|(?!{SPREADSHEET_ERROR})#)|^sep=.$")
LINES_SAMPLED = 50

_REAL = r"([-+]?[\d.]+(?:[eEdD][-+]?\d+)?)"
PAIR = re.compile(rf"\( *{_REAL} *, *{_REAL} *\)")
"""A complex number as Fortran, C++ and Octave write it."""
_QUOTED = re.compile(r'"[^"]*"')
_CHARACTERS_SAMPLED = 2000


def split_cells(numbered: Iterable[tuple[int, str]]) -> list[Row]:
    """Split each line into cells, and drop the empty rows."""
    lines = [(number, joined_complex(pairs_as_complex(line))) for number, line in numbered]
    delimiter = _delimiter([line for _, line in lines[-LINES_SAMPLED:]])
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


def pairs_as_complex(line: str) -> str:
    return PAIR.sub(lambda found: f"{found[1]}+{found[2].removeprefix('+')}j", line)


def has_gaps(lines: Sequence[str]) -> bool:
    """Whether tabs separate cells and some are empty, as opposed to tabs that only align them."""
    filled = {tuple(bool(cell.strip()) for cell in line.split("\t")) for line in lines}
    return len(filled) > 1 and len(set(map(len, filled))) == 1


def _delimiter(lines: list[str]) -> str:
    """The delimiter leaving the fewest digits unparsed. Commas may be decimal, so lose ties."""

    def unread(delimiter: str) -> int:
        cells = (cell for line in bare for cell in line.split(delimiter.strip(" ") or None))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if not is_number(cell.strip()))

    if has_gaps(lines):
        return "\t"
    bare = [_QUOTED.sub("0", line)[:_CHARACTERS_SAMPLED] for line in lines]
    numeric = [line.strip() for line in bare if re.search(r"\d", line)] or bare
    present = [each for each in ";\t| ," if 2 * sum(each in n for n in numeric) >= len(numeric)]
    present = [each for each in ";\t| ," if each in present or each in "".join(numeric[-1:])]
    return min(present or ",", key=unread)
