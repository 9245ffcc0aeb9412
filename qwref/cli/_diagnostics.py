"""What a running command prints on standard error: progress, warnings and backend errors."""

import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from ..errors import QwrefError, describe
from ..limits import gigabytes
from ..matrices import InputWarning
from ..matrices.formats.ambiguity import InputPath
from ..output import printable
from ..solver import Forecast
from ..solver.walker import Walker
from ._formatting import duration
from ._sources import show_read

_SECONDS_PER_REDRAW = 0.2
_SECONDS_PER_LOG_LINE = 5


@contextmanager
def backend_errors(backend: str) -> Iterator[None]:
    """Turn a backend's exception into a one-line error. Other exceptions keep their traceback."""
    try:
        yield
    except (QwrefError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A Rust panic is not an `Exception`.
        frames = traceback.extract_tb(error.__traceback__)
        if all(frame.filename != Walker.advance.__code__.co_filename for frame in frames):
            raise
        raise QwrefError(
            printable(
                f"The backend {backend} failed with {describe(error).rstrip('.')} (at "
                f"{frames[-1].filename}, line {frames[-1].lineno}). To narrow it down, run: qwref "
                f"verify --backend {backend}"
            )
        ) from None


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


class ProgressReporter:
    """Prints a run's estimated cost, the files it read and its progress, on standard error."""

    def __init__(self, *sources: InputPath | None) -> None:
        self._sources = sources
        self._bar: Progress | None = None
        self._began = self._due = monotonic()
        self._last_line = self._began, 0

    def __enter__(self) -> "ProgressReporter":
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
        self._due = self._began + _SECONDS_PER_LOG_LINE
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
                refresh_per_second=1 / _SECONDS_PER_REDRAW,
            )
            self._task = self._bar.add_task("", total=total)
            self._bar.start()

    def advance(self, done: int, total: int) -> None:
        now = monotonic()
        if now < self._due:
            return
        if self._bar is not None:
            self._bar.update(self._task, completed=done)
            self._due = now + _SECONDS_PER_REDRAW
        elif done == 1:  # Set-up time says nothing about the time per step.
            self._last_line, self._due = (now, done), now + _SECONDS_PER_LOG_LINE
        elif done < total:
            then, done_then = self._last_line  # Use the recent speed, to ignore a slow warm-up.
            left = duration((now - then) * (total - done) / (done - done_then))
            click.echo(f"{self._unit.title()} {done:,} of {total:,}, about {left} left.", err=True)
            self._last_line = now, done
            self._due = now + max(_SECONDS_PER_LOG_LINE, (now - self._began) / 10)
