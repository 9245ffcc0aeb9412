"""Keeps importable the modules that an earlier release's API page named, and that have moved."""

import sys


def keep_importable(package: str, former_modules: str, home: str | None = None) -> None:
    """Make each former submodule of a package an alias of `home`, by default the package."""
    for module in former_modules.split():
        sys.modules[f"{package}.{module}"] = alias = sys.modules[home or package]
        setattr(sys.modules[package], module.partition(".")[0], alias)
