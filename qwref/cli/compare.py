"""`qwref compare`."""

import sys

import click

from ..errors import InputError
from ..output import STANDARD_OUTPUT, write_text
from ..verification.comparison.changes import compare, shared_backends
from ..verification.comparison.page import write_comparison_page
from ..verification.comparison.reading import read_run
from ..verification.comparison.text import markdown_of, print_comparison
from ..verification.reports.terminal import make_console
from ._options import check_destinations


@click.command("compare")
@click.argument("reports", nargs=-1, required=True, metavar="OLD.json NEW.json ...")
@click.option(
    "--markdown", metavar="FILE", help="Write the changes as Markdown; - for standard output."
)
@click.option(
    "--html",
    metavar="FILE",
    help="Write a page of simulators against property groups, from any number of reports.",
)
def command(reports: tuple[str, ...], markdown: str | None, html: str | None) -> None:
    """Show what changed between two reports of `qwref verify --json`.

    The exit status is 1 if a property is newly failing or no longer checked.
    """
    if len(reports) != 2 and (markdown is not None or html is None):
        raise InputError(
            f"A comparison needs two reports, the old and the new, not {len(reports)}. "
            "Only --html takes any number."
        )
    if markdown == html == STANDARD_OUTPUT:
        raise InputError("Only one of --markdown and --html can write to standard output.")
    outputs = {"--markdown": markdown, "--html": html}
    check_destinations({k: v for k, v in outputs.items() if v != STANDARD_OUTPUT}, *reports)
    runs = [read_run(path) for path in reports]
    if html is not None:
        write_comparison_page(runs, html)
        # Two different simulators side by side are not an old and a new run.
        if markdown is None and (len(runs) != 2 or not shared_backends(*runs)):
            return
    comparison = compare(*runs)
    if markdown is not None:
        write_text(markdown, markdown_of(comparison))
    print_comparison(comparison, make_console(stderr=STANDARD_OUTPUT in outputs.values()))
    sys.exit(1 if comparison.is_worse else 0)
