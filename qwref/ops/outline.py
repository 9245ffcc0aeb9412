"""A large op as a short outline."""

from collections.abc import Iterator
from typing import Any

from ..state.memory import Memory
from ..state.registers import Register

_DEEPEST, _FIRST_PARTS, _MOST_LINES, _LONGEST_LINE = 3, 4, 30, 100


def outline_of(op: Any) -> str:
    """A line for each op, with registers by name. Long lists of parts keep only their two ends."""
    lines = list(_lines(op, 0))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = ["..."]
    return "\n".join(
        line if len(line) <= _LONGEST_LINE else f"{line[: _LONGEST_LINE - 3]}..." for line in lines
    )


def _lines(op: Any, depth: int) -> Iterator[str]:
    fields, indent = op.__getstate__(), "  " * depth
    controls, adjoint = fields.pop("controls", ()), fields.pop("adjoint", False)
    parts = [part for value in fields.values() for part in _ops_in(value)]
    given = ", ".join(_short(value) for value in fields.values() if not _ops_in(value))
    notes = [f"{len(parts):,} ops"] * (len(parts) > 2) + ["adjoint"] * adjoint
    notes += [f"if {_short(register)} = {bits}" for register, bits in controls]
    yield ", ".join([f"{indent}{type(op).__name__}({given})", *notes])
    shown = parts if len(parts) <= _FIRST_PARTS + 2 else [*parts[:_FIRST_PARTS], None, parts[-1]]
    for part in shown if depth + 1 < _DEEPEST else ():
        if part is None:
            yield f"{indent}  ... {len(parts) - _FIRST_PARTS - 1:,} more"
        else:
            yield from _lines(part, depth + 1)


def _ops_in(value: Any) -> list[Any]:
    items = value if isinstance(value, tuple) else (value,)
    return [item for item in items if hasattr(type(item), "footprint")]


def _short(value: Any) -> str:
    if isinstance(value, Register):
        return repr(value.name)[1:-1]
    if isinstance(value, Memory):
        return f"a table of {len(value.words):,} words"
    if isinstance(value, tuple):
        return f"({', '.join(map(_short, value))})"
    return repr(value) if isinstance(value, int | float | str) else f"a {type(value).__name__}"
