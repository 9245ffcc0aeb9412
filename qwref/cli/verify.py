"""`qwref verify`."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any, get_args

import click
import psutil

from .. import verification
from ..errors import InputError
from ..output import STANDARD_OUTPUT, check_writable
from ..verification.catalog import SUITE, select
from ..verification.declaration import Profile
from ..verification.engine.run import execute
from ..verification.events import at_the_end
from ..verification.options import DEFAULT_BACKENDS, checked_options
from ..verification.reports.terminal import Terminal, make_console
from ..verification.runner.generation import disable_hypothesis_cache
from ._sources import read_as_option, show_read, source

_WRITERS: dict[str, Callable[..., object]] = {
    "json": verification.write_json,
    "junit": verification.write_junit,
    "html": verification.write_html,
    "suggest": verification.write_suggestions,
}


def _workers(_context: click.Context, _option: click.Parameter, value: str | None) -> int | None:
    if value is None:
        return None
    if value == "auto":
        return psutil.cpu_count(logical=False) or 1
    if not value.isdecimal():
        raise click.BadParameter(f"It must be a number or `auto`, not {value!r}.")
    return max(1, int(value))


@click.command("verify")
@click.option(
    "--backend",
    "backends",
    multiple=True,
    default=DEFAULT_BACKENDS,
    metavar="B",
    help="A name, module:Class or exec:COMMAND. May be repeated. Default: dense and sparse.",
)
@click.option(
    "--suite",
    multiple=True,
    default=[SUITE],
    metavar="PATH",
    help="Run your own properties, from a file, folder or module. May be repeated. Default: "
    f"{SUITE}.",
)
@click.option("--matrix", metavar="FILE", help="Run just the matrix properties, on this matrix.")
@read_as_option
@click.option(
    "--profile",
    type=click.Choice(get_args(Profile)),
    default="standard",
    help="How many cases to try. Default: standard.",
)
@click.option("--seed", type=int, metavar="N", help="Repeat a run. Default: a new seed each time.")
@click.option(
    "--explore",
    type=float,
    metavar="SECONDS",
    help="After the profile, go on generating new cases for this long, by default on every core.",
)
@click.option("-x", "stop_at_failure", is_flag=True, help="Stop at the first failure.")
@click.option(
    "-k", "keyword", metavar="EXPR", help="Only groups or names that match, as in pytest."
)
@click.option(
    "-n",
    "workers",
    callback=_workers,
    metavar="WORKERS",
    help="Spread the run over processes: a number, or `auto`. Default: one for each backend, "
    "or none with -x, -k, --matrix or --no-isolate.",
)
@click.option(
    "--known-failures", metavar="FILE", help="A file of known faults, which do not fail the run."
)
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    help="The limit for one call of an isolated backend. Default: 60, or 600 with --matrix or "
    "the thorough profile.",
)
@click.option(
    "--isolate/--no-isolate",
    default=None,
    help="Run backends in a worker process, or in this one for a debugger. Default: isolate all "
    "but qwref's own.",
)
@click.option("--json", metavar="FILE", help="Write the report as JSON; - for standard output.")
@click.option("--junit", metavar="FILE", help="Write the report as JUnit XML.")
@click.option("--html", metavar="FILE", help="Write the report as one web page.")
@click.option("--scripts", metavar="FOLDER", help="Write a repro script for each failure.")
@click.option("--suggest", metavar="FILE", help="Write the failures as a known-failures file.")
@click.option("--list", "listing", is_flag=True, help="List the properties, and run nothing.")
def command(scripts: str | None, listing: bool, read_as: str | None, **options: Any) -> None:
    """Check backends against the suite of properties."""
    files = {kind: path for kind in _WRITERS if (path := options.pop(kind)) is not None}
    if listing:
        on_matrix = options["matrix"] is not None
        for listed in select(options["suite"], options["keyword"], on_matrix=on_matrix):
            click.echo(f"{listed.group}: {listed.prop.name}: {listed.prop.statement}")
        return
    _check_destinations(files, scripts, options)
    disable_hypothesis_cache()
    options["workers"] = options["workers"] or _default_workers(options)
    piped = STANDARD_OUTPUT in files.values()
    backends = options.pop("backends")
    options["matrix"] = options["matrix"] and source(options["matrix"], read_as)
    checked = checked_options(**options)
    show_read(options["matrix"])
    writers: list[Callable[..., object]] = [
        partial(_WRITERS[kind], path=path) for kind, path in files.items()
    ]
    writers += [] if scripts is None else [partial(verification.write_scripts, folder=scripts)]
    terminal = Terminal(make_console(stderr=piped), has_scripts=scripts is not None)
    with ExitStack() as diversion:
        if piped:
            diversion.enter_context(_output_to_stderr())
        undivert = at_the_end(lambda _: diversion.close())
        report = execute(backends, checked, [undivert, terminal, *map(at_the_end, writers)])
    sys.exit(0 if report.ok else 1)


def _default_workers(options: dict[str, Any]) -> int:
    """Workers take seconds to start, so only a run of the whole suite gets them unasked."""
    narrowed = options["stop_at_failure"] or options["keyword"] or options["matrix"]
    cores = psutil.cpu_count() or 1
    if options["isolate"] is False or options["suite"] != (SUITE,):
        return 1
    if options["explore"]:
        return cores
    return 1 if narrowed else min(len(set(options["backends"])), cores)


def _check_destinations(
    files: dict[str, str], scripts: str | None, options: dict[str, Any]
) -> None:
    check_writable(*files.values())
    taken = {
        Path(options[key]).resolve(): key for key in ("matrix", "known_failures") if options[key]
    }
    for kind, path in files.items():
        other = taken.setdefault(Path(path).resolve(), kind)
        # Suggestions keep every entry of the file that the run used, so they may replace it.
        if other != kind and (kind, other) != ("suggest", "known_failures"):
            raise InputError(f"--{kind} and --{other.replace('_', '-')} both name {path}.")
    suggest = Path(files.get("suggest", STANDARD_OUTPUT))
    if suggest.is_file() and taken[suggest.resolve()] != "known_failures":
        raise InputError(
            f"{suggest} exists, and its entries would be lost. To add to them, give it as "
            "--known-failures too."
        )
    if scripts is not None:
        existing = next(each for each in (Path(scripts), *Path(scripts).parents) if each.exists())
        if not existing.is_dir():
            raise InputError(f"Cannot write scripts into {scripts}: {existing} is not a folder.")
        check_writable(existing / "repro.py")


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Keep what a backend in this process prints, from Python or from C, out of a piped report."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError, TypeError, AttributeError):  # Windows has no such library.
            ctypes.CDLL(None).fflush(None)
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
