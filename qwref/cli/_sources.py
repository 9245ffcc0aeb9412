"""A command's input files: the `--read-as` option, and showing how each file was read."""

import click

from ..matrices.formats.ambiguity import READINGS, InputPath
from ..output import printable

read_as_option = click.option(
    "--read-as",
    type=click.Choice(READINGS),
    metavar="READING",
    help=f"How to read an ambiguous file: {', '.join(READINGS)}.",
)


def source(path: str, read_as: str | None = None) -> InputPath:
    marked = InputPath(path)
    marked.read_as = read_as
    return marked


def show_read(*sources: InputPath | None) -> None:
    """Print the shape and first entries of each file read, so that a misreading is noticed."""
    for each in sources:
        if each is not None and each.summary is not None:
            click.echo(printable(each.summary), err=True)
