"""The known-failures file, in which a backend's author lists the faults they know of."""

import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from packaging.specifiers import InvalidSpecifier, SpecifierSet

from ...errors import InputError
from ...limits import too_deep
from ...matrices.formats.content import text_of
from ...ops import Block, Op
from ...ops.program import Program
from ...protocol.discovery import registered_backends
from ...state.ket import Ket
from ..catalog import SUITE, Suites, all_properties, find_property
from ..declaration import Property
from ..literals import parse, vocabulary
from ..minimize.explanation import check_program
from ..results import Subject
from ..versions import is_within
from .scopes import Scope, names_in, read_scope, require_among

VERSION = 1
_KEYS = ("reason", "backend", "versions", "symptom", "timeout", "scope", "witness")
_SYMPTOM = re.compile(r"wrong result|crash|hang|raises \w+")


@dataclass(frozen=True, kw_only=True)
class KnownFailure:
    """One entry. Its witness is a case of the property named `prop`, or else a `Program`."""

    name: str
    reason: str
    scope: Scope
    witness: Any
    prop: str | None = None
    backend: str | tuple[str, ...] | None = None
    timeout: float | None = None
    versions: Mapping[str, str] = field(default_factory=dict)
    """A range for each package that it names. The name "" stands for the simulator."""
    symptom: str | None = None

    def applies_to(self, subject: Subject) -> bool:
        return self.names(subject) and is_within(subject.versions, self.versions)

    def names(self, subject: Subject) -> bool:
        listed = self.backend if isinstance(self.backend, tuple) else (self.backend,)
        return any(each in (None, subject.name, subject.spec) for each in listed)

    def as_property(self, suite: Suites) -> Property[Any]:
        """A property with the witness as its one case. It fails while the entry is needed."""
        return Property(
            name=self.name,
            statement=self.reason,
            check=check_program
            if self.prop is None
            else find_property(self.prop, suite=suite).check,
            pinned=lambda _: [self.witness],
        )


def known_failures_path(given: str | Path) -> str | Path:
    """The path itself, or that of the shipped file if it is a bare name that no file has."""
    if not re.fullmatch(r"[\w-]+", str(given)) or Path(given).is_file():
        return given
    folder = Path(str(files("qwref.backends")))
    shipped = {path.stem: path for path in folder.glob("known_failures/*.toml")}
    shipped |= {path.parent.name: path for path in folder.glob("*/known-failures.toml")}
    if given in shipped:
        return shipped[str(given)]
    # A variant shares a file: the one that names it, or else that of its simulator.
    naming = [path for path in shipped.values() if f'"{given}"' in text_of(path)]
    if given in registered_backends() and (naming or str(given).partition("-")[0] in shipped):
        return naming[0] if naming else shipped[str(given).partition("-")[0]]
    raise InputError(
        f"There is no file {given}, and no shipped known-failures file of that name. The shipped "
        f"ones are {', '.join(sorted(shipped))}."
    )


def read_known_failures(path: str | Path, suite: Suites = SUITE) -> tuple[KnownFailure, ...]:
    try:
        document = tomllib.loads(text_of(Path(path)))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: {too_deep()}") from None
    except ValueError as error:
        raise InputError(f"{path} is not a TOML file: {error}.") from None
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{path} must start with `version = {VERSION}`.")
    if version > VERSION:
        raise InputError(
            f"{path} has version {version}, and this qwref reads up to {VERSION}. Upgrade qwref."
        )
    where = str(path)
    try:
        require_among("a top-level key", document, ("version", "versions", "failure"))
        usual = _versions(document.get("versions", {}))
        tables = document.get("failure", [])
        if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
            raise InputError("Each entry must start with `[[failure]]`.")
        entries = []
        for number, table in enumerate(tables, 1):
            where = f"{path}, entry {number}"
            entry = _entry(f"known-failure-{number}", table, suite)
            entries.append(replace(entry, versions=_versions(table.get("versions", usual))))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return tuple(entries)


def _entry(name: str, table: Mapping[str, Any], suite: Suites) -> KnownFailure:
    require_among("a key of an entry", table, _KEYS)
    symptom = table.get("symptom")
    if symptom is not None and not (isinstance(symptom, str) and _SYMPTOM.fullmatch(symptom)):
        raise InputError(
            f"`symptom` must be 'wrong result', 'crash', 'hang', or such as 'raises ValueError', "
            f"not {symptom!r}."
        )
    reason = _field(table, "reason", str, "text")
    names = [listed.prop.name for each in (suite, SUITE) for listed in all_properties(each)]
    scope = read_scope(_field(table, "scope", dict, "a table"), names)
    witness = _field(table, "witness", dict, "a table")
    timeout = table.get("timeout")
    if timeout is not None and not (type(timeout) in (int, float) and 0 < timeout < math.inf):
        raise InputError(f"`timeout` must be a number of seconds above 0, not {timeout!r}.")
    if witness.keys() == {"property", "case"}:
        prop = find_property(_field(witness, "property", str, "text"), suite=suite).name
        case = parse(_field(witness, "case", str, "text"), vocabulary(suite))
    elif witness.keys() == {"ket", "ops"}:
        prop, case = None, _program(witness, scope, vocabulary(suite))
    else:
        raise InputError("`witness` needs `ket` and `ops`, or else `property` and `case`.")
    backend = table.get("backend")
    if isinstance(backend, list):
        backend = names_in("backend", backend)
    elif backend is not None:
        _field(table, "backend", str, "text")
    return KnownFailure(
        name=name,
        reason=reason,
        scope=scope,
        witness=case,
        prop=prop,
        backend=backend,
        timeout=timeout,
        symptom=symptom,
    )


def _versions(given: Any) -> dict[str, str]:
    ranges = dict(given) if isinstance(given, dict) else {"": given}
    for wanted in ranges.values():
        try:
            SpecifierSet(wanted if isinstance(wanted, str) else "?")
        except InvalidSpecifier:
            raise InputError(
                f"`versions` must be a range such as '>=1.2,<2', or a table of those by package "
                f"with any dotted name in quotes, not {wanted!r}."
            ) from None
    return ranges


def _program(witness: Mapping[str, Any], scope: Scope, types: Mapping[str, type]) -> Program:
    ket = parse(_field(witness, "ket", str, "text"), types)
    texts = witness["ops"] if isinstance(witness["ops"], list) else [witness["ops"]]
    ops = tuple(parse(str(text), types) for text in texts)
    if not isinstance(ket, Ket) or not all(isinstance(op, Op) for op in ops):
        raise InputError("`witness.ket` must be a Ket, and each of `witness.ops` an op.")
    # A witness that cannot run would fail for ever, and its entry would never be found stale.
    if missing := Block("witness", ops).footprint.uses - set(ket.registers):
        raise InputError(f"The witness uses {min(map(repr, missing))}, which its ket lacks.")
    if scope.op is not None and not any(map(scope.reaches_into, ops)):
        raise InputError("No op of the witness lies inside the scope.")
    return Program(ket, ops)


def _field(table: Mapping[str, Any], key: str, kind: type, described: str) -> Any:
    value = table.get(key)
    if not isinstance(value, kind) or not value:
        given = "" if value is None else f", not {value!r}"
        raise InputError(f"It needs `{key}`, as {described}{given}.")
    return value
