"""Recognising the form of a text. Each has a mark of its own; what has none is a table."""

import re

from ....errors import InputError
from ..ambiguity import Reading, Variable
from . import display, harwell_boeing, json_data, literal, octave
from .market import BANNER, read_market
from .numbers import plain
from .table import read_table

_MARKED_WITHIN = 1 << 16
_FORMS = (
    (BANNER, lambda text, _: [read_market(text)]),
    (harwell_boeing.MARK, harwell_boeing.read_harwell_boeing),
    (octave.MARK, octave.read_octave),
    (json_data.MARK, json_data.read_json),
    (display.MARK, display.read_display),
    (literal.MARK, literal.read_literal),
)


def read_text(text: str, variable: Variable, *, market: bool = False) -> list[Reading]:
    """Return the readings of a text. With `market`, its name says that it is Matrix Market."""
    text = plain(text)
    if "```" in text:  # Copied from a page, with its code fence.
        text = re.sub(r"^```.*", "", text, flags=re.MULTILINE)
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if market:
        return [read_market(text)]
    start = text[:_MARKED_WITHIN]
    parse = next((parse for mark, parse in _FORMS if mark.search(start)), read_table)
    readings: list[Reading] = parse(text, variable)
    return readings
