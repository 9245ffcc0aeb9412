"""The `qwref walk` command, which runs the quantum walk."""

from typing import Any

import click

from ..matrices.writer import write_vector
from ..output import write_report
from ..solver import WalkResult, walk
from . import _diagnostics, _formatting, _options
from ._sources import source

_REPORT_VERSION = 1
_ROUNDING_WORTH_REPORTING = 1e-10


@click.command(epilog=_options.MATRIX_HELP)
@click.argument("matrix")
@click.option("--steps", type=int, required=True, metavar="N", help="Applications of W.")
@click.option("--vector", metavar="FILE", help="The start vector b.  [default: all ones]")
@_options.run_options
@click.pass_context
def command(
    context: click.Context,
    /,
    matrix: str,
    vector: str | None,
    read_as: str | None,
    out: str | None,
    json_path: str | None,
    **options: Any,
) -> None:
    """Run the quantum walk on a matrix, and check it against theory.

    The result is T_N(A / (sparsity·scale)) b/‖b‖. A matrix that is not Hermitian walks as its
    dilation, with one entry for each row and each column.
    """
    _options.check_destinations({"--out": out, "--json": json_path}, matrix, vector)
    files = source(matrix, read_as), None if vector is None else source(vector)
    try:
        with (
            _diagnostics.shown_warnings() as warnings,
            _diagnostics.ProgressReporter(*files) as reporter,
            _diagnostics.backend_errors(options["backend"]),
        ):
            result = walk(
                files[0],
                vector=files[1],
                on_start=reporter.start,
                progress=reporter.advance,
                **options,
            )
    except KeyboardInterrupt:
        click.echo("Interrupted. Nothing was written.", err=True)
        raise
    if out is not None:
        write_vector(out, result.vector)
    if json_path is not None:
        write_report(json_path, "walk", _REPORT_VERSION, _report(matrix, result, warnings))
    _formatting.print_summary(_summary(result), json_path)
    context.exit(0 if result.matches_theory else 1)


def _summary(result: WalkResult) -> dict[str, str]:
    embedding = result.embedding
    lines = {
        "Matrix": _formatting.describe(embedding, embedding.notes),
        "Walk": f"{result.steps:,} steps on {result.backend}, {result.qubits} qubits, "
        f"{result.branches:,} branches",
    }
    if result.first_step_seconds is not None and result.seconds_per_step is not None:
        lines["Time"] = (
            f"{_formatting.duration(result.first_step_seconds)} for the first step, "
            f"{_formatting.duration(result.seconds_per_step)} a step over the whole run"
        )
    if result.folded:
        lines["Folded"] = _formatting.FOLDED
    lines["Theory"] = _formatting.against_theory(result.error, result.tolerance)
    if result.rounding_error > _ROUNDING_WORTH_REPORTING:
        lines["Rounding"] = f"the word length moves the result by {result.rounding_error:.2g}"
    return {**lines, "Result": _formatting.preview(result.vector)}


def _report(matrix: str, result: WalkResult, warnings: list[str]) -> dict[str, Any]:
    return {
        **_formatting.matrix_report(matrix, result.embedding, result.embedding.notes),
        **_formatting.run_report(result),
        "error": result.error,
        "rounding_error": result.rounding_error,
        "first_step_seconds": result.first_step_seconds,
        "seconds_per_step": result.seconds_per_step,
        "warnings": warnings,
    }
