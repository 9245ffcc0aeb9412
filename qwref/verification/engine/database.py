"""The folder of saved failures: one JSON file for each backend, property and case.

A file is only ever compared with the backends of the run. Nothing that it names is loaded or run.
"""

import hashlib
import json
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...matrices import InputWarning
from ...output import printable, write_report
from ..catalog import SUITE, Suites, all_properties
from ..literals import full_repr, parse, vocabulary
from ..results import Subject
from ..stored import field, read_stored

VERSION = 1
_KIND = "saved-failure"
_MOST_CHARACTERS = 2_000_000  # Python's parser needs some hundred bytes for each.


@dataclass(frozen=True)
class SavedFailure:
    path: Path
    backend: tuple[str, str]
    """Its spec and its name. Backend objects of one class have the same spec."""
    cases: tuple[tuple[str, str], ...]
    """Pairs of a property and a case as text. The last one fails, after the others have run."""

    def is_for(self, subject: Subject, name: str) -> bool:
        return self.backend == (subject.spec, subject.name) and self.cases[-1][0] == name

    def parsed(self, suites: Suites) -> list[tuple[str, Any]]:
        if sum(len(text) for _, text in self.cases) > _MOST_CHARACTERS:
            raise InputError(f"As text it has over {_MOST_CHARACTERS:,} characters.")
        all_properties(SUITE)  # A user's own cases may use the types that its modules import.
        types = vocabulary(suites)
        try:
            return [(name, parse(text, types)) for name, text in self.cases]
        except Exception as error:  # The constructor of a user's own type may raise anything.
            raise InputError(f"Its case cannot be read from text. {error}") from None


def read_database(folder: str | None) -> list[SavedFailure]:
    if folder is None:
        return []
    try:
        paths = sorted(path for path in Path(folder).iterdir() if path.suffix == ".json")
    except FileNotFoundError:
        return []
    except OSError as error:
        _warn(f"Cannot read the saved failures in {folder}: {error.strerror}.")
        return []
    found = []
    for path in paths:
        try:
            found.append(_read(path))
        except InputError as error:
            warn_skipped(path, str(error))
    return found


def _read(path: Path) -> SavedFailure:
    if not path.is_file():  # Opening a pipe would block.
        raise InputError("It is not a file.")
    entry = read_stored(path, _KIND, VERSION)
    steps = [*field(entry, "earlier", list, []), entry]
    return SavedFailure(
        path,
        (field(entry, "backend", str), field(entry, "name", str)),
        tuple((field(step, "property", str), field(step, "case", str)) for step in steps),
    )


def save(folder: str, subject: Subject, cases: Sequence[tuple[str, Any]], suites: Suites) -> None:
    """Raise `InputError` or `OSError` unless a later run will be able to read the cases back."""
    backend = subject.spec, subject.name
    texts = tuple((name, full_repr(case)) for name, case in cases)
    digest = hashlib.sha256(json.dumps([backend, texts]).encode()).hexdigest()
    failure = SavedFailure(Path(folder, f"{digest[:24]}.json"), backend, texts)
    failure.parsed(suites)
    *earlier, last = ({"property": name, "case": text} for name, text in texts)
    body = {"backend": subject.spec, "name": subject.name, **last, "earlier": earlier}
    Path(folder).mkdir(parents=True, exist_ok=True)
    write_report(failure.path, _KIND, VERSION, body)


def remove(failure: SavedFailure) -> None:
    try:
        failure.path.unlink(missing_ok=True)
    except OSError as error:
        _warn(f"Cannot remove {failure.path}, whose case now passes: {error.strerror}.")


def warn_skipped(path: Path, reason: str) -> None:
    _warn(f"The saved failure {path} is skipped. {reason}")


def _warn(message: str) -> None:
    warnings.warn(printable(message), InputWarning, stacklevel=2)
