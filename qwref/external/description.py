"""The result of `describe`: what a command is, and what it can do."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..ops import PRIMITIVES, Op
from .replies import Malformed, complex_number, number, of_type, shown

PROTOCOL = 1

_Reader = Callable[[str, Any], Any]
_integer, _boolean = partial(of_type, int), partial(of_type, bool)


class Description(NamedTuple):
    name: str
    version: str
    level: str
    methods: frozenset[str]
    limits: dict[str, Any]
    """Options of `GateBackend`, or fields of `Capabilities`, which check their values further."""


def _names(key: str, value: Any) -> list[str]:
    return [of_type(str, f"each of {key}", each) for each in of_type(list, key, value)]


def _number(key: str, value: Any) -> float:
    if type(value) not in (int, float):
        raise Malformed(f"{key} must be a number, not {shown(value)}")
    return number(value)


def _matrices(key: str, value: Any) -> dict[str, list[list[complex]]]:
    return {
        name: [[*map(complex_number, of_type(list, "a row", row))] for row in rows]
        for name, matrix in of_type(dict, key, value).items()
        for rows in [of_type(list, "a matrix", matrix)]
    }


def _primitives(key: str, value: Any) -> list[type[Op]]:
    known = {kind.__name__: kind for kind in PRIMITIVES}
    _require_among("a primitive op", _names(key, value), sorted(known))
    return [known[name] for name in value]


_SHARED: dict[str, _Reader] = {
    "max_qubits": _integer,
    "max_branches": _integer,
    "global_phase": _boolean,
    "atol": _number,
}
LIMITS: dict[str, dict[str, _Reader]] = {
    "gates": {
        **_SHARED,
        "kinds": _names,
        "basis": _names,
        "own_gates": _matrices,
        "max_controls": _integer,
        "open_controls": _boolean,
        "sampling_error": _number,
        "recover_phase": _boolean,
        "table_bits": _integer,
    },
    "registers": {
        **_SHARED,
        "native": _primitives,
        "max_prepared_qubits": _integer,
        "max_width": _integer,
        "max_states": _integer,
    },
}
METHODS = {
    "gates": ("run", "sample", "probabilities", "expectation"),
    "registers": ("prepare", "apply", "read", "measure"),
}
_REQUIRED = ("protocol", "name", "version", "level", "methods")


def description_of(result: Any) -> Description:
    # The version comes first, since a newer one may have changed anything else.
    protocol = _integer("`protocol`", of_type(dict, "the description", result).get("protocol"))
    if protocol != PROTOCOL:
        advice = ". Upgrade qwref" * (protocol > PROTOCOL)
        raise Malformed(f"it has protocol {protocol}, and this qwref speaks {PROTOCOL}{advice}")
    if missing := [key for key in _REQUIRED if key not in result]:
        raise Malformed(f"the description lacks `{missing[0]}`")
    name, version, level = (of_type(str, f"`{key}`", result[key]) for key in _REQUIRED[1:4])
    if not name.strip():
        raise Malformed("`name` must not be empty")
    _require_among("a level", [level], [*LIMITS])
    readers, methods = LIMITS[level], _names("`methods`", result["methods"])
    _require_among(f"a key at the level {shown(level)}", [*result], [*_REQUIRED, *readers])
    _require_among(f"a method at the level {shown(level)}", methods, [*METHODS[level]])
    if level == "gates" and not methods:
        raise Malformed(f"`methods` must hold at least one of {', '.join(METHODS[level])}")
    if level == "registers" and (missing := sorted({*METHODS[level]} - {*methods, "measure"})):
        raise Malformed(f"`methods` lacks {', '.join(missing)}")
    limits = {key: readers[key](f"`{key}`", result[key]) for key in result if key in readers}
    return Description(name, version, level, frozenset(methods), limits)


def _require_among(what: str, given: list[str], known: list[str]) -> None:
    if unknown := [each for each in given if each not in known]:
        raise Malformed(f"{shown(unknown[0])} is not {what}. Choose from {', '.join(known)}")
