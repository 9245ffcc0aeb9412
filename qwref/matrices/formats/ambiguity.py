"""The possible readings (interpretations) of a file, and the rules for choosing among them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Literal

from ...errors import InputError

Variable = Literal["A", "b"]
"""What is wanted from a file: a matrix, or a vector."""

READINGS = (
    "table",
    "triplets",
    "triplets-from-0",
    "header",
    "index",
    "header-and-index",
    "totals",
    "decimal-commas",
)


class InputPath(str):
    """A path from the command line. It carries `--read-as`, and records how the file was read."""

    read_as: str | None = None
    summary: str | None = None


class Odds(IntEnum):
    """How strongly a file's content supports a reading."""

    UNLIKELY = 0
    """Taken only when asked for by name."""
    POSSIBLE = 1
    """Named in a warning, and taken if no likelier one fits."""
    LIKELY = 2
    CERTAIN = 3
    """The file itself says so."""


@dataclass(frozen=True, eq=False)
class Reading:
    """One interpretation of a file, and the array that it gives."""

    array: Any
    form: str
    """A description that follows the shape in messages, such as "table without its first row"."""
    name: str = "table"
    odds: Odds = Odds.LIKELY
    warnings: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"a {'×'.join(map(str, self.array.shape)) or '1×1'} {self.form}"

    @property
    def suggestion(self) -> str:
        return f"{self} (--read-as {self.name})"


def is_vector(array: Any) -> bool:
    return sum(length != 1 for length in array.shape) <= 1


def plausible(readings: Sequence[Reading], read_as: str | None) -> list[Reading]:
    """Return the requested reading, or else all plausible ones."""
    if read_as is None:
        certain = [each for each in readings if each.odds is Odds.CERTAIN]
        return certain[:1] or [each for each in readings if each.odds is not Odds.UNLIKELY]
    for each in readings:
        if each.name == read_as:
            return [replace(each, odds=Odds.CERTAIN)]
    suggestions = "; or ".join(each.suggestion for each in readings)
    raise InputError(f"It cannot be read as {read_as}. It can be {suggestions}.")


def prefer_fitting(readings: Sequence[Reading], fits: Callable[[Reading], bool]) -> list[Reading]:
    """Keep the readings that fit. If none does, keep all: a later check reports the mismatch."""
    return [each for each in readings if fits(each)] or list(readings)


def resolve(readings: Sequence[Reading]) -> Reading:
    """Return the likeliest reading, with a warning if there is doubt. A tie is an error."""
    best, *others = sorted(readings, key=lambda each: -each.odds)
    if others and others[0].odds == best.odds:
        suggestions = "; or ".join(each.suggestion for each in (best, *others))
        raise InputError(f"It has more than one reading, so choose: {suggestions}.")
    if others:
        doubt = f"It may also be {'; or '.join(each.suggestion for each in others)}."
    elif best.name != "table" and best.odds is not Odds.CERTAIN:
        doubt = "No other reading fits."
    else:
        return best
    return replace(best, warnings=(*best.warnings, f"It is read as {best}. {doubt}"))


def choose_array(arrays: Mapping[str, Any], variable: Variable, form: str) -> Reading:
    """Pick the array named `variable`, or else the only one with a suitable shape."""
    numeric = [name for name, each in arrays.items() if each.dtype.kind in "biufc"]
    named = [name for name in arrays if name.rpartition(".")[2] == variable]
    long_axes = 2 if variable == "A" else 1
    fitting = [name for name in numeric if sum(n > 1 for n in arrays[name].shape) == long_axes]
    if len(named) == 1 and named[0] not in numeric:
        raise InputError(f"Its variable {named[0]} is not an array of numbers that qwref reads.")
    for names in (named, fitting, numeric):
        if len(names) == 1:
            which = f", {names[0]!r}" * bool(names[0]) + f" of {len(arrays)}" * (len(arrays) > 1)
            return Reading(arrays[names[0]], form + which)
    held = f"the arrays {', '.join(map(repr, numeric))}" if numeric else "no array of numbers"
    raise InputError(f"It holds {held}. Save just one, or name the one to use {variable}.")
