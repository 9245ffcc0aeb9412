"""The `qwref` command. Each subcommand is a thin layer over a public function."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from .. import __version__
from ..errors import BackendError, CapacityError, InputError, QwrefError, UnsupportedError
from ..processes.signals import interrupted_status, sigterm_as_interrupt

# Each is a module here that defines `command`, imported only when it is asked for.
_COMMANDS = (
    "verify",
    "compare",
    "walk",
    "solve",
    "noise",
    "bench",
    "paper",
    "cost",
    "export",
    "backends",
)
_BAD_INPUT = (InputError, BackendError, UnsupportedError, CapacityError, OSError, MemoryError)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f".{cmd_name}", __name__).command
        return command

    def make_context(self, *arguments: Any, **options: Any) -> click.Context:
        # A pipe on Windows has a code page, which lacks most mathematical symbols.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        with _exit_statuses():  # --help imports every command.
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        with _exit_statuses():
            return super().invoke(ctx)


@contextmanager
def _exit_statuses() -> Iterator[None]:
    try:
        with sigterm_as_interrupt():
            yield
    except KeyboardInterrupt:
        raise click.exceptions.Exit(interrupted_status()) from None
    except BrokenPipeError:
        raise  # click ends quietly on it.
    except (QwrefError, OSError, MemoryError) as error:
        exhausted = "The input is too large for the memory available. "
        click.echo(f"Error: {exhausted * isinstance(error, MemoryError)}{error}".strip(), err=True)
        raise click.exceptions.Exit(2 if isinstance(error, _BAD_INPUT) else 1) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qwref")
def main() -> None:
    """Verify register-level quantum simulators, and run quantum walks on them.

    Exit status: 0 if all held, 1 if something was wrong, 2 for bad input or usage.
    """
