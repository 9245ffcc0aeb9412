"""The paper's figure: simulated and theoretical p_j and F_j, plotted against j."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .linear_solver import SolveResult
from .methods.evaluation import Curves
from .methods.registry import DEFAULT_METHOD

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_MARKERS = 40
_SETTLED_WITHIN = 1e-4


def plot_solve(
    result: SolveResult, axes: "Sequence[Axes] | None" = None, *, title: str = ""
) -> "Figure | SubFigure":
    """Draw p_j on the first of two axes and F_j on the second, or on a new figure; return it.

    As in the paper, the plot ends soon after both curves have settled.
    """
    from matplotlib.figure import Figure  # Slow to import, and most solves draw nothing.

    if axes is None:
        axes = list(Figure((6.4, 5.6), layout="constrained").subplots(2, sharex=True))
    top, bottom = axes
    count = max(_terms_worth_showing(result.simulated), _terms_worth_showing(result.theory))
    marked = np.unique(np.linspace(0, count - 1, min(count, _MARKERS)).round().astype(int))
    j = result.simulated.indices[:count]
    for panel, name, label in (
        (top, "success_probability", "success probability $p_j$"),
        (bottom, "fidelity", "fidelity $F_j$"),
    ):
        theory, simulated = (getattr(c, name)[:count] for c in (result.theory, result.simulated))
        panel.plot(j, theory, color="#9ecae1", linewidth=3, label="theory")
        panel.plot(
            j,
            simulated,
            color="#b2182b",
            linewidth=0.6,
            marker="o",
            markersize=3.5,
            markevery=marked.tolist(),
            label="simulation",
        )
        panel.set_ylabel(label)
        panel.grid(alpha=0.25)
        panel.locator_params(axis="x", integer=True, nbins=6)
    if (result.theory.success_probability > 0).any():
        top.set_yscale("log")
    bottom.set_ylim(-0.04, 1.04)
    bottom.set_xlabel(f"$j$ (of $j_0$ = {result.plan.j0:,})")
    bottom.legend(loc="lower right")
    if not count:
        top.text(0.5, 0.5, "No term was read.", ha="center", transform=top.transAxes)
    rows, columns = result.plan.embedding.shape
    facts = f"{rows}×{columns}, κ = {result.kappa:.4g}, ε = {result.plan.epsilon:g}"
    facts += f", {result.plan.method}" * (result.plan.method != DEFAULT_METHOD)
    heading = "\n".join(filter(None, [title, facts + ", partial" * result.partial]))
    # A file's name is text, not TeX, and may not even be Unicode.
    top.set_title(heading.encode(errors="replace").decode(), parse_math=False)
    return top.figure


def _terms_worth_showing(curves: Curves) -> int:
    p, fidelity = curves.success_probability, curves.fidelity
    if not len(p):
        return 0
    settled = np.isclose(p, p[-1], rtol=100 * _SETTLED_WITHIN, atol=0)
    settled &= np.isclose(fidelity, fidelity[-1], rtol=0, atol=_SETTLED_WITHIN)
    return min(len(p), int(1.25 * np.flatnonzero(~settled).max(initial=0)) + 10)
