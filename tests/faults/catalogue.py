"""Every fault, and their table in README.md."""

import re

from qwref.properties.generator.kinds import KINDS, snake_name

from qwref.gates import KINDS as GATE_KINDS

from . import (  # noqa: F401
    aliasing,
    ancillas,
    arithmetic,
    caches,
    circuits,
    combinations,
    encoders,
    gates,
    implementations,
    measurements,
    outcomes,
    phases,
    precision,
    rare,
    recordings,
    solvers,
)
from .simulator import FAULTS


def table():
    """A section for each kind. A fault that is planted in every op in turn takes one row."""
    kinds = {}
    for fault in FAULTS:
        description, properties = (
            fault.description,
            ", ".join(f"`{name}`" for name in fault.caught_by),
        )
        if isinstance(subject := fault.subject, str):
            description = description.replace(f"of {subject} ", "of one gate ", 1)
            description += f" (Each of {len(GATE_KINDS)} in turn.)"
            properties = "`gate_<kind>_has_its_matrix`"
        elif subject:
            description = description.replace(subject.__name__, "one op", 1)
            description = (
                f"{description[0].upper()}{description[1:]} (Each of {len(KINDS)} in turn.)"
            )
            properties = properties.replace(snake_name(subject), "<op>", 1)
        escaped = re.sub(r"([|*])", r"\\\1", description)
        kinds.setdefault(fault.kind, {})[f"| {escaped} | {properties} |"] = None
    lines = [f"It holds {len(FAULTS)} faults.\n"]
    for kind, rows in sorted(kinds.items()):
        lines += [f"### {kind}\n", "| Fault | Caught by |", "| --- | --- |", *rows, ""]
    return "\n".join(lines)
