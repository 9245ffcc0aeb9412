"""What a backend declares, in words."""

from collections.abc import Mapping
from typing import Any

from ...gates.custom.implementation import OURS
from ...gates.named import SHAPES
from ...ops import PRIMITIVES
from ..results import Report, Subject

_VANISHING = {"global_phase": "up to a global phase", "atol": "at single precision"}


def limits_of(capabilities: Mapping[str, Any]) -> str:
    """Declared capabilities in a line, by how they differ from the default."""
    primitives = {kind.__name__ for kind in PRIMITIVES}
    native = set(capabilities["native"]) - {"NamedGate", "DefinedGate", "Implemented"}
    notes = [f"{k}={v}" for k, v in capabilities.items() if k.startswith("max_") and v is not None]
    if primitives - native:
        notes.append(f"lacks {', '.join(sorted(primitives - native))}")
    if native - primitives:
        notes.append(f"takes {', '.join(sorted(native - primitives))} natively")
    if kinds := set(capabilities.get("gates", ())) & SHAPES.keys():
        notes.append(f"{len(kinds)} gate kinds")
    if offered := capabilities.get("implementations"):
        notes.append(f"its own {', '.join(offered)}")
    if capabilities["supports"]:
        notes.append(capabilities["supports_note"].rstrip(".") or "finer limits in supports()")
    if not capabilities["global_phase"]:
        notes.append("no global phase")
    return "; ".join([*notes, f"atol={capabilities['atol']:g}"])


def implementation_lines(report: Report, subject: Subject) -> list[str]:
    """Whose circuit ran for each op, and in how many cases."""
    lines, ours = [], []
    for kind, counts in report.implementations(subject).items():
        if counts.keys() == {OURS}:
            ours.append(kind)
        else:
            lines.append(f"{kind}: {', '.join(f'{by} {cases:,}' for by, cases in counts.items())}")
    if ours:
        lines.append(
            f"{', '.join(ours)}: {OURS} alone, which is no evidence about {subject.label}."
        )
    return lines


def suggested_capability_lines(report: Report) -> list[str]:
    lines = []
    for label, declared in report.remedies().items():
        how = [words for key, words in _VANISHING.items() if key in declared]
        lines.append(
            f"Every failure on {label} vanishes {' and '.join(how)}. If that is by design, "
            f"declare {declared}."
        )
    return lines
