"""The `qwref backends` command, which lists the installed backends."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict

import click
from rich import box
from rich.table import Table

from ..output import STANDARD_OUTPUT, check_writable, write_report
from ..verification.engine.listing import Installed, list_backends
from ..verification.reports.capabilities import limits_of
from ..verification.reports.terminal import make_console, plain

_JSON_VERSION = 1
_STYLES = {"ready": "green", "missing": "yellow", "broken": "red"}


@click.command("backends")
@click.argument("names", nargs=-1)
@click.option("--details", is_flag=True, help="Show what every backend declares.")
@click.option("--json", metavar="FILE", help="Write the list as JSON; - for standard output.")
def command(names: tuple[str, ...], details: bool, json: str | None) -> None:
    """List the installed backends, or show what the named ones declare."""
    check_writable(json)
    found, console = list_backends(names), make_console(stderr=json == STANDARD_OUTPUT)
    if details or names:
        console.print(_table("backend", "declares", map(_details, found)))
    else:
        console.print(_table("simulator", "backends", _by_simulator(found)))
        console.print(plain("For what a backend declares, run: qwref backends NAME"))
    if json is not None:
        write_report(json, "backends", _JSON_VERSION, {"backends": [*map(asdict, found)]})


def _table(first: str, last: str, rows: Iterable[tuple[str, str, str]]) -> Table:
    table = Table(first, "status", last, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.columns[0].overflow = table.columns[-1].overflow = "fold"
    for name, status, text in rows:
        table.add_row(plain(name), plain(status, _STYLES[status]), plain(text))
    return table


def _details(backend: Installed) -> tuple[str, str, str]:
    if backend.capabilities is None:
        return backend.name, backend.status, _problem(backend)
    source = ", ".join(f"{name} {number}" for name, number in (backend.versions or {}).items())
    return backend.name, backend.status, f"{source}: {limits_of(backend.capabilities)}"


def _by_simulator(found: Iterable[Installed]) -> Iterator[tuple[str, str, str]]:
    """One row for the backends of each simulator, or for those that have the same problem."""
    rows: dict[tuple[str, str, str], list[str]] = {}
    for each in found:
        simulator = " ".join(next(iter((each.versions or {}).items()), ()))
        rows.setdefault((simulator, each.status, _problem(each)), []).append(each.name)
    for (simulator, status, problem), names in rows.items():
        text = ", ".join(names) + f". {problem}" * bool(problem)
        yield simulator or names[0], status, text


def _problem(backend: Installed) -> str:
    return f"Run: {backend.message}" if backend.status == "missing" else backend.message
