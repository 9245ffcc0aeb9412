"""The `qwref backends` command, which lists the installed backends."""

from dataclasses import asdict

import click
from rich import box
from rich.table import Table

from ..output import STANDARD_OUTPUT, check_writable, write_report
from ..verification.engine.listing import list_backends
from ..verification.reports.capabilities import limits_of
from ..verification.reports.terminal import make_console, plain

_JSON_VERSION = 1
_STYLES = {"ready": "green", "missing": "yellow", "broken": "red"}


@click.command("backends")
@click.option("--json", metavar="FILE", help="Write the list as JSON; - for standard output.")
def command(json: str | None) -> None:
    """List the installed backends and their limits."""
    check_writable(json)
    found = list_backends()
    table = Table(
        "backend", "status", "from", "", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False
    )
    table.columns[-1].header, table.columns[-1].overflow = "declares", "fold"
    for each in found:
        source = ", ".join(f"{name} {number}" for name, number in (each.versions or {}).items())
        if each.capabilities is not None:
            details = limits_of(each.capabilities)
        else:
            details = f"Run: {each.message}" if each.status == "missing" else each.message
        status = plain(each.status, _STYLES[each.status])
        table.add_row(plain(each.name), status, plain(source), plain(details))
    make_console(stderr=json == STANDARD_OUTPUT).print(table)
    if json is not None:
        write_report(json, "backends", _JSON_VERSION, {"backends": [*map(asdict, found)]})
