"""The `qwref paper` command, which reproduces the paper's table and figures."""

from pathlib import Path

import click

from ..benchmarking import paper
from ..benchmarking.tables import paper_table
from ..output import STANDARD_OUTPUT, check_writable


@click.command("paper")
@click.option("--full", is_flag=True, help="Run all of it, not just what takes about a minute.")
@click.option("--matrices", metavar="NAMES", help="Run just these rows of the table, such as AB.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="qwref-paper",
    show_default=True,
    metavar="FOLDER",
    help="Where to draw solver.png and branches.png.",
)
@click.option("--json", "json_path", metavar="FILE", help="Write a report; - for standard output.")
@click.pass_context
def command(
    context: click.Context, full: bool, matrices: str | None, out: Path, json_path: str | None
) -> None:
    """Reproduce the paper's table and figures.

    The paper's matrices are not published, so these are random band matrices of the same size,
    sparsity and word length, and of about the same kappa.
    """
    from ..benchmarking import plots  # matplotlib is slow to import, and --help needs none of it.

    check_writable(json_path, out / "solver.png" if out.exists() else out)
    report = paper(full=full, matrices=matrices, progress=lambda text: click.echo(text, err=True))
    if json_path is not None:
        report.save(json_path)
    click.echo(paper_table(report), err=json_path == STANDARD_OUTPUT)
    out.mkdir(exist_ok=True)
    figures = {"solver.png": plots.solver_figure(report)} if report.solves else {}
    for name, figure in {**figures, "branches.png": plots.branches_figure(report)}.items():
        plots.save_figure(figure, out / name)
        click.echo(f"Drew {click.format_filename(out / name)}", err=True)
    context.exit(0 if report.ok else 1)
