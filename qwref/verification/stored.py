"""Reading back the JSON files that qwref writes. Anyone may have changed them since."""

import json
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..matrices.formats.content import content_of, decode
from ..reference.formatting import cut

_REQUIRED: Any = object()
_TYPE_NAMES = {
    str: "text",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}


def read_stored(path: Path, kind: str, version: int) -> dict[str, Any]:
    """What `write_report` wrote, in this version of its format or an earlier one.

    An `InputError` says what is wrong, and leaves it to the caller to name the file.
    """
    try:
        text = decode(content_of(path))
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.") from None
    if text is None:
        raise InputError("It is not text.")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not JSON, or is damaged: {error}.") from None
    found = document.get("format") if isinstance(document, dict) else None
    if found != f"qwref-{kind}":
        has = "It names no format" if found is None else f"Its format is {cut(repr(found), 40)}"
        raise InputError(f"{has}, and 'qwref-{kind}' is needed.")
    if (written := field(document, "version", int)) < 1:
        raise InputError(f"It is damaged: there is no version {written}.")
    if written > version:
        raise InputError(
            f"It has version {written}, and this qwref reads up to {version}. Upgrade qwref."
        )
    return dict(document)


def field(record: object, key: str, kind: type, default: Any = _REQUIRED) -> Any:
    """The value of a key, which must be of this type. With a default, it may be absent or null."""
    if not isinstance(record, dict):
        raise InputError(f"It is damaged: {cut(repr(record), 40)} is no object with `{key}`.")
    value = record.get(key)
    if value is None and default is not _REQUIRED:
        return default
    if type(value) is not kind:
        given = f", not {cut(repr(value), 40)}" if key in record else ", and is missing"
        raise InputError(f"It is damaged: `{key}` must be {_TYPE_NAMES[kind]}{given}.")
    return value
