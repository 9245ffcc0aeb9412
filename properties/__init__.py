"""The shipped suite: the properties, their generators and strategies, assertions and benchmarks."""

import qwref.reference.tolerance
from qwref._moved import keep_importable

keep_importable(__name__, "checking checking.tolerance", home=qwref.reference.tolerance.__name__)

GROUPS = (
    *("gates", "outcomes", "implementations", "primitives", "controls", "registers", "precision"),
    *("programs", "composites", "states", "measurement", "sizes", "search", "oracles", "walk"),
    *("agreement", "solver", "encodings", "matrix"),
)
"""The order in which the groups run: each relies on what the earlier ones check."""
