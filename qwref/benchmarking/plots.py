"""The plots of `bench` and `paper`."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..errors import InputError
from ..output import check_writable, whole_file
from ..solver import plot_solve
from .reproduction import BranchCount, PaperReport
from .results import BenchReport
from .tables import seconds_text

_MARKERS = "osD^vP*X"


def image_format(path: str | Path) -> str:
    """Return a path's image format. Call it before a long run, to fail early on a bad path."""
    check_writable(path)
    kind = Path(path).suffix.removeprefix(".").lower()
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"Cannot draw {path}: end its name with .png, .svg or .pdf.")
    return kind


def save_figure(figure: Figure, path: str | Path) -> None:
    kind = image_format(path)
    with whole_file(path) as stream:
        figure.savefig(stream, format=kind, dpi=120)


def bench_figure(report: BenchReport) -> Figure:
    """One line for each benchmark, with a mark for each backend's time."""
    names = report.benchmarks
    figure = Figure((8, 1.6 + 0.3 * len(names)), layout="constrained")
    axes = figure.subplots()
    marks = []
    for number, backend in enumerate(report.backends):
        timed = [r for r in report.results if r.backend == backend and r.seconds]
        times, rows = [r.seconds or 0 for r in timed], [names.index(r.benchmark) for r in timed]
        marks += axes.plot(times, rows, _MARKERS[number % len(_MARKERS)], alpha=0.85)
    if any(result.seconds for result in report.results):
        axes.set_xscale("log")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: seconds_text(seconds)))
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set_xlabel("time of one call, or of one step of a walk or a solve")
    axes.grid(alpha=0.25)
    labels = [report.titled(backend) for backend in report.backends]
    legend = figure.legend(marks, labels, loc="outside upper center", ncols=4, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)  # A backend's name is text, not TeX.
    return figure


def solver_figure(report: PaperReport) -> Figure:
    figure = Figure((4.2 * len(report.solves), 5.2), layout="constrained")
    grid = figure.subplots(2, len(report.solves), sharex="col", squeeze=False)
    for (name, result), column in zip(report.solves.items(), grid.T, strict=True):
        plot_solve(result, list(column), title=f"Matrix {name}")
    return figure


def branches_figure(report: PaperReport) -> Figure:
    figure = Figure((12.6, 3.9), layout="constrained")
    by_size, by_sparsity, together = figure.subplots(1, 3)
    for backend in dict.fromkeys(count.backend for count in report.by_size):
        style = "o-" if backend == "sparse-plain" else "s--"
        sized = [count for count in report.by_size if count.backend == backend]
        for s in sorted({count.sparsity for count in sized}):
            counts = [count for count in sized if count.sparsity == s]
            _draw(by_size, [c.rows for c in counts], counts, style, f"{backend}, s = {s}")
        counts = [count for count in report.by_sparsity if count.backend == backend]
        _draw(by_sparsity, [c.sparsity for c in counts], counts, style, backend)
        counts += sized
        _draw(together, [c.rows * c.sparsity for c in counts], counts, style[0], backend)
    slots = sorted(count.rows * count.sparsity for count in report.by_size + report.by_sparsity)
    together.loglog(slots, [4 * each for each in slots], "k", linewidth=0.7, label="4·N·s")
    labels = "N", f"s, at N = {report.by_sparsity[0].rows}", "N·s"
    for axes, label in zip((by_size, by_sparsity, together), labels, strict=True):
        axes.set(xlabel=label, ylabel="peak branches")
        axes.grid(alpha=0.25)
        axes.legend()
    return figure


def _draw(
    axes: Axes, across: Sequence[int], counts: Sequence[BranchCount], style: str, label: str
) -> None:
    axes.plot(across, [count.branches for count in counts], style, markersize=4, label=label)
