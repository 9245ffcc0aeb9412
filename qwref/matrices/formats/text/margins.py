"""Readings in which the numbers at a table's edges are a header, an index or totals."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ambiguity import Odds, Reading, Variable
from .labels import TextTable, are_ids, is_range
from .numbers import UNIT

_TOTAL = re.compile(
    r"(grand |column |row )?(totals?|sums?|all|mean|average|avg)\W*|total[ei]|totaal|summe|gesamt"
    r"|somme|suma|итого|合[计計]|总计",
    re.IGNORECASE,
)


def without_margins(table: TextTable, variable: Variable) -> Iterator[Reading]:
    values = table.values
    rows, columns = values.shape
    cells = [each for _, each in table.sample]
    if rows > 1:
        odds = Odds.UNLIKELY if table.header else _odds(cells, values, variable, across=True)
        yield Reading(values[1:], "table under a header of numbers", "header", odds)
    if columns > 1:
        turned = [list(each) for each in zip(*cells, strict=False)]
        odds = Odds.UNLIKELY if table.labels else _odds(turned, values.T, variable, across=False)
        if table.header[:1] == [""] and not table.labels and all(table.header[1:]):
            unnamed = rows > 2 and rows == columns - 1 and are_ids(turned[0])
            odds = max(odds, Odds.LIKELY if unnamed else Odds.UNLIKELY)
        yield Reading(values[:, 1:], "table beside an index column", "index", odds)
    if rows > 1 and columns > 1:
        inner = [cell for line in cells[1:] for cell in line[1:]]
        framed = is_range(cells[0][1:]) and is_range([line[0] for line in cells[1:]])
        odds = Odds.POSSIBLE if framed and rows > 2 and not any(_whole(inner)) else Odds.UNLIKELY
        odds = Odds.LIKELY if np.isnan(values[0, 0]) else odds
        yield Reading(values[1:, 1:], "table with a header and an index", "header-and-index", odds)
    yield from _without_totals(table)


def _odds(lines: list[list[str]], values: NDArray[Any], variable: Variable, across: bool) -> Odds:
    """How much the first of these rows or columns looks like labels for the others."""
    edge, others = lines[0], [cell for line in lines[1:] for cell in line]
    (count, length), first = values.shape, values[0, 0]
    if length == 1 and across:
        return _header_odds(edge[0], others, variable)
    if length == 1 or not are_ids(edge):
        return Odds.UNLIKELY
    whole = _whole(others)
    typed = not any(whole)  # Only the edge is written as integers.
    if not all(whole) and len(set(map(len, edge))) == 1 and any(c[0] == "0" != c for c in edge):
        return Odds.LIKELY  # Bit strings: no program writes its numbers with leading zeros.
    fits = count == 2 if variable == "b" else count - 1 == length
    counting = is_range(edge) and bool((np.diff(values[0]) == 1).all())
    if variable == "b":
        return Odds.LIKELY if fits and counting else Odds.UNLIKELY
    if not counting or (values[1, 0] == first + length and all(whole)):  # 1 2 3, 4 5 6, ...
        return Odds.LIKELY if typed and fits and length > 2 else Odds.UNLIKELY
    if count == length:
        return Odds.POSSIBLE if typed and length > 2 else Odds.UNLIKELY
    if (fits and length > 2) or (typed and (fits or first == 0)):
        return Odds.LIKELY
    return Odds.POSSIBLE if length > 2 or (fits and first == 0) else Odds.UNLIKELY


def _whole(cells: list[str]) -> list[bool]:
    return [cell.lstrip("+-").isdecimal() for cell in cells]


def _header_odds(cell: str, below: list[str], variable: Variable) -> Odds:
    """pandas heads a series with 0, and then writes all floats or all integers."""
    if re.fullmatch(UNIT, cell):
        return Odds.UNLIKELY if any(re.search(UNIT, each) for each in below) else Odds.LIKELY
    whole = set(_whole(below))
    if cell != "0" or len(whole) > 1:
        return Odds.UNLIKELY
    if whole == {False}:
        return Odds.LIKELY
    return Odds.POSSIBLE if variable == "b" else Odds.UNLIKELY


def _without_totals(table: TextTable) -> Iterator[Reading]:
    values = table.values
    rows, columns = values.shape
    below, beside = _named_totals(table.labels), _named_totals(table.header)
    adds_down, adds_across = _adds_up(values), _adds_up(values.T)
    if below or beside:
        # A square table may have a variable of that name.
        sure = rows != columns or adds_down or adds_across
        odds = Odds.CERTAIN if sure else Odds.POSSIBLE
    else:
        below, beside = int(adds_down), int(adds_across)
        named = (below and table.labels) or (beside and table.header)
        odds = Odds.LIKELY if named and rows != columns else Odds.POSSIBLE
        if rows - below != columns - beside or rows - below < (2 if named else 3):
            odds = Odds.UNLIKELY
    if below or beside:
        where = " and ".join(["below"] * bool(below) + ["on the right"] * bool(beside))
        warning = f"The totals {where} are skipped. To keep them, use --read-as table."
        warnings = (warning,) * (odds is Odds.CERTAIN)
        inner = values[: rows - below, : columns - beside]
        yield Reading(inner, f"table, less the totals {where}", "totals", odds, warnings)


def _named_totals(names: list[str]) -> int:
    """How many of the last names say that they are totals."""
    return next((k for k, name in enumerate(reversed(names)) if not _TOTAL.fullmatch(name)), 0)


def _adds_up(values: NDArray[Any]) -> bool:
    if len(values) < 3 or not values[-1].any():
        return False
    with np.errstate(all="ignore"):
        return bool(np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-3, atol=0))
