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

from .. import verification
from ..errors import InputError
from ..limits import usable_cores
from ..output import STANDARD_OUTPUT, check_writable
from ..verification.catalog import SUITE, select
from ..verification.declaration import Profile
from ..verification.engine.run import execute
from ..verification.events import at_the_end
from ..verification.options import DEFAULT_BACKENDS, DEFAULT_DATABASE, checked_options
from ..verification.reports.terminal import Terminal, make_console
from ..verification.runner.generation import disable_hypothesis_cache
from ._diagnostics import shown_warnings
from ._settings import CommandWithSettings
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
        return usable_cores()
    if not value.isdecimal():
        raise click.BadParameter(f"It must be a number or `auto`, not {value!r}.")
    return max(1, int(value))


@click.command("verify", cls=CommandWithSettings)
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
    "or none with -x, -k, --matrix, --last-failed or --no-isolate.",
)
@click.option(
    "--known-failures",
    metavar="FILE",
    help="A file of known faults, which do not fail the run, or the name of a shipped one.",
)
@click.option(
    "--database",
    default=DEFAULT_DATABASE,
    metavar="DIR",
    help=f"Where failing cases are saved, to run first next time. Default: {DEFAULT_DATABASE}.",
)
@click.option("--no-database", is_flag=True, help="Neither save failing cases nor run saved ones.")
@click.option("--last-failed", is_flag=True, help="Run only the saved cases.")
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
@click.option("--bug-reports", metavar="FOLDER", help="Write a Markdown bug report for each cause.")
@click.option("--suggest", metavar="FILE", help="Write the failures as a known-failures file.")
@click.option("--list", "listing", is_flag=True, help="List the properties, and run nothing.")
def command(scripts: str | None, listing: bool, read_as: str | None, **options: Any) -> None:
    """Check backends against the suite of properties.

    The table [tool.qwref] of the nearest pyproject.toml gives defaults for the long options.
    """
    files = {kind: path for kind in _WRITERS if (path := options.pop(kind)) is not None}
    if listing:
        on_matrix = options["matrix"] is not None
        for listed in select(options["suite"], options["keyword"], on_matrix=on_matrix):
            click.echo(f"{listed.group}: {listed.prop.name}: {listed.prop.statement}")
        return
    bug_reports = options.pop("bug_reports")
    _check_destinations(files, [scripts, bug_reports], options)
    disable_hypothesis_cache()
    options["workers"] = options["workers"] or _default_workers(options)
    piped = STANDARD_OUTPUT in files.values()
    backends = options.pop("backends")
    options["matrix"] = options["matrix"] and source(options["matrix"], read_as)
    if options.pop("no_database") or not options["database"]:
        options["database"] = None
    checked = checked_options(**options)
    show_read(options["matrix"])
    writers: list[Callable[..., object]] = [
        partial(_WRITERS[kind], path=path) for kind, path in files.items()
    ]
    writers += [] if scripts is None else [partial(verification.write_scripts, folder=scripts)]
    if bug_reports is not None:
        writers.append(partial(verification.write_bug_reports, folder=bug_reports))
    terminal = Terminal(make_console(stderr=piped), has_scripts=scripts is not None)
    with shown_warnings(), ExitStack() as diversion:
        if piped:
            diversion.enter_context(_output_to_stderr())
        undivert = at_the_end(lambda _: diversion.close())
        report = execute(backends, checked, [undivert, terminal, *map(at_the_end, writers)])
    sys.exit(0 if report.ok else 1)


def _default_workers(options: dict[str, Any]) -> int:
    """Workers take seconds to start, so only a run of the whole suite gets them unasked."""
    narrowed = options["stop_at_failure"] or options["keyword"] or options["matrix"]
    cores = usable_cores()
    if options["isolate"] is False or options["last_failed"] or options["suite"] != (SUITE,):
        return 1
    if options["explore"]:
        return cores
    return 1 if narrowed else min(len(set(options["backends"])), cores)


def _check_destinations(
    files: dict[str, str], folders: list[str | None], options: dict[str, Any]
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
    for folder in map(Path, filter(None, folders)):
        existing = next(each for each in (folder, *folder.parents) if each.exists())
        if not existing.is_dir():
            raise InputError(f"Cannot write scripts into {folder}: {existing} is not a folder.")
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
