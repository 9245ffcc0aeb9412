"""Detects a text's format from each parser's signature. A text that matches none is a table."""

import re

from ....errors import InputError
from ..ambiguity import Reading, Variable
from . import display, harwell_boeing, json_data, literal, octave
from .matrix_market import BANNER, read_market
from .numbers import plain
from .table import read_table

_SIGNATURE_WITHIN = 1 << 16
_PARSERS = (
    (BANNER, lambda text, _: [read_market(text)]),
    (harwell_boeing.SIGNATURE, harwell_boeing.read_harwell_boeing),
    (octave.SIGNATURE, octave.read_octave),
    (json_data.SIGNATURE, json_data.read_json),
    (display.SIGNATURE, display.read_display),
    (literal.SIGNATURE, literal.read_literal),
)


def read_text(text: str, variable: Variable, *, market: bool = False) -> list[Reading]:
    """Return the readings of a text. `market` says that the file is named .mtx."""
    text = plain(text)
    if "```" in text:  # Copied from a page, with its code fence.
        text = re.sub(r"^```.*", "", text, flags=re.MULTILINE)
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if market:
        return [read_market(text)]
    start = text[:_SIGNATURE_WITHIN]
    parse = next((parse for mark, parse in _PARSERS if mark.search(start)), read_table)
    readings: list[Reading] = parse(text, variable)
    return readings
