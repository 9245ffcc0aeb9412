"""Fidelity and success probability against the error rate, with their intervals."""

import numpy as np
from matplotlib.figure import Figure

from .rate_sweep import Sweep


def plot_sweep(result: Sweep, title: str) -> Figure:
    figure, (noiseless, *points) = Figure((6.4, 5.6), layout="constrained"), result.points
    top, bottom = figure.subplots(2, sharex=True)
    rates = [point.rate for point in points]
    for panel, name in (top, "fidelity"), (bottom, "success_probability"):
        value, low, high = np.reshape([getattr(point, name) for point in points], (-1, 3)).T
        panel.fill_between(rates, low, high, color="#9ecae1", label="95% interval")
        panel.plot(rates, value, color="#08519c", marker="o", markersize=3.5)
        panel.axhline(getattr(noiseless, name).value, color="grey", linewidth=0.8, label="rate 0")
        panel.set(xscale="log", ylabel=name.replace("_", " "))
        panel.grid(alpha=0.25)
    if rates and 0 < result.tolerated_rate.value < rates[-1]:
        label = f"fidelity {result.fidelity:g} at {result.tolerated_rate.value:.2g}"
        top.axvline(result.tolerated_rate.value, color="#b2182b", linestyle="--", label=label)
    top.legend(loc="lower left")
    bottom.set_xlabel("error rate of a written qubit")
    facts = f"{result.method or 'walk'}, {result.steps:,} steps" + ", partial" * result.partial
    # A file's name is text, not TeX, and may not even be Unicode.
    top.set_title(f"{title}\n{facts}".encode(errors="replace").decode(), parse_math=False)
    return figure
