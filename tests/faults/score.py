"""How many faults the standard profile catches: `python -m tests.faults.score --help`."""

import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from importlib import import_module

import click
import scipy.sparse as sp

from qwref import usable_cores
from qwref.verification.catalog import all_properties
from qwref.verification.declaration import Setting
from qwref.verification.engine.jobs import provided_by
from qwref.verification.minimize.explanation import without_explanations
from qwref.verification.results import BAD_OUTCOMES
from qwref.verification.runner.backend_loader import load_subject
from qwref.verification.runner.property_run import run_property

from .blind import as_faults
from .catalogue import FAULTS

MATRIX = sp.diags_array([-0.5, 0.75, -0.5], offsets=[-1, 0, 1], shape=(12, 12)).tocsr()


def verdict_on(backend, prop, seed=0, profile="standard"):
    with without_explanations():
        setting = Setting(backend.capabilities, profile, seed, MATRIX)
        return run_property(prop, backend, setting, shrink=False)


def first_catch(backend, seed, *, examples=True, first=(), only=False, profile="standard"):
    """The property that fails first, trying those named `first` before the others."""
    has = provided_by(load_subject(backend)[1].capabilities)
    properties = [each.prop for each in all_properties() if each.prop.applies(*has)]
    named = [prop for prop in properties if prop.name in first]
    others = [prop for prop in properties if not only and prop not in named]
    for prop in (prop for prop in named + others if not prop.needs_matrix or prop in named):
        tried = prop if examples else replace(prop, pinned=None)
        verdict = verdict_on(backend, tried, seed, profile)
        assert verdict.outcome != "error", verdict.message
        if verdict.outcome in BAD_OUTCOMES:
            return prop.name
    return None


def _faults(source):
    """The catalogue, or the `FAULTS` of a module of faulty backends."""
    return FAULTS if source is None else as_faults(import_module(source))


def _catch(number, source, **options):
    fault = _faults(source)[number]
    with fault.planted():
        return first_catch(fault.backend(), first=fault.caught_by, **options)


@click.command()
@click.argument("source", required=False)
@click.option("--seed", "seeds", type=int, multiple=True, default=[0])
@click.option("--examples/--generated-only", default=True)
@click.option("--named-only", "only", is_flag=True, help="Try just a fault's own properties.")
@click.option("-k", "pattern", default="", help="Just the faults whose name this matches.")
def main(source, seeds, pattern, **options):
    """Score the catalogue, or a module such as tests.faults.blind.first.

    It lists each fault that is missed, or caught by a property other than its own.
    """
    faults = _faults(source)
    chosen = [n for n, fault in enumerate(faults) if re.search(pattern, fault.backend.__name__)]
    with ProcessPoolExecutor(usable_cores()) as pool:
        for seed in seeds:
            caught = 0
            catches = pool.map(partial(_catch, source=source, seed=seed, **options), chosen)
            for number, name in zip(chosen, catches, strict=True):
                caught += name is not None
                if name not in faults[number].caught_by:
                    click.echo(f"{faults[number].backend.__name__}: {name or 'MISSED'}")
            click.echo(f"Seed {seed}: {caught} of {len(chosen)}.")


if __name__ == "__main__":
    main()
