"""The `qwref solve` command, and the solver options that `noise` and `cost` share."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..matrices.writer import write_vector
from ..output import whole_file, write_report
from ..solver import Curves, SolveInterrupted, SolveResult, plot_solve, solve
from ..solver.linear_solver import DEFAULT_MAX_STEPS
from ..solver.methods.registry import DEFAULT_METHOD, METHODS
from ..solver.plan.solve_plan import DEFAULT_EPSILON
from . import _diagnostics, _formatting, _options
from ._sources import source

_REPORT_VERSION = 1
_PLOT_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg")

rhs_option = click.option(
    "--rhs", metavar="FILE", help="The right-hand side b.  [default: all ones]"
)
method_option = click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default=DEFAULT_METHOD,
    show_default=True,
    help="cks: the paper's polynomial. optimal: the one of least degree. qsvt: optimal, by QSVT.",
)
epsilon_option = click.option(
    "--epsilon",
    default=DEFAULT_EPSILON,
    show_default=True,
    metavar="E",
    help="The relative error allowed in x.",
)
kappa_option = click.option(
    "--kappa",
    type=float,
    metavar="K",
    help="1 over the smallest non-zero |eigenvalue| of A/(s·scale).  [default: computed]",
)


@click.command(epilog=_options.MATRIX_HELP)
@click.argument("matrix")
@rhs_option
@method_option
@epsilon_option
@kappa_option
@click.option(
    "--max-steps",
    default=DEFAULT_MAX_STEPS,
    show_default=True,
    metavar="N",
    help="Refuse a solve that needs more walk steps.",
)
@_options.run_options
@click.option("--plot", metavar="FILE", help="Draw p_j and F_j against j (.png, .svg or .pdf).")
@click.pass_context
def command(
    context: click.Context,
    /,
    matrix: str,
    rhs: str | None,
    read_as: str | None,
    out: str | None,
    json_path: str | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Solve A x = b with a quantum linear solver.

    A rectangular or singular system gives its pseudo-inverse solution. Ctrl-C keeps what has
    been read, marked as partial.
    """
    outputs = {"--out": out, "--json": json_path, "--plot": plot}
    _options.check_destinations(outputs, matrix, rhs)
    drawn_as = plot_format(plot or "")
    files = source(matrix, read_as), None if rhs is None else source(rhs)
    try:
        with (
            _diagnostics.shown_warnings() as warnings,
            _diagnostics.ProgressReporter(*files) as reporter,
            _diagnostics.backend_errors(options["backend"]),
        ):
            result = solve(*files, on_start=reporter.start, progress=reporter.advance, **options)
    except SolveInterrupted as interruption:
        result = interruption.result
    except KeyboardInterrupt:
        click.echo("Interrupted before the first step. Nothing was written.", err=True)
        raise
    if out is not None:
        write_vector(out, result.x)
    if json_path is not None:
        write_report(json_path, "solve", _REPORT_VERSION, _report(matrix, result, warnings))
    _formatting.print_summary(_summary(result), json_path)
    if plot is not None:
        figure: Any = plot_solve(result, title=f"{Path(matrix).name} on {result.backend}")
        with _diagnostics.shown_warnings(), whole_file(plot) as stream:
            figure.savefig(stream, format=drawn_as, dpi=150)
    if result.partial:
        raise KeyboardInterrupt
    missed = result.attainable and not result.error <= result.plan.epsilon
    context.exit(1 if missed or not result.matches_theory else 0)


def plot_format(path: str) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".") or _PLOT_FORMATS[0]
    if suffix not in _PLOT_FORMATS:
        raise InputError(f"Cannot draw {path}: its name must end in .{', .'.join(_PLOT_FORMATS)}.")
    return suffix


def _summary(result: SolveResult) -> dict[str, str]:
    plan = result.plan
    kind = f"method {plan.method}" if plan.b is None else f"b = {plan.b:,}"
    lines = {
        "Matrix": _formatting.describe(plan.embedding, result.notes),
        "Series": f"kappa = {plan.kappa:.6g}, epsilon = {plan.epsilon:g}, {kind}, j0 = {plan.j0:,}",
    }
    if result.partial:
        left = METHODS[plan.method].evaluation.unfinished
        lines["PARTIAL"] = (
            f"interrupted after {result.steps:,} of {plan.steps:,} steps; x is {left}"
        )
    if result.steps:
        fidelity = "none" if result.fidelity is None else f"{result.fidelity:.9f}"
        within = "within" if result.error <= plan.epsilon else "NOT within"
        lines |= {
            "Walk": f"{result.steps:,} steps on {result.backend} in "
            f"{_formatting.duration(result.seconds)}, {result.qubits} qubits, "
            f"{result.branches:,} branches",
            **({"Folded": _formatting.FOLDED} if result.folded else {}),
            "Theory": _formatting.against_theory(result.deviation, result.tolerance),
            "Outcome": f"success probability {result.success_probability:.6g}, fidelity {fidelity}",
            "Error": f"{result.error:.2g} relative to the classical solution, {within} epsilon",
        }
    lines["Residual"] = f"|A x - b| / |b| = {result.residual:.2g}"
    return {**lines, "x": _formatting.preview(result.x)}


def _report(matrix: str, result: SolveResult, warnings: list[str]) -> dict[str, Any]:
    plan = result.plan
    return {
        **_formatting.matrix_report(matrix, plan.embedding, result.notes),
        **_formatting.run_report(result),
        "method": plan.method,
        "epsilon": plan.epsilon,
        "kappa": plan.kappa,
        "b": plan.b,
        "j0": plan.j0,
        "partial": result.partial,
        "fidelity": result.fidelity,
        "success_probability": result.success_probability,
        "error": result.error,
        "residual": result.residual,
        "deviation": result.deviation,
        "seconds": result.seconds,
        "warnings": warnings,
        "j": result.simulated.indices.tolist(),
        "simulated": _lists(result.simulated),
        "theory": _lists(result.theory),
    }


def _lists(curves: Curves) -> dict[str, list[float]]:
    return {
        "success_probability": curves.success_probability.tolist(),
        "fidelity": curves.fidelity.tolist(),
    }
