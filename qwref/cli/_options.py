"""The options that several commands share, and the checks on their output paths."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from ..errors import InputError
from ..matrices.writer import VECTOR_FORMATS, check_vector_format
from ..output import STANDARD_OUTPUT, check_writable
from ._sources import read_as_option

_Command = TypeVar("_Command", bound=Callable[..., Any])
MATRIX_HELP = (
    "MATRIX is a file (Matrix Market, Harwell-Boeing, NumPy, MATLAB, a spreadsheet, or text), or "
    "band:ROWS,BANDWIDTH[,SEED[,WORD]] for one of the paper's random band matrices."
)


json_option = click.option(
    "--json", "json_path", metavar="FILE", help="Write a report; - for standard output."
)


def word_length_option(default: str) -> Callable[[_Command], _Command]:
    text = f"Fraction bits of an entry.  [default: {default}]"
    return click.option("--word-length", type=int, metavar="W", help=text)


def max_memory_option(text: str) -> Callable[[_Command], _Command]:
    return click.option(
        "--max-memory",
        type=click.FloatRange(0, min_open=True),
        metavar="GB",
        callback=lambda context, option, value: value and value * 1e9,
        help=text,
    )


def _vector_file(_context: click.Context, _option: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        check_vector_format(path)
    return path


def run_options(command: _Command) -> _Command:
    options = [
        read_as_option,
        word_length_option("48, or the most the backend accepts"),
        click.option(
            "--backend",
            default="sparse",
            show_default=True,
            metavar="B",
            help="A backend's name, module:Class or exec:COMMAND.",
        ),
        max_memory_option("Refuse a run that needs more.  [default: what is available]"),
        click.option(
            "--out",
            metavar="FILE",
            callback=_vector_file,
            help=f"Save the vector, as its name says: {VECTOR_FORMATS}.",
        ),
        json_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


def check_destinations(outputs: Mapping[str, str | None], *inputs: str | None) -> None:
    """Refuse, before the run, an output that cannot be written or would replace another file."""
    check_writable(*outputs.values())
    taken = {Path(path).resolve(): "an input" for path in inputs if path is not None}
    for option, path in outputs.items():
        if path == STANDARD_OUTPUT and option != "--json":
            raise InputError(f"{option} needs a file. Only --json writes to standard output.")
        if path is None or path == STANDARD_OUTPUT or Path(path).is_char_device():
            continue
        owner = taken.setdefault(Path(path).resolve(), option)
        if owner != option:
            raise InputError(f"{option} would overwrite {path}, which is also {owner}.")
