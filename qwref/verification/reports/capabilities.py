"""What a backend declares, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...gates.custom.implementation import OURS
from ...gates.gate_set import DECLARABLE_KINDS
from ...gates.named import LANGUAGE
from ...ops import PRIMITIVES
from ..results import Report, Subject

_VANISHING = {"global_phase": "up to a global phase", "atol": "at single precision"}


def limits_of(capabilities: Mapping[str, Any]) -> str:
    """Declared capabilities in a line, by how they differ from the default."""
    notes = _gate_limits(capabilities) if capabilities.get("gates") else _op_limits(capabilities)
    interface = capabilities.get("gate_interface") or {}
    if offered := capabilities.get("implementations"):
        notes.append(f"its own {', '.join(offered)}")
    if not capabilities["global_phase"]:
        notes.append("no global phase")
    elif capabilities.get("gates") and "run" in interface.get("methods", ["run"]):
        notes.append("with global phase")
    return "; ".join([*notes, f"atol={capabilities['atol']:g}"])


def _gate_limits(capabilities: Mapping[str, Any]) -> list[str]:
    """The limits on ops are those of qwref's lowering, and say nothing about the simulator."""
    gates, qubits = capabilities["gates"], capabilities["max_qubits"]
    interface = capabilities.get("gate_interface") or {}
    kinds = [kind for kind in (*DECLARABLE_KINDS, *interface.get("own_gates", ())) if kind in gates]
    notes = [f"gates {' '.join(kinds)}", *_interface_notes(interface)]
    if language := [word for word in LANGUAGE if word in gates]:
        notes.append(f"OpenQASM's {', '.join(language)}")
    return [*notes, "no limit on qubits" if qubits is None else f"max_qubits={qubits}"]


def _interface_notes(interface: Mapping[str, Any]) -> Iterator[str]:
    if interface.get("compiles"):
        yield "a compiler, whose circuits qwref's own simulator runs"
    elif (methods := interface.get("methods", ["run"])) != ["run"]:
        yield f"methods {', '.join(methods)}"
    for method in interface.get("ignored_methods", ()):
        yield f"its `{method}` has other parameters than qwref's, and is not checked"
    if interface.get("rewrites_gates"):
        most = interface["max_controls"]
        limits = [f"max_controls={most}"] * (most is not None)
        limits += ["no open controls"] * (most != 0 and not interface["open_controls"])
        yield f"{', '.join(limits)}, and qwref rewrites other gates in these"
    if interface.get("sampling_error"):
        yield f"sampling_error={interface['sampling_error']:g}"


def _op_limits(capabilities: Mapping[str, Any]) -> list[str]:
    primitives = {kind.__name__ for kind in PRIMITIVES}
    native = set(capabilities["native"]) - {"NamedGate", "DefinedGate", "Implemented"}
    notes = [f"{k}={v}" for k, v in capabilities.items() if k.startswith("max_") and v is not None]
    if primitives - native:
        notes.append(f"lacks {', '.join(sorted(primitives - native))}")
    if native - primitives:
        notes.append(f"takes {', '.join(sorted(native - primitives))} natively")
    if capabilities["supports"]:
        notes.append(capabilities["supports_note"].rstrip(".") or "finer limits in supports()")
    return notes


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
