"""Parses arrays as MATLAB, Octave, Julia, R, SciPy and pandas print them at their prompts."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....errors import InputError
from ..ambiguity import Reading, Variable, choose_array
from .cells import COMMENT, split_cells
from .labels import is_label, without_labels
from .numbers import numbered_lines, parse_finite, require_complete, require_room_for_cells
from .triplets import from_coordinates

_SIZE = r"(\d{1,18})"
_LINES = {
    "name": r"([A-Za-z_][\w.]*) *=(.*)",
    "caption": rf"{_SIZE}(?:×{_SIZE}|-element| x {_SIZE}(?= .*Matrix of class)) +[A-Za-z].*",
    "octave": rf"Compressed Column Sparse \(rows = {_SIZE}, cols = {_SIZE}, nnz = {_SIZE}.*",
    "scipy": rf"with {_SIZE} stored elements and shape \({_SIZE}, {_SIZE}\)>",
    "factor": r"(\d[\d.]*(?:e[+-]\d+)?) +\*",
    "columns": r"Columns? \d+(?: (?:through|and) \d+)?:?",
    "r_columns": r"(?:\[,\d+\] *)+",
    "r_row": r"\[\d+,\] +(\S.*)",
    "r_vector": rf"\[{_SIZE}\] +([-+.\d].*)",
    "entry": rf"\({_SIZE},( *){_SIZE}\)[ \t]+(-> +)?([-+.\d(][^,\n]*)",
    "series": r"(?:(?:Name|Length|Freq): .*, )?dtype: \w+",
    "remark": r"(?:>+|julia>|octave:\d+>) .*|(?:Diagonal|Permutation) Matrix|<.* of dtype .*"
    r"|Coords\tValues",
}
_KINDS = {kind: re.compile(pattern) for kind, pattern in _LINES.items()}
_MARKS = "|".join(pattern for kind, pattern in _LINES.items() if kind not in ("name", "remark"))
SIGNATURE = re.compile(
    rf"^[ \t]*(?:(?:{_MARKS}) *$|[\w.]+ *= *\n(?!\s*[\w.(]*[\[{{(]))", re.MULTILINE
)
_ZERO = re.compile(r"(?<!\S)[.⋅](?!\S)")


@dataclass
class _PrintedVariable:
    """One variable. A wide matrix comes in blocks of columns."""

    blocks: list[list[tuple[int, str]]] = field(default_factory=lambda: [[]])
    entries: list[tuple[int, int, complex]] = field(default_factory=list)
    vector: list[complex] = field(default_factory=list)
    shape: tuple[int, int] | None = None
    count: int | None = None
    factor: float = 1
    first: int = 1
    width: int | None = None
    previous: str | None = None
    warnings: list[str] = field(default_factory=list)

    def add(self, kind: str, parts: tuple[Any, ...], number: int, line: str) -> None:
        match kind:
            case "caption":
                if "entries" in line and "class" in line:
                    raise InputError("This is R's summary of a matrix. Use Matrix::writeMM.")
                self.shape = int(parts[0]), int(parts[1] or parts[2] or 1)
            case "octave":
                self.shape, self.count = (int(parts[0]), int(parts[1])), int(parts[2])
            case "scipy":
                self.shape, self.count = (int(parts[1]), int(parts[2])), int(parts[0])
            case "factor":
                self.factor = parse_finite(parts[0], number).real
            case "columns" | "r_columns":
                self.width = line.count("[") or None
                self.blocks.append([])
            case "r_row":
                if line.startswith("[1,]"):
                    if self.previous == "":
                        self.blocks[-1].pop()  # The names of the columns.
                    self.blocks.append([])
                self.blocks[-1].append((number, parts[0]))
            case "r_vector":
                if int(parts[0]) != len(self.vector) + 1:
                    raise InputError(f"Line {number} does not follow on from the entries above it.")
                self.vector += [parse_finite(cell, number) for cell in parts[1].split()]
            case "entry":
                # Only SciPy puts a space in a position and no arrow after it.
                self.first = 0 if parts[1] and not parts[3] else 1
                self.entries.append((int(parts[0]), int(parts[2]), parse_finite(parts[4], number)))
            case "series":
                self.blocks = [[(n, row.split()[-1]) for n, row in self.blocks[-1] if " " in row]]
            case "":
                cells = line.split()
                if self.width == len(cells) - 1:
                    line = " ".join(cells[1:])  # R's row name.
                self.blocks[-1].append((number, line))
        self.previous = kind

    def array(self) -> Any:
        blocks = [block for block in self.blocks if block]
        if self.entries or self.vector or self.count is not None:
            for number, _ in (line for block in blocks for line in block if not is_label(line[1])):
                raise InputError(f"Line {number} does not fit the lines around it.")
            if self.vector:
                return np.array(self.vector)[:, None]
            if self.count not in (None, len(self.entries)):
                raise InputError(
                    f"It declares {self.count} entries, and shows {len(self.entries)}."
                )
            rows, columns, values = ([each[k] for each in self.entries] for k in range(3))
            return from_coordinates(rows, columns, values, self.shape, self.first) * self.factor
        if not blocks:
            return np.array(None)
        tables = [
            without_labels(split_cells((n, _ZERO.sub("0", line)) for n, line in block))
            for block in blocks
        ]
        self.warnings += [warning for table in tables for warning in table.warnings]
        if len({len(table.values) for table in tables}) > 1:
            raise InputError("Its blocks of columns differ in their numbers of rows.")
        whole = np.hstack([table.values for table in tables])
        if self.shape not in (None, whole.shape):
            shapes = ["×".join(map(str, each)) for each in (self.shape or (), whole.shape)]
            raise InputError(f"It declares the size {shapes[0]}, and shows {shapes[1]}.")
        with np.errstate(all="ignore"):
            return whole * self.factor


def read_display(text: str, variable: Variable) -> list[Reading]:
    require_room_for_cells(text)
    variables = {"": (current := _PrintedVariable())}
    for number, line in numbered_lines(text, COMMENT):
        line = line.strip()
        if named := _KINDS["name"].fullmatch(line):
            if named[1] in variables:
                raise InputError(f"Line {number} shows {named[1]} a second time. Keep just one.")
            variables[named[1]] = current = _PrintedVariable()
            line = named[2].strip()
        matches = ((kind, pattern.fullmatch(line)) for kind, pattern in _KINDS.items())
        kind, parts = next(((kind, found.groups()) for kind, found in matches if found), ("", ()))
        if line:
            require_complete([] if kind == "remark" else line.split(), number)
            current.add(kind, parts, number, line)
    above = variables[""]
    if (
        len(variables) > 1
        and above.previous in (None, "", "remark")
        and all(is_label(x) for _, x in above.blocks[0])
    ):
        del variables[""]  # At most a title.
    arrays = {name: each.array() for name, each in variables.items()}
    chosen = choose_array(arrays, variable, "printed array")
    warnings = tuple(warning for each in variables.values() for warning in each.warnings)
    return [Reading(chosen.array, chosen.form, warnings=warnings)]
