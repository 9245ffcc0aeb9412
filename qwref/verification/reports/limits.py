"""What a backend declares, in words."""

from collections.abc import Mapping
from typing import Any

from ...ops import PRIMITIVES


def limits_of(capabilities: Mapping[str, Any]) -> str:
    """Declared capabilities in a line, by how they differ from the default."""
    primitives = {kind.__name__ for kind in PRIMITIVES}
    native = set(capabilities["native"])
    notes = [f"{k}={v}" for k, v in capabilities.items() if k.startswith("max_") and v is not None]
    if primitives - native:
        notes.append(f"lacks {', '.join(sorted(primitives - native))}")
    if native - primitives:
        notes.append(f"takes {', '.join(sorted(native - primitives))} natively")
    if capabilities["supports"]:
        notes.append(capabilities["supports_note"].rstrip(".") or "finer limits in supports()")
    if not capabilities["global_phase"]:
        notes.append("no global phase")
    return "; ".join([*notes, f"atol={capabilities['atol']:g}"])
