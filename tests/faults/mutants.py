"""The mutation score: `python -m tests.faults.mutants --help`. It needs mutmut 3.10."""

import importlib
import random
import sys
import tempfile
import tomllib
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from difflib import ndiff
from pathlib import Path
from typing import NamedTuple

import click
from qwref.backends import sparse

from qwref import Capabilities, usable_cores
from qwref.limits import confine

from .score import first_catch

_SOURCES = {
    name: Path(sparse.__file__).with_name(f"{name}.py").read_text(encoding="utf-8")
    for name in ("plain", "arithmetic", "interference", "columns")
}
_SURVIVORS = Path(__file__).with_name("survivors.toml")
_BROAD = ("wide_random_programs_agree_with_model", "random_programs_agree_with_model")


class Mutant(NamedTuple):
    module: str
    source: str

    def __str__(self):
        """What changed, and nothing that an edit elsewhere in the file would alter."""
        changes = ndiff(_SOURCES[self.module].splitlines(), self.source.splitlines())
        lines = [f"{line[0]} {line[2:].strip()}" for line in changes if line[0] in "+-"]
        added = [line[2:] for line in lines if line[0] == "+"]
        return f"{self.module}: {' '.join(added or lines)}"


class _Backend:
    name, capabilities = "mutant", Capabilities()

    def __init__(self, state):
        self._state = state

    def prepare(self, ket):
        return self._state(ket, self.capabilities.atol)


def _sample(count):
    from mutmut.mutation.file_mutation import create_mutations

    every = []
    for name, source in _SOURCES.items():
        tree, mutations, *_ = create_mutations(name, source)
        every += [(name, tree, each) for each in mutations if each.contained_by_top_level_function]
    click.echo(f"{count} of {len(every)} mutants.")
    return [
        Mutant(name, tree.deep_replace(each.original_node, each.mutated_node).code)
        for name, tree, each in random.Random(0).sample(every, count)
    ]


def _fate(number, mutant, harmless):
    confine()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, f"mutant{number}")
        package.mkdir()
        for name, source in {**_SOURCES, mutant.module: mutant.source}.items():
            (package / f"{name}.py").write_text(source, encoding="utf-8")
        sys.path.append(folder)
        backend = _Backend(importlib.import_module(f"{package.name}.plain").PlainState)
    for profile in ("quick", "standard"):
        if first_catch(backend, 0, first=_BROAD, profile=profile):
            return f"caught by {profile}"
        if harmless:
            return harmless
    return "SURVIVED"


@click.command()
@click.option("--count", default=320, help="How many mutants to sample.")
def main(count):
    """Verify mutants of sparse-plain with the quick profile.

    A survivor that survivors.toml does not explain then gets the standard profile.
    """
    mutants = _sample(count)
    listed = tomllib.loads(_SURVIVORS.read_text(encoding="utf-8"))
    reasons = {line: reason for reason, lines in listed.items() for line in lines}
    fates = Counter()
    with ProcessPoolExecutor(usable_cores()) as pool:
        found = pool.map(_fate, range(count), mutants, [reasons.get(str(m)) for m in mutants])
        for mutant, fate in zip(mutants, found, strict=True):
            fates[fate] += 1
            if fate != "caught by quick":
                click.echo(f"{fate}: {mutant}")
    click.echo("\n".join(f"{number:4} {fate}" for fate, number in fates.most_common()))


if __name__ == "__main__":
    main()
