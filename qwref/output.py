"""Output helpers: atomic file writes, and JSON reports that name their format."""

import json
import math
import os
import re
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from . import __version__
from .errors import InputError

STANDARD_OUTPUT = "-"

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Escape terminal control characters, and the characters that XML cannot hold."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def check_writable(*paths: str | Path | None) -> None:
    """Refuse a destination that cannot be written, so that a long run does not fail at its end."""
    for path in (Path(each) for each in paths if each is not None and each != STANDARD_OUTPUT):
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"Cannot write {path}: permission denied.")


@contextmanager
def whole_file(path: str | Path) -> Iterator[BinaryIO]:
    """Open a temporary file that atomically replaces `path` once it is complete."""
    check_writable(path)
    target = Path(path)
    if target.exists() and not target.is_file():
        with target.open("wb") as stream:  # A pipe or a device must not be replaced.
            yield stream
        return
    target = target.resolve()
    temporary = target.with_name(f".qwref-{uuid.uuid4().hex}.part")
    try:
        with temporary.open("xb") as stream:
            yield stream
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text to a file, or to standard output for `-`."""
    if path == STANDARD_OUTPUT:
        # Reports declare UTF-8, so the terminal's encoding is bypassed.
        if (raw := getattr(sys.stdout, "buffer", None)) is None:
            sys.stdout.write(text)
        else:
            sys.stdout.flush()
            raw.write(text.encode(errors="backslashreplace"))
            raw.flush()
        return
    with whole_file(path) as stream:
        stream.write(text.encode(errors="backslashreplace"))


def write_report(path: str | Path, kind: str, version: int, body: Mapping[str, Any]) -> None:
    """Write a JSON report, headed by its format's name and version."""
    report = {"format": f"qwref-{kind}", "version": version, "qwref": __version__, **body}
    write_text(path, json.dumps(_finite(report), indent=2, allow_nan=False) + "\n")


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, Mapping):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
