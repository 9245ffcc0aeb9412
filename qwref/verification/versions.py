"""The versions of what a backend runs, and whether its adapter was written for them."""

import inspect
import re
import sys
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.metadata import packages_distributions
from importlib.resources import files

from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from packaging.version import InvalidVersion, Version

from ..protocol.discovery import installed_version, packages_of, registered_backends

_NO_SIMULATORS = {"qwref", "numpy", "scipy", "hypothesis", "pytest", *sys.stdlib_module_names}
_MISSING_NAME = re.compile("unknown instruction|unexpected keyword argument", re.IGNORECASE)


def versions_of(backend: object, spec: str) -> dict[str, str]:
    """By package, with the simulator first. A backend may state its own `version`."""
    stated = getattr(backend, "version", None)
    own = {str(getattr(backend, "name", spec)): stated} if isinstance(stated, str) else {}
    point = registered_backends().get(spec)
    if point is None:
        return own | dict(_imported_versions(spec.partition(":")[0]))
    found = {name.partition("[")[0]: installed_version(name) for name in packages_of(point)}
    found |= {} if point.dist is None else {point.dist.name: point.dist.version}
    return own | {name: number for name, number in found.items() if number}


def _imported_versions(module: str) -> Iterator[tuple[str, str]]:
    """The module's own package, and then every other package from which it took a name."""
    members = vars(sys.modules[module]).values() if module in sys.modules else ()
    homes = (getattr(inspect.getmodule(each), "__name__", "") for each in list(members))
    for package in dict.fromkeys(name.partition(".")[0] for name in (module, *homes)):
        if package in sys.modules and package not in _NO_SIMULATORS:
            number = getattr(sys.modules[package], "__version__", None)
            if number is not None:
                yield package, str(number)
            elif "site-packages" in str(getattr(sys.modules[package], "__path__", "")):
                for name in _distributions().get(package, ()):
                    yield name, str(installed_version(name))


_distributions = cache(packages_distributions)


def version_note(spec: str, versions: Mapping[str, str]) -> str:
    """A sentence, if this is a shipped adapter on a version that it was not written for."""
    point = registered_backends().get(spec)
    if point is None or not point.module.startswith("qwref."):
        return ""
    text = files("qwref.backends").joinpath("versions.toml").read_text(encoding="utf-8")
    others = [
        f"{name} {wanted.removeprefix('==').removesuffix('.*')}, and this is {versions[name]}"
        for name, wanted in tomllib.loads(text).items()
        if name in versions and not is_within(versions, {name: wanted})
    ]
    return f"The adapter was written for {'; '.join(others)}." if others else ""


def is_within(versions: Mapping[str, str], ranges: Mapping[str, str]) -> bool:
    """Whether each named package is in its range. The name "" stands for the first package."""
    known = {canonicalize_name(name): number for name, number in versions.items()}
    for name, wanted in ranges.items():
        number = known.get(canonicalize_name(name)) if name else next(iter(known.values()), None)
        if number is None:
            number = installed_version(name) if name else None
        try:
            if not SpecifierSet(wanted).contains(Version(number or ""), prereleases=True):
                return False
        except InvalidVersion:
            return False
    return True


def is_a_missing_name(error: BaseException | None) -> bool:
    """Whether an exception, or one that led to it, says that a library lacks a name."""
    if error is None:
        return False
    lacking = isinstance(error, AttributeError | ImportError) or _MISSING_NAME.search(str(error))
    return bool(lacking) or is_a_missing_name(error.__cause__ or error.__context__)
