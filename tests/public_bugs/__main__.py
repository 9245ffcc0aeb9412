"""How many public bugs the shipped adapters catch: `python -m tests.public_bugs --help`."""

import sys
from collections import Counter
from pathlib import Path

import click

from .measurement import ROOT, measure, read_bugs

BUGS = read_bugs()


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(BUGS)), metavar="[BUG]...")
@click.option(
    "--folder",
    type=click.Path(file_okay=False, resolve_path=True, path_type=Path),
    default=ROOT / "build" / "public-bugs",
    help="Where the environments and the JSON reports are kept. Default: build/public-bugs.",
)
@click.option("--seed", default=0, show_default=True)
def main(names: tuple[str, ...], folder: Path, seed: int) -> None:
    """Install the release that has each bug of bugs.toml, and run a shipped adapter on it.

    The exit status is 1 if a bug could not be measured. A miss is not an error.
    """
    folder.mkdir(parents=True, exist_ok=True)
    counts = Counter[str]()
    for bug, verdict in measure([BUGS[name] for name in names or BUGS], folder, seed):
        counts[verdict.outcome] += 1
        click.echo(f"{bug.name:<16}{verdict.outcome:<14}{verdict.detail}")
    click.echo(f"Caught {counts['caught']} of {counts.total()}.")
    sys.exit(1 if counts["not measured"] else 0)


if __name__ == "__main__":
    main()
