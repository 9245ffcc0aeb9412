"""The shipped suite: the properties, their generators and strategies, assertions and benchmarks."""

GROUPS = (
    *("gates", "implementations", "primitives", "controls", "registers", "precision", "programs"),
    *("composites", "states", "measurement", "sizes", "search", "oracles", "walk", "agreement"),
    *("solver", "matrix"),
)
"""The order in which the groups run: each relies on what the earlier ones check."""
