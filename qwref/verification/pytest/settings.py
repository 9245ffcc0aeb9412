"""The plugin's options, from the command line or else from `[tool.qwref]` at pytest's rootdir."""

from typing import Any

import pytest

from ...matrices.formats.ambiguity import InputPath
from ...output import STANDARD_OUTPUT, check_writable
from ..options import DEFAULT_BACKENDS, DEFAULT_DATABASE
from ..settings import FILE_NAME, load_settings

_DEFAULTS = {
    "backend": DEFAULT_BACKENDS,
    "profile": "standard",
    "seed": 0,
    "database": DEFAULT_DATABASE,
    "last-failed": False,
    **dict.fromkeys(["explore", "matrix", "known-failures", "timeout", "isolate", "json", "html"]),
}


def options_of(config: pytest.Config) -> dict[str, Any]:
    """The value of each option, by its key. Keys that only the command has are passed over."""
    typed = {key: config.getoption(f"--qwref-{key}") for key in _DEFAULTS}
    typed = {key: value for key, value in typed.items() if value not in (None, [])}
    settings = load_settings(config.rootpath / FILE_NAME, typed)
    options: dict[str, Any] = {key: settings.get(key, _DEFAULTS[key]) for key in _DEFAULTS} | typed
    for key in ("database", "json", "html"):  # A user's test may change the current folder.
        wanted = options[key] and options[key] != STANDARD_OUTPUT
        options[key] = str(config.invocation_params.dir / options[key]) if wanted else None
    if options["matrix"] is not None:
        options["matrix"] = InputPath(options["matrix"])
        options["matrix"].read_as = settings.get("read-as")
    if not hasattr(config, "workerinput"):  # Only xdist's controller writes reports.
        check_writable(options["json"], options["html"])
    return options
