"""How many faults the standard profile catches: `python -m tests.faults.score --help`."""

import os
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from importlib import import_module

import click
import scipy.sparse as sp

from qwref.claims import Setting
from qwref.verification.catalog import all_claims
from qwref.verification.results import BAD_OUTCOMES
from qwref.verification.trials.trial import briefly, run_claim

from .catalogue import FAULTS
from .simulator import Fault

MATRIX = sp.diags_array([-0.5, 0.75, -0.5], offsets=[-1, 0, 1], shape=(12, 12)).tocsr()


def verdict_on(backend, claim, seed=0, profile="standard"):
    with briefly():
        setting = Setting(backend.capabilities, profile, seed, MATRIX)
        return run_claim(claim, backend, setting, shrink=False)


def first_catch(backend, seed, *, pinned=True, first=(), only=False, profile="standard"):
    """The property that fails first, trying those named `first` before the others."""
    limits = backend.capabilities
    has = limits.gates, [each.kind.__name__ for each in limits.implementations]
    claims = [each.claim for each in all_claims() if each.claim.applies(*has)]
    named = [claim for claim in claims if claim.name in first]
    others = [claim for claim in claims if not only and claim not in named]
    for claim in (claim for claim in named + others if not claim.needs_matrix or claim in named):
        tried = claim if pinned else replace(claim, pinned=None)
        verdict = verdict_on(backend, tried, seed, profile)
        assert verdict.outcome != "error", verdict.message
        if verdict.outcome in BAD_OUTCOMES:
            return claim.name
    return None


def _faults(source):
    """The catalogue, or the `FAULTS` of a module of faulty backends."""
    if source is None:
        return FAULTS
    return [Fault("", "", backend, (), None) for backend in import_module(source).FAULTS]


def _catch(number, source, **options):
    fault = _faults(source)[number]
    with fault.planted():
        return first_catch(fault.backend(), first=fault.caught_by, **options)


@click.command()
@click.argument("source", required=False)
@click.option("--seed", "seeds", type=int, multiple=True, default=[0])
@click.option("--pinned/--drawn-only", default=True)
@click.option("--named-only", "only", is_flag=True, help="Try just a fault's own properties.")
@click.option("-k", "pattern", default="", help="Just the faults whose name this matches.")
def main(source, seeds, pattern, **options):
    """Score the catalogue, or a module such as tests.faults.blind.first.

    It lists each fault that is missed, or caught by a property other than its own.
    """
    faults = _faults(source)
    chosen = [n for n, fault in enumerate(faults) if re.search(pattern, fault.backend.__name__)]
    with ProcessPoolExecutor(os.cpu_count()) as pool:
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
