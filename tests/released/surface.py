"""Describing what a program may rely on: names, signatures, flags, properties and report keys."""

import argparse
import inspect
from importlib import import_module

import click
from click.testing import CliRunner

EXPORTING = [
    "qwref",
    "qwref.ops",
    "qwref.gates",
    "qwref.matrices",
    "qwref.noise",
    "qwref.solver",
    "qwref.verification",
    "qwref.benchmarking",
    "qwref.properties.assertions",
    "qwref.properties.strategies",
    "qwref.properties.model",
    "qwref.backends.dense",
    "qwref.backends.sparse",
]
DOCUMENTED = {
    "qwref.claims": "Claim Discrepancy Draws Program Setting",
    "qwref.properties.cases.histories": "Apply Drop Fork Overwrite Prepare PrepareAgain Read "
    "ReadAfter",
    "qwref.verification.pytest.collection": "ClaimFile",
}


def names():
    """Each public name and member, with its parameters if it can be called."""
    listed = {module: import_module(module).__all__ for module in EXPORTING}
    listed |= {module: text.split() for module, text in DOCUMENTED.items()}
    found = {}
    for module, exported in listed.items():
        for name in exported:
            value = getattr(import_module(module), name)
            found[f"{module}.{name}"] = _parameters(value)
            for member in _members(value):
                found[f"{module}.{name}.{member}"] = _parameters(getattr(value, member, None))
    return found


def _members(value):
    if not isinstance(value, type):
        return []
    own = [kind for kind in value.__mro__ if kind.__module__.startswith("qwref")]
    members = {name for kind in own for name in (*vars(kind), *inspect.get_annotations(kind))}
    return sorted(name for name in members if not name.startswith("_"))


def _parameters(value):
    if not callable(value) or not getattr(value, "__module__", "").startswith("qwref"):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return None
    return [f"{each.kind.name.lower()} {each.name}{_default(each)}" for each in parameters]


def _default(parameter):
    if parameter.default is parameter.empty:
        return ""
    plain = isinstance(parameter.default, int | float | str | None)
    return f"={parameter.default!r}" if plain else "=..."


def flags():
    from qwref import plugin
    from qwref.cli import main

    context, parser = click.Context(main), argparse.ArgumentParser(add_help=False)
    parser.getgroup = lambda *_: argparse.Namespace(addoption=parser.add_argument)
    plugin.pytest_addoption(parser)
    found = [f"pytest {flag}" for action in parser._actions for flag in action.option_strings]
    for name in main.list_commands(context):
        for option in main.get_command(context, name).params:
            choices = getattr(option.type, "choices", [""])
            spellings = [*option.opts, *option.secondary_opts]
            found += [f"{name} {flag} {each}".strip() for flag in spellings for each in choices]
    return found


def properties():
    from qwref.cli import main

    listings = (["verify", "--list", *more] for more in ([], ["--matrix", "any"]))
    lines = "".join(CliRunner().invoke(main, each).stdout for each in listings).splitlines()
    return [": ".join(line.split(": ")[:2]) for line in lines]


def keys(report, path=""):
    """The path to every key of a report."""
    if isinstance(report, list):
        return {key for each in report for key in keys(each, path)}
    if not isinstance(report, dict) or path.endswith(("machine", "versions")):
        return {path}
    return {path}.union(*(keys(value, f"{path}.{key}") for key, value in report.items()))
