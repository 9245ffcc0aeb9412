"""Faults that a model wrote from the protocol alone, without sight of the generators.

Each module is one set. A fault's `shown(backend)` runs a program that shows it.
"""

from . import fifth, first, fourth, second, third

SETS = first, second, third, fourth, fifth
