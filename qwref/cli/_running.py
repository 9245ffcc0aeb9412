"""What the commands that run a matrix share: options, warnings, progress and output."""

import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from ..errors import InputError, QwrefError
from ..errors import describe as describe_error
from ..limits import gigabytes
from ..matrices import Embedding, InputWarning
from ..matrices.arrays import Vector
from ..matrices.formats.ambiguity import Source
from ..matrices.writer import VECTOR_FORMATS, check_vector_format
from ..output import STANDARD_OUTPUT, check_writable, printable
from ..solver import Forecast
from ..solver.walker import Walker
from ._sources import read_as_option, show_read

_Command = TypeVar("_Command", bound=Callable[..., Any])

FOLDED = "the scratch did not fit, so the simulator ran the interference but not the search"
MATRIX_HELP = (
    "MATRIX is a file (Matrix Market, Harwell-Boeing, NumPy, MATLAB, a spreadsheet, or text), or "
    "band:ROWS,BANDWIDTH[,SEED[,WORD]] for one of the paper's random band matrices."
)
_SECONDS_A_REDRAW = 0.2
_SECONDS_A_LOG_LINE = 5
_ENTRIES_SHOWN = 6
# Each unit of time, its seconds, and how many of it are the least worth showing.
_UNITS = ("years", 31_557_600, 2), ("days", 86_400, 3), ("h", 3600, 2), ("min", 60, 2), ("s", 1, 1)


def max_memory_option(text: str) -> Callable[[_Command], _Command]:
    return click.option(
        "--max-memory",
        type=click.FloatRange(0, min_open=True),
        metavar="GB",
        callback=lambda context, option, value: value and value * 1e9,
        help=text,
    )


@contextmanager
def backend_errors(backend: str) -> Iterator[None]:
    """Put what a backend raises in a line. An error elsewhere keeps its traceback."""
    try:
        yield
    except (QwrefError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A Rust panic is no `Exception`.
        frames = traceback.extract_tb(error.__traceback__)
        if all(frame.filename != Walker.advance.__code__.co_filename for frame in frames):
            raise
        raise QwrefError(
            printable(
                f"The backend {backend} failed with {describe_error(error).rstrip('.')} (at "
                f"{frames[-1].filename}, line {frames[-1].lineno}). To narrow it down, run: qwref "
                f"verify --backend {backend}"
            )
        ) from None


def _vector_file(_context: click.Context, _option: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        check_vector_format(path)
    return path


def run_options(command: _Command) -> _Command:
    options = [
        read_as_option,
        click.option(
            "--word-length",
            type=int,
            metavar="W",
            help="Fraction bits of an entry.  [default: 48, or the most the backend accepts]",
        ),
        click.option(
            "--backend",
            default="sparse",
            show_default=True,
            metavar="B",
            help="A backend's name, or module:Class.",
        ),
        max_memory_option("Refuse a run that needs more.  [default: what is available]"),
        click.option(
            "--out",
            metavar="FILE",
            callback=_vector_file,
            help=f"Save the vector, as its name says: {VECTOR_FORMATS}.",
        ),
        click.option(
            "--json", "json_path", metavar="FILE", help="Write a report; - for standard output."
        ),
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


@contextmanager
def shown_warnings() -> Iterator[list[str]]:
    """Print each warning as one line on standard error, and collect its text."""
    messages: list[str] = []

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in messages:
            messages.append(str(message))
            click.echo(f"Warning: {message}", err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield messages


class Narrator:
    """Tells the cost of a run, what it read and then its progress, on standard error."""

    def __init__(self, *sources: Source | None) -> None:
        self._sources = sources
        self._bar: Progress | None = None
        self._began = self._due = monotonic()
        self._last_line = self._began, 0

    def __enter__(self) -> "Narrator":
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def start(self, cost: Forecast) -> None:
        click.echo(
            f"Cost: {cost.steps:,} walk steps on {cost.qubits} qubits, with up to about "
            f"{cost.branches:,} branches in {gigabytes(cost.memory)}.",
            err=True,
        )
        if cost.advice:
            click.echo(cost.advice, err=True)
        self.begin(cost.steps, "step")

    def begin(self, total: int, unit: str) -> None:
        show_read(*self._sources)
        self._began, self._unit = monotonic(), unit
        self._due = self._began + _SECONDS_A_LOG_LINE
        self._last_line = self._began, 0
        if sys.stderr.isatty():
            self._due = self._began
            self._bar = Progress(
                BarColumn(),
                TextColumn(unit + " {task.completed:,} of {task.total:,}"),
                TimeRemainingColumn(),
                TextColumn("left"),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
                refresh_per_second=1 / _SECONDS_A_REDRAW,
            )
            self._task = self._bar.add_task("", total=total)
            self._bar.start()

    def advance(self, done: int, total: int) -> None:
        now = monotonic()
        if now < self._due:
            return
        if self._bar is not None:
            self._bar.update(self._task, completed=done)
            self._due = now + _SECONDS_A_REDRAW
        elif done == 1:  # What came before the first step says nothing of the pace.
            self._last_line, self._due = (now, done), now + _SECONDS_A_LOG_LINE
        elif done < total:
            then, done_then = self._last_line  # The latest pace leaves a slow warm-up behind.
            left = duration((now - then) * (total - done) / (done - done_then))
            click.echo(f"{self._unit.title()} {done:,} of {total:,}, about {left} left.", err=True)
            self._last_line = now, done
            self._due = now + max(_SECONDS_A_LOG_LINE, (now - self._began) / 10)


def duration(seconds: float) -> str:
    for unit, length, least in _UNITS:
        if seconds >= least * length:
            return f"{seconds / length:{'.1f' if seconds < 1000 * length else '.2e'}} {unit}"
    return f"{seconds * 1e3:.3g} ms"


def describe(embedding: Embedding, notes: Sequence[str]) -> str:
    """The matrix and what was done to it, in one line."""
    rows, columns = embedding.shape
    layout = f"{rows}×{columns}, s = {embedding.sparsity}, {embedding.word_length}-bit words"
    return f"{layout}; {', '.join(notes) or 'used as it is'}"


def matrix_report(matrix: str, embedding: Embedding, notes: Sequence[str]) -> dict[str, Any]:
    return {
        "matrix": matrix,
        "shape": embedding.shape,
        "size": embedding.size,
        "sparsity": embedding.sparsity,
        "scale": embedding.scale,
        "word_length": embedding.word_length,
        "dilated": embedding.dilated,
        "notes": notes,
    }


def against_theory(distance: float, tolerance: float) -> str:
    verdict = "matched" if distance <= tolerance else "NOT MATCHED, so the backend is wrong"
    return f"{verdict}: off by {distance:.2g}, with a tolerance of {tolerance:.2g}"


def preview(vector: Vector) -> str:
    first = ", ".join(f"{value:.6g}" for value in vector[:_ENTRIES_SHOWN])
    return f"[{first}{f', ... ({len(vector):,} entries)' * (len(vector) > _ENTRIES_SHOWN)}]"


def print_summary(lines: Mapping[str, str], json_path: str | None) -> None:
    """Standard output is kept for the report, if that goes there."""
    width = max(map(len, lines)) + 2
    for label, text in lines.items():
        click.echo(f"{label:<{width}}{text}", err=json_path == STANDARD_OUTPUT)
