"""The `qwref noise` command, which sweeps the error rate."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..noise import Sweep, SweepInterrupted, sweep
from ..noise.estimates import CONFIDENCE, Estimate
from ..noise.rate_sweep import DEFAULT_FIDELITY, DEFAULT_MAX_HOURS, DEFAULT_TRAJECTORIES
from ..ops.circuits.layout import DEFAULT_WORD_LENGTH
from ..output import STANDARD_OUTPUT, whole_file, write_report
from . import _diagnostics, _formatting, _options
from ._sources import read_as_option, source
from .solve import epsilon_option, kappa_option, method_option, plot_format

_REPORT_VERSION = 1


_option = partial(click.option, show_default=True)


@click.command(epilog=_options.MATRIX_HELP)
@click.argument("matrix")
@click.option("--steps", type=int, metavar="N", help="Run a walk of N steps instead of a solve.")
@click.option(
    "--rhs", "--vector", metavar="FILE", help="b, or the walk's start.  [default: all ones]"
)
@method_option
@epsilon_option
@kappa_option
@_option(
    "--word-length", default=DEFAULT_WORD_LENGTH, metavar="W", help="Fraction bits of an entry."
)
@click.option(
    "--rate",
    "rates",
    type=float,
    multiple=True,
    metavar="R",
    help="A rate to list. Repeat it for more.  [default: up to two faults per run]",
)
@click.option(
    "--qram-rate",
    type=float,
    metavar="R",
    help="Queries fail as in a bucket-brigade QRAM, with this chance per router and time step.",
)
@_option("--fidelity", default=DEFAULT_FIDELITY, metavar="F", help="Find the rate that keeps this.")
@_option("--trajectories", default=DEFAULT_TRAJECTORIES, metavar="N", help="About how many to run.")
@_option("--seed", default=0, metavar="S", help="The same seed gives the same figures.")
@click.option(
    "-n", "workers", type=int, metavar="N", help="Worker processes.  [default: all cores]"
)
@_option("--max-hours", default=DEFAULT_MAX_HOURS, metavar="H", help="Refuse a longer run.")
@read_as_option
@_options.json_option
@click.option("--plot", metavar="FILE", help="Draw the two curves (.png, .svg or .pdf).")
@click.pass_context
def command(
    context: click.Context,
    /,
    matrix: str,
    rhs: str | None,
    read_as: str | None,
    json_path: str | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Find the error rate that a solve or a walk tolerates.

    After each primitive, each qubit that it writes gets X, Y or Z, each with a third of the rate.
    Ctrl-C keeps the results of the finished trajectories, marked as partial.
    """
    for name in ("method", "epsilon", "kappa") if options["steps"] is not None else ():
        if context.get_parameter_source(name) != click.core.ParameterSource.DEFAULT:
            raise InputError(f"--steps asks for a walk, and --{name} is for a solve.")
    _options.check_destinations({"--json": json_path, "--plot": plot}, matrix, rhs)
    drawn_as = plot_format(plot or "")
    files = source(matrix, read_as), None if rhs is None else source(rhs)
    try:
        with (
            _diagnostics.shown_warnings() as warnings,
            _diagnostics.ProgressReporter(*files) as reporter,
        ):

            def progress(done: int, total: int) -> None:
                if not done:
                    reporter.begin(total, "trajectory")
                else:
                    reporter.advance(done, total)

            result = sweep(*files, progress=progress, **options)
    except SweepInterrupted as interruption:
        result = interruption.result
    except KeyboardInterrupt:
        click.echo("Interrupted before the first trajectory ended. Nothing was written.", err=True)
        raise
    if json_path is not None:
        write_report(json_path, "noise", _REPORT_VERSION, _report(matrix, result, warnings))
    _formatting.print_summary(_summary(result), json_path)
    click.echo(_table(result), err=json_path == STANDARD_OUTPUT)
    if plot is not None:
        from ..noise.plot import plot_sweep  # Matplotlib is slow to import.

        with _diagnostics.shown_warnings(), whole_file(plot) as stream:
            plot_sweep(result, Path(matrix).name).savefig(stream, format=drawn_as, dpi=150)
    if result.partial:
        raise KeyboardInterrupt


def _shown(estimate: Estimate, style: str) -> str:
    return f"{estimate.value:{style}} ({estimate.low:{style}} to {estimate.high:{style}})"


def _summary(result: Sweep) -> dict[str, str]:
    what = "a walk" if result.method is None else f"a solve by {result.method}"
    routers = "" if result.qram_rate is None else f", and routers at a rate of {result.qram_rate:g}"
    rate, highest = result.tolerated_rate, result.points[-1].rate
    if not result.points[0].fidelity.value >= result.fidelity:
        tolerated = f"no rate keeps a fidelity of {result.fidelity:g}, not even 0"
    elif rate.value > 0.999999 * highest or not highest:
        tolerated = (
            f"every rate listed keeps a fidelity of {result.fidelity:g}; give a higher --rate"
        )
    else:
        tolerated = f"a rate of {_shown(rate, '.2g')} keeps a fidelity of {result.fidelity:g}"
    sample = (
        f"{sum(result.trajectories):,} trajectories of up to {len(result.trajectories) - 1} "
        f"faults, seed {result.seed}, in {_formatting.duration(result.seconds)}"
    )
    return {
        "Matrix": _formatting.describe(result.embedding, result.notes),
        "Circuit": f"{what}: {result.steps:,} steps, {result.sites:,} qubits written{routers}",
        "PARTIAL" if result.partial else "Sample": sample,
        "Tolerated": tolerated,
    }


def _table(result: Sweep) -> str:
    rows = [("rate", "faults a run", f"fidelity ({CONFIDENCE:.0%})", "success probability")]
    rows += [
        (f"{rate:g}", f"{rate * result.sites:.2g}", _shown(fidelity, ".5f"), _shown(success, ".3g"))
        for rate, fidelity, success in result.points
    ]
    return "\n" + "\n".join(f"{a:<10}{b:<14}{c:<31}{d}" for a, b, c, d in rows)


def _report(matrix: str, result: Sweep, warnings: list[str]) -> dict[str, Any]:
    plain = ("method", "steps", "sites", "qram_rate", "seed", "trajectories", "partial", "seconds")
    return {
        **_formatting.matrix_report(matrix, result.embedding, result.notes),
        **{name: getattr(result, name) for name in (*plain, "fidelity")},
        "confidence": CONFIDENCE,
        "tolerated_rate": result.tolerated_rate._asdict(),
        "points": [
            {"rate": rate, "fidelity": fidelity._asdict(), "success_probability": success._asdict()}
            for rate, fidelity, success in result.points
        ],
        "warnings": warnings,
    }
