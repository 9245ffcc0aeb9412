"""The files that a command reads: `--read-as`, and showing what came of each."""

import click

from ..matrices.formats.ambiguity import READINGS, Source
from ..output import printable

read_as_option = click.option(
    "--read-as",
    type=click.Choice(READINGS),
    metavar="READING",
    help=f"Settle a file that has several readings: {', '.join(READINGS)}.",
)


def source(path: str, read_as: str | None = None) -> Source:
    marked = Source(path)
    marked.read_as = read_as
    return marked


def show_read(*sources: Source | None) -> None:
    """Give the shape and the corner of each file that was read, so that a misreading shows."""
    for each in sources:
        if each is not None and each.account is not None:
            click.echo(printable(each.account), err=True)
