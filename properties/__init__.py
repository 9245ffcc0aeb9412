"""The shipped suite: strategies, the op model, the properties and the benchmarks."""

GROUPS = (
    *("gates", "implementations", "primitives", "controls", "registers", "precision", "programs"),
    *("composites", "states", "measurement", "sizes", "search", "oracles", "walk", "agreement"),
    *("solver", "matrix"),
)
"""The order in which the groups run: each leans on those before it."""
