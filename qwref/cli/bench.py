"""The `qwref bench` command, which times backends."""

from importlib.util import find_spec
from typing import Any

import click

from ..benchmarking import BenchReport, Measurement, bench
from ..benchmarking.runner import SUITES
from ..benchmarking.tables import bench_table, comparison_table, seconds_text
from ..output import STANDARD_OUTPUT, printable
from ..protocol.discovery import pip_command
from ._options import check_destinations


@click.command("bench")
@click.option(
    "--backend",
    "backends",
    multiple=True,
    metavar="B",
    help="A name, module:Class or exec:COMMAND. Repeat it to compare; ratios are to the first.",
)
@click.option(
    "--suite",
    type=click.Choice(list(SUITES)),
    default="operations",
    show_default=True,
    help="operations: primitives, circuits and a small solve. headline: the paper's matrices, "
    "beside PySparQ's fused operators and the classical recurrence. spellings: one walk as "
    "five op sequences. scaling: up to 2**20 rows. encodings: checking large block encodings. "
    "protocol: what exec:COMMAND adds to a small case.",
)
@click.option("-k", "keyword", metavar="REGEX", help="Run only the benchmarks that it matches.")
@click.option(
    "--timeout", default=600.0, show_default=True, metavar="SECONDS", help="For one benchmark."
)
@click.option("--json", "json_path", metavar="FILE", help="Save the run; - for standard output.")
@click.option("--plot", metavar="FILE", help="Draw the times, as .png, .svg or .pdf.")
@click.option("--compare", metavar="FILE", help="Compare the times with those of a saved run.")
@click.pass_context
def command(
    context: click.Context,
    /,
    json_path: str | None,
    plot: str | None,
    compare: str | None,
    **options: Any,
) -> None:
    """Time backends side by side, on one core. Each result is checked before its time counts."""
    from ..benchmarking import plots  # matplotlib is slow to import, and --help needs none of it.

    check_destinations({"--json": json_path, "--plot": plot}, compare)
    if plot is not None:
        plots.image_format(plot)
    saved = None if compare is None else BenchReport.load(compare)
    if options["suite"] == "headline" and find_spec("pysparq") is None:
        command = pip_command(["pysparq"])
        click.echo(f"For the comparison with PySparQ, first run: {command}", err=True)
    report = bench(progress=_print_progress, **options)
    if json_path is not None:
        report.save(json_path)
    tables = [bench_table(report), *([comparison_table(report, saved)] if saved else [])]
    click.echo("\n\n".join(tables), err=json_path == STANDARD_OUTPUT)
    if plot is not None:
        plots.save_figure(plots.bench_figure(report), plot)
    context.exit(0 if report.ok else 1)


def _print_progress(result: Measurement) -> None:
    figure = seconds_text(result.seconds) if result.seconds else result.outcome
    click.echo(printable(f"{result.backend}: {result.benchmark}: {figure}"), err=True)
