"""Matrix Market files, checked entry by entry.

`scipy.io.mmread` crashes on some ordinary files and silently misreads others, so it is not used.
"""

import io
import re
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ....errors import InputError
from ....limits import require_memory
from ...arrays import check_shape
from ..ambiguity import Reading
from .numbers import numbered_lines, parse_rows, quoted, require_room_for_cells

Indices = NDArray[np.int64]

BANNER = re.compile(r"^[ \t]*%+[ \t]*Matrix[ ]?Market[ \t]+(?:matrix|vector)\b(.*)", re.I | re.M)
_BANNER_WITHIN = 1 << 16
_BYTES_PER_ENTRY = 120
_COMMENT = re.compile("[%#]")
_EXAMPLE = "'%%MatrixMarket matrix coordinate real general'"
_VALUES = {
    "real": ("VALUE",),
    "double": ("VALUE",),
    "integer": ("VALUE",),
    "unsigned-integer": ("VALUE",),
    "complex": ("REAL", "IMAGINARY"),
    "pattern": (),
}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


@dataclass(frozen=True)
class _Body:
    """The text after the size line."""

    text: str
    first_line: int

    def line_of(self, entry: Any) -> int:
        lines = numbered_lines(self.text, _COMMENT, self.first_line)
        return next(islice(lines, int(entry), None))[0]

    def numbers(self, parts: tuple[str, ...], kind: str) -> NDArray[np.float64]:
        """One row for each line, with a finite number for each of `parts`."""
        if next(numbered_lines(self.text, _COMMENT), None) is None:
            return np.empty((0, len(parts)))
        try:
            table = np.loadtxt(io.StringIO(self.text), comments="%", ndmin=2)
            if table.shape[1] == len(parts) and np.isfinite(table).all():
                return table
        except ValueError:
            pass  # Line by line is slower, but knows more notations and can name the line.
        require_room_for_cells(self.text)
        lines = numbered_lines(self.text, _COMMENT, self.first_line)
        rows = [(number, line.split()) for number, line in lines]
        for number, cells in rows:
            if len(cells) != len(parts):
                raise InputError(
                    f"Line {number} holds {quoted(' '.join(cells))}, but the banner says {kind}, "
                    f"so each line is just '{' '.join(parts)}'. Correct the line or the banner."
                )
        table = parse_rows(rows)
        if (imaginary := table.imag.any(axis=1)).any():
            raise InputError(
                f"Line {rows[imaginary.argmax()][0]} holds a complex literal. Write its two parts "
                "as two numbers, under a banner that says complex."
            )
        return table.real


def read_market(text: str) -> Reading:
    warnings: list[str] = []
    layout, field, symmetry = _banner(text)
    size_line, sizes = _sizes(text, layout, symmetry)
    shape = sizes[0], sizes[1]
    body = _Body("".join(text.split("\n", size_line)[size_line:]), size_line + 1)
    position = ("ROW", "COLUMN") if layout == "coordinate" else ()
    require_memory(body.text.count("\n") * _BYTES_PER_ENTRY, "The file")
    table = body.numbers(position + _VALUES[field], f"{layout} {field}")
    declared = sizes[2] if position else _array_length(shape, symmetry)
    if len(table) != declared:
        raise InputError(
            f"Line {size_line} declares {declared} entries, and the file holds {len(table)}. "
            + ("It may have been cut short." if len(table) < declared else "Correct that line.")
        )
    values: NDArray[Any] = np.ones(len(table)) if field == "pattern" else table[:, len(position)]
    if field == "complex":
        values = values + 1j * table[:, -1]
    if "integer" in field and (fractional := values % 1 != 0).any():
        warnings.append(
            f"The banner says integer, but line {body.line_of(fractional.argmax())} "
            "holds a fraction. The values are read as real."
        )
    if position:
        rows, columns = _positions(table[:, :2], shape, body)
        kept = _without_repeats(rows, columns, shape, field, body, warnings)
        rows, columns, values = rows[kept], columns[kept], values[kept]
    else:
        rows, columns = _array_positions(shape, symmetry)
        kept = np.arange(len(values))
    if symmetry != "general":
        _check_one_triangle(rows, columns, values, symmetry, body, kept)
    matrix = mirrored(sp.coo_array((values, (rows, columns)), shape=shape), symmetry)
    return Reading(matrix, "Matrix Market matrix", warnings=tuple(warnings))


def mirrored(given: Any, symmetry: str) -> Any:
    """The whole matrix, from the coordinates of one triangle."""
    if symmetry == "general":
        return given
    beside = given.row != given.col
    values = _mirror(given.data[beside], symmetry)
    return given + sp.coo_array((values, (given.col[beside], given.row[beside])), shape=given.shape)


