"""The table `[tool.qwref]` of a pyproject.toml. Its keys are the long options of `qwref verify`."""

import difflib
import math
import os
import sys
import tomllib
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple, get_args

from ..errors import InputError
from ..matrices.formats.ambiguity import READINGS
from ..matrices.formats.content import text_of
from ..output import STANDARD_OUTPUT, printable
from .declaration import Profile

FILE_NAME = "pyproject.toml"


class _Type(NamedTuple):
    described: str
    accepts: Callable[[Any], bool]


def _is_text(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip()) and "\0" not in value


def _one_of(choices: Sequence[str]) -> _Type:
    return _Type(f"one of {', '.join(choices)}", lambda value: value in choices)


_PATH = _Type("a path, as text", _is_text)
_SWITCH = _Type("true or false", lambda value: type(value) is bool)
_TEXTS = _Type(
    "text, or a list of texts",
    lambda value: all(map(_is_text, value if isinstance(value, list) and value else [value])),
)
TYPES = {
    "backend": _TEXTS,
    "suite": _TEXTS,
    "matrix": _PATH,
    "read-as": _one_of(tuple(READINGS)),
    "profile": _one_of(get_args(Profile)),
    "seed": _Type("a whole number, 0 or more", lambda value: type(value) is int and value >= 0),
    "explore": _Type(
        "a number of seconds", lambda value: type(value) in (int, float) and 0 <= value < math.inf
    ),
    "timeout": _Type(
        "a number of seconds above 0",
        lambda value: type(value) in (int, float) and 0 < value < math.inf,
    ),
    "known-failures": _PATH,
    "isolate": _SWITCH,
    "no-isolate": _SWITCH,
    "database": _PATH,
    "no-database": _SWITCH,
    "last-failed": _SWITCH,
    "json": _PATH,
    "junit": _PATH,
    "html": _PATH,
    "scripts": _PATH,
    "bug-reports": _PATH,
    "suggest": _PATH,
    "list": _SWITCH,
}


def nearest_file() -> Path | None:
    """The pyproject.toml of the current folder or of the nearest above it, as a relative path."""
    climbs = (Path(*[".."] * up, FILE_NAME) for up in range(len(Path.cwd().parts)))
    # Unlike `Path.is_file`, this does not raise in a folder that may not be searched.
    return next(filter(os.path.isfile, climbs), None)


def load_settings(path: Path, overridden: Collection[str]) -> dict[str, Any]:
    """The settings that the command line has not overridden, with their paths resolved.

    `no-isolate` and `no-database` become the value False of `isolate` and `database`. If the
    backends come from the file, its folder becomes importable, as the current folder is.
    """
    try:
        table = _table(path)
        settings = {key: _value(key, value, path.parent) for key, value in table.items()}
        for key in ("isolate", "database"):
            if settings.pop(f"no-{key}", False):
                if settings.get(key):
                    raise InputError(f"[tool.qwref] has both `{key}` and `no-{key}`. Keep one.")
                settings[key] = False
    except InputError as error:
        raise InputError(printable(f"{path.resolve()}: {error}")) from None
    settings = {key: value for key, value in settings.items() if key not in overridden}
    folder = path.parent.resolve()
    if "backend" in settings and folder != Path.cwd() and str(folder) not in sys.path:
        sys.path.append(str(folder))
    return settings


def _table(path: Path) -> dict[str, Any]:
    try:
        # A file that has nothing for qwref is not qwref's to find fault with.
        if not path.is_file() or b"qwref" not in path.read_bytes().replace(b"\0", b""):
            return {}
        tools = tomllib.loads(text_of(path)).get("tool")
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not a TOML file: {error}.") from None
    table = tools.get("qwref", {}) if isinstance(tools, dict) else {}
    if not isinstance(table, dict):
        raise InputError("`tool.qwref` must be a table, which starts with `[tool.qwref]`.")
    return table


def _value(key: str, value: Any, folder: Path) -> Any:
    if key not in TYPES:
        close = difflib.get_close_matches(key.lower(), TYPES, 1)
        hint = f"Did you mean `{close[0]}`?" if close else f"The keys are: {', '.join(TYPES)}."
        raise InputError(f"[tool.qwref] has the unknown key `{key}`. {hint}")
    kind = TYPES[key]
    if not kind.accepts(value):
        raise InputError(f"`{key}` in [tool.qwref] must be {kind.described}, not {value!r}.")
    if key == "known-failures" and not Path(value).suffix and not (folder / value).exists():
        return value  # The name of a shipped file.
    if kind is _PATH:
        return value if value == STANDARD_OUTPUT else str(folder / value)
    if kind is _TEXTS:
        texts = [value] if isinstance(value, str) else value
        return tuple(_suite(each, folder) if key == "suite" else each for each in texts)
    return value


def _suite(name: str, folder: Path) -> str:
    """A suite is a path, or else a module's name."""
    path = folder / name
    return str(path.resolve()) if path.exists() or path.suffix == ".py" else name
