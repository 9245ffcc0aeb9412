"""The tables that follow from the code. `python -m tests.docs.tables` rewrites them in the docs."""

import inspect
import re
from dataclasses import MISSING, fields
from functools import partial
from importlib import import_module
from pathlib import Path

from qwref.ops import OP_TYPES, Composite
from qwref.ops.base import field_specs
from qwref.ops.fields import ANY, AngleSpec, OperandSpec

from ..faults import catalogue

ROOT = Path(__file__).parents[2]
PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/**/*.md")),
    ROOT / "tests/faults/README.md",
]
_PACKAGES = (
    "encodings encodings.strategies verification reference gates solver noise matrices "
    "benchmarking properties.assertions"
)
DOCUMENTED = ["qwref", *(f"qwref.{each}" for each in _PACKAGES.split())]
DOCUMENTED.append("qwref.properties.strategies")


def escaped(text):
    parts = re.split("(`.*?`)", text)
    return "".join(each if each[:1] == "`" else re.sub(r"([|*~])", r"\\\1", each) for each in parts)


def op_table(section):
    rows = ["| Op | Registers | Meaning |", "| --- | --- | --- |"]
    for name, kind in OP_TYPES.items():
        generic = "composites" if issubclass(kind, Composite) else "primitives"
        if section == ("circuits" if ".circuits." in kind.__module__ else generic):
            given = [each for each in fields(kind) if not each.kw_only]
            shown = [f.name if f.default is MISSING else f"{f.name}={f.default}" for f in given]
            meaning = escaped(" ".join(inspect.getdoc(kind).split()))
            rows.append(f"| `{name}({', '.join(shown)})` | {_wires(kind)} | {meaning} |")
    return "\n".join(rows)


def _wires(kind):
    groups = {}
    for name, slot in field_specs(kind).items():
        if isinstance(slot, OperandSpec):
            types = ["any"] if slot.types == ANY else [each.__name__ for each in slot.types]
            if slot.constant is not None:
                types.append("a float" if isinstance(slot.constant, AngleSpec) else "an integer")
            text = ", ".join(types) + (f", as wide as `{slot.as_wide_as}`" * bool(slot.as_wide_as))
            groups.setdefault(text, []).append(f"`{name}`")
    return "<br>".join(f"{', '.join(names)}: {text}" for text, names in groups.items())


def api():
    """A mkdocstrings entry for each exported name, at the place where it is defined."""
    lines, seen = [], set()
    for module in map(import_module, DOCUMENTED):
        lines.append(f"## `{module.__name__}`")
        for value in (getattr(module, name) for name in module.__all__):
            # A type alias, such as `Controls`, is not defined in qwref and has no docstring.
            ours = callable(value) and value.__module__.startswith("qwref")
            if ours and value not in seen:
                seen.add(value)
                home = value.__module__.replace("qwref.properties", "properties")
                lines.append(f"::: {home}.{value.__name__}")
    return "\n\n".join(lines)


TABLES = {
    **{each: partial(op_table, each) for each in ("primitives", "composites", "circuits")},
    "faults": catalogue.table,
    "api": api,
}


def regenerated(text):
    def table(match):
        content = TABLES[match[1]]()
        return f"<!-- generated: {match[1]} -->\n\n{content.strip()}\n\n<!-- end -->"

    return re.sub(r"<!-- generated: (\w+) -->.*?<!-- end -->", table, text, flags=re.DOTALL)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8")
