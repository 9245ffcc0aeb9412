"""Text as people and programs really save it: encodings, line ends and spellings of numbers."""

import cmath
import codecs
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from ..errors import InputError

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN: dict[int, str | None] = {
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},  # Full-width forms.
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"), None),
}
_LONGEST_CELL_SHOWN = 40
# Fortran drops the letter before an exponent of three digits.
_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-]\d{3})")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} ']\d{{3}})+(\{mark}\d*)?")
    for mark, group in (".,", ",.")
}


def decode(content: bytes) -> str | None:
    """Return the text, with plain line ends, spaces and minus signs, or None if it is no text."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            return None
        # Code pages differ only in labels and comments, which are not read.
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        return None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else text.translate(_PLAIN)


def numbered_lines(
    text: str, comment: re.Pattern[str], first: int = 1
) -> Iterator[tuple[int, str]]:
    """The lines that hold more than a comment, without it."""
    for number, line in enumerate(io.StringIO(text), first):
        kept = comment.split(line, 1)[0].rstrip("\n")
        if kept and not kept.isspace():
            yield number, kept


def shown(cell: str) -> str:
    return repr(cell[:_LONGEST_CELL_SHOWN] + "..." * (len(cell) > _LONGEST_CELL_SHOWN))


def parse_number(cell: str, mark: str = ".") -> complex | None:
    """Return the number in a cell whose decimal mark is `mark`, or None if it holds none."""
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
    cell = re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", cell)
    cell = re.sub(r"(?<=[\d.]) *([+-]) *", r"\1", cell).replace("+-", "-")
    cell = re.sub(r"(?<=[\d.])\*?(im|[iI])(?=\)?$)", "j", cell)
    if "(" in cell and "j" not in cell:
        return None  # In a spreadsheet, (4) means −4.
    try:
        return complex(cell) if any(map(str.isdigit, cell)) else None
    except ValueError:
        return None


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
            f"Line {line} has a decimal point in {shown(point)}, and line {other_line} a decimal "
            f"comma in {shown(comma)}. Use one of them throughout."
        )
    if ".," in evidence and not evidence.keys() & {".", ","}:
        line, cell = evidence[".,"]
        raise InputError(
            f"On line {line}, the comma in {shown(cell)} may mark decimals or thousands. Write "
            "the numbers with a decimal point and no thousands separator."
        )
    return "," if "," in evidence else "."


def parse_rows(rows: Sequence[Row]) -> list[list[complex]]:
    """Return every cell as a finite number, or name the first that is not one."""
    mark = decimal_mark(rows)
    return [[_finite(cell, mark, line) for cell in cells] for line, cells in rows]


def _finite(cell: str, mark: str, line: int) -> complex:
    if not cell:
        raise InputError(f"Line {line} has an empty cell. Write 0 where an entry is zero.")
    value = parse_number(cell, mark)
    if value is None:
        raise InputError(f"Line {line} holds {shown(cell)}, which is not a number.")
    if not cmath.isfinite(value):
        kind = "NaN" if cmath.isnan(value) else "infinity"
        raise InputError(f"Line {line} holds {kind} ({shown(cell)}). Every entry must be finite.")
    return value
