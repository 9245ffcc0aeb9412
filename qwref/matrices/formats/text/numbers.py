"""Parsing of lines and numbers, in the notations that people and programs use."""

import cmath
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError
from ....limits import require_memory

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

UNIT = r"(?:im|[ijIJ])"
"""The imaginary unit, in each program's notation."""

_PLAIN: dict[int, str | None] = {
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},  # Full-width forms.
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"), None),
}
_LONGEST_CELL_SHOWN = 40
_LONGEST_NUMBER = 1200
_BYTES_PER_CELL = 120
_ELISIONS = ("...", "..", ":", "…", "⋮", "⋱")
_SPACED_COMPLEX = re.compile(rf"(?<=[\d.]) *([+-]) +(?=(?:[\d.,]+(?:[eEf][+-]?\d+)?\*?)?{UNIT}\b)")
# Fortran drops the letter before an exponent of three digits.
_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} ']\d{{3}})+(\{mark}\d*)?")
    for mark, group in (".,", ",.")
}


def plain(text: str) -> str:
    """The text with plain digits, spaces and minus signs."""
    return text if text.isascii() else text.translate(_PLAIN)


def require_room_for_cells(text: str) -> None:
    """Check that memory suffices. Split into cells, a text takes many times its size."""
    breaks = sum(map(text.count, ",;\t|")) + min(text.count(" "), len(text) // 4)
    require_memory(_BYTES_PER_CELL * (breaks + 3 * text.count("\n")), "The file")


def numbered_lines(
    text: str, comment: re.Pattern[str], first: int = 1
) -> Iterator[tuple[int, str]]:
    """Yield each non-empty line with its number, after removing comments."""
    for number, line in enumerate(io.StringIO(text), first):
        kept = comment.split(line, 1)[0].rstrip("\n")
        if kept and not kept.isspace():
            yield number, kept


def quoted(cell: str) -> str:
    return repr(cell[:_LONGEST_CELL_SHOWN] + "..." * (len(cell) > _LONGEST_CELL_SHOWN))


def joined_complex(line: str) -> str:
    """Close up `1 + 2i`, so that spaces can separate cells. `1 -2i` stays two, as in MATLAB."""
    return _SPACED_COMPLEX.sub(r"\1", line) if "+ " in line or "- " in line else line


def is_number(cell: str) -> bool:
    return parse_number(cell) is not None or parse_number(cell, ",") is not None


def parse_number(cell: str, mark: str = ".") -> complex | None:
    """Return the number in a cell whose decimal mark is `mark`, or None if it holds none."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^\d+\-{mark}]", "", cell)
    if "_" in cell or ("," if mark == "." else ".") in cell:
        return None
    if "," in cell and not re.search(r"\d,\d", cell):
        return None
    cell = cell.replace(",", ".")
    try:
        return float(cell)
    except ValueError:
        pass
    if bare := _BARE_EXPONENT.fullmatch(cell):
        return float("e".join(bare.groups()))
    cell = re.sub(r"(?<=[\d.])(?:[dDf]|\*\^)(?=[+-]?\d)", "e", cell)  # Also Julia, Mathematica.
    cell = re.sub(r"(?<=[\d.]) *([+-]) *", r"\1", cell).replace("+-", "-")
    cell = re.sub(rf"(?:(?<=[\d.])\*|(?<=[\d.]) (?=I))?{UNIT}(?=\)?$)", "j", cell)
    if "(" in cell and "j" not in cell:
        return None  # In a spreadsheet, (4) means −4.
    try:
        value = complex(cell)
    except ValueError:
        return None
    return value if "j" in cell else value.real


def decimal_mark(rows: Iterable[Row]) -> str:
    """The one decimal mark under which a file's numbers can be read."""
    evidence: dict[str, tuple[int, str]] = {}
    for line, cells in rows:
        for cell in cells:
            if "," in cell or ("." in cell and "." not in evidence):
                marks = "".join(mark for mark in ".," if parse_number(cell, mark) is not None)
                if marks != ".," or "," in cell:
                    evidence.setdefault(marks, (line, cell))
    if "." in evidence and "," in evidence:
        (line, point), (other_line, comma) = evidence["."], evidence[","]
        raise InputError(
            f"Line {line} has a decimal point in {quoted(point)}, and line {other_line} a decimal "
            f"comma in {quoted(comma)}. Use one of them throughout."
        )
    if ".," in evidence and not evidence.keys() & {".", ","}:
        line, cell = evidence[".,"]
        raise InputError(
            f"On line {line}, the comma in {quoted(cell)} may mark decimals or thousands. Write "
            "the numbers with a decimal point and no thousands separator."
        )
    return "," if "," in evidence else "."


def parse_rows(rows: Sequence[Row]) -> NDArray[Any]:
    """Return every cell as a finite number, or name the first that is not one."""
    require_same_width(rows)
    mark = decimal_mark(rows)
    return np.array([[parse_finite(cell, line, mark) for cell in cells] for line, cells in rows])


def require_same_width(rows: Sequence[tuple[int, Sequence[Any]]]) -> None:
    for line, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise InputError(
                f"The rows differ in length: line {rows[0][0]} has {len(rows[0][1])} cells, and "
                f"line {line} has {len(cells)}."
            )


def require_complete(cells: Sequence[str], line: int) -> None:
    if any(cell in _ELISIONS for cell in cells):
        raise InputError(
            f"Line {line} leaves entries out, as programs do when they print a large matrix. "
            "Save the matrix to a file instead."
        )


def parse_finite(cell: str, line: int, mark: str = ".") -> complex:
    if not cell:
        raise InputError(f"Line {line} has an empty cell. Write 0 where an entry is zero.")
    value = parse_number(cell, mark)
    if value is None:
        require_complete([cell], line)
        raise InputError(f"Line {line} holds {quoted(cell)}, which is not a number.")
    if not cmath.isfinite(value):
        kind = "NaN" if cmath.isnan(value) else "infinity"
        raise InputError(f"Line {line} holds {kind} ({quoted(cell)}). Every entry must be finite.")
    return value
