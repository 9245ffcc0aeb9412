"""Faults that a model wrote from the protocol alone, without sight of the generator.

Each module is one set. A fault's `shown(backend)` runs a program that shows it, and
caught_by.toml names a property that catches it on seed 0.
"""

import tomllib
from pathlib import Path

from ..simulator import Fault
from . import fifth, first, fourth, second, sixth, third

SETS = first, second, third, fourth, fifth, sixth
_CAUGHT_BY = tomllib.loads(Path(__file__).with_name("caught_by.toml").read_text(encoding="utf-8"))


def as_faults(module):
    names = _CAUGHT_BY.get(module.__name__.rpartition(".")[2], {})
    return [
        Fault(
            "Blind", backend.__doc__, backend, (*filter(None, [names.get(backend.__name__)]),), None
        )
        for backend in module.FAULTS
    ]


BLIND_FAULTS = [fault for module in SETS for fault in as_faults(module)]