def _banner(text: str) -> tuple[str, str, str]:
    found = BANNER.search(text, 0, _BANNER_WITHIN)
    if found is None:
        start = quoted(text.lstrip().partition("\n")[0])
        raise InputError(f"Line 1 must be a Matrix Market banner such as {_EXAMPLE}, not {start}.")
    line = text.count("\n", 0, found.start()) + 1
    words = found[1].lower().split()
    choices = (("coordinate", "array"), tuple(_VALUES), _SYMMETRIES)
    if len(words) != len(choices):
        raise InputError(f"The banner on line {line} must have five words, as in {_EXAMPLE}.")
    for word, known in zip(words, choices, strict=True):
        if word not in known:
            raise InputError(
                f"The banner on line {line} says {quoted(word)} where it needs one of "
                f"{', '.join(known)}."
            )
    if words[:2] == ["array", "pattern"]:
        raise InputError(f"The banner on line {line} says array, which cannot be a pattern.")
    return words[0], words[1], words[2]


def _sizes(text: str, layout: str, symmetry: str) -> tuple[int, list[int]]:
    """The number of the size line, and what it declares."""
    number, line = next(numbered_lines(text, _COMMENT), (0, ""))
    if not number:
        raise InputError("The matrix is empty: no size line follows the banner.")
    cells = line.split()
    names = ["rows", "columns", "entries"][: 3 if layout == "coordinate" else 2]
    if len(cells) != len(names) or not all(re.fullmatch(r"\+?\d{1,99}", cell) for cell in cells):
        raise InputError(
            f"Line {number} must give the size ({', '.join(names)}) in whole numbers, and it "
            f"holds {quoted(line.strip())}."
        )
    sizes = [int(cell) for cell in cells]
    try:
        check_shape(sizes[0], sizes[1])
    except InputError as error:
        raise InputError(f"Line {number}: {error}") from None
    if symmetry != "general" and sizes[0] != sizes[1]:
        raise InputError(
            f"Line {number} declares {sizes[0]}×{sizes[1]}, but a {symmetry} matrix is square."
        )
    return number, sizes


def _array_length(shape: tuple[int, int], symmetry: str) -> int:
    rows, columns = shape
    if symmetry == "general":
        return rows * columns
    return rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2


def _array_positions(shape: tuple[int, int], symmetry: str) -> tuple[Indices, Indices]:
    """Column by column, and only the lower triangle where there is a symmetry."""
    if symmetry == "general":
        columns, rows = np.divmod(np.arange(shape[0] * shape[1]), shape[0])
    else:
        columns, rows = np.triu_indices(shape[0], int(symmetry == "skew-symmetric"))
    return rows, columns


def _positions(
    pairs: NDArray[np.float64], shape: tuple[int, int], body: _Body
) -> tuple[Indices, Indices]:
    wrong = ((pairs < 1) | (pairs > shape) | (pairs % 1 != 0)).any(axis=1)
    if wrong.any():
        row, column = pairs[wrong.argmax()]
        raise InputError(
            f"Line {body.line_of(wrong.argmax())} has an entry at ({row:.15g}, {column:.15g}). "
            f"Indices start at 1, and are whole numbers up to the size, {shape[0]}×{shape[1]}."
        )
    rows, columns = pairs.T.astype(np.int64) - 1
    return rows, columns


def _without_repeats(
    rows: Indices,
    columns: Indices,
    shape: tuple[int, int],
    field: str,
    body: _Body,
    warnings: list[str],
) -> Indices:
    """The entries to keep: values at one position add up, but a pattern has each only once."""
    every = np.arange(len(rows))
    _, firsts = np.unique(rows * shape[1] + columns, return_index=True)
    if len(firsts) == len(rows):
        return every
    repeat = np.setdiff1d(every, firsts)[0]
    warnings.append(
        f"Line {body.line_of(repeat)} repeats the position ({rows[repeat] + 1}, "
        f"{columns[repeat] + 1}). Repeated entries "
        + ("count once." if field == "pattern" else "are added up.")
    )
    return np.sort(firsts) if field == "pattern" else every


def _mirror(values: NDArray[Any], symmetry: str) -> NDArray[Any]:
    if symmetry == "skew-symmetric":
        return -values
    return values.conj() if symmetry == "hermitian" else values


def _check_one_triangle(
    rows: Indices, columns: Indices, values: NDArray[Any], symmetry: str, body: _Body, kept: Indices
) -> None:
    size = int(max(rows.max(initial=0), columns.max(initial=0))) + 1
    above, below = rows < columns, rows > columns
    twice = above & np.isin(columns * size + rows, rows[below] * size + columns[below])
    if twice.any():
        entry = twice.argmax()
        row, column = rows[entry] + 1, columns[entry] + 1
        raise InputError(
            f"Line {body.line_of(kept[entry])} gives ({row}, {column}), and ({column}, {row}) is "
            f"given too. A {symmetry} file holds one triangle: remove the other, or change the "
            "banner to general."
        )
    impossible = (rows == columns) & ~np.isclose(values, _mirror(values, symmetry), 1e-12, 0)
    if impossible.any():
        raise InputError(
            f"Line {body.line_of(kept[impossible.argmax()])} is on the diagonal, where a "
            f"{symmetry} matrix is {'real' if symmetry == 'hermitian' else 'zero'}."
        )
