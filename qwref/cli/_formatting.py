"""The parts of a summary or a JSON report that several commands share."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from ..matrices import Embedding
from ..matrices.arrays import Vector
from ..output import STANDARD_OUTPUT
from ..solver import SolveResult, WalkResult

FOLDED = "ancillas were eliminated to fit, so the simulator ran the interference but not the search"
_ENTRIES_SHOWN = 6
# Each unit's name, its length in seconds, and the smallest count for which it is used.
_UNITS = ("years", 31_557_600, 2), ("days", 86_400, 3), ("h", 3600, 2), ("min", 60, 2), ("s", 1, 1)


def duration(seconds: float) -> str:
    for unit, length, least in _UNITS:
        if seconds >= least * length:
            return f"{seconds / length:{'.1f' if seconds < 1000 * length else '.2e'}} {unit}"
    return f"{seconds * 1e3:.3g} ms"


def describe(embedding: Embedding, notes: Sequence[str]) -> str:
    """The matrix and what was done to it, in one line."""
    rows, columns = embedding.shape
    layout = f"{rows}×{columns}, s = {embedding.sparsity}, {embedding.word_length}-bit words"
    return f"{layout}; {', '.join(notes) or 'used as it is'}"


def matrix_report(matrix: str, embedding: Embedding, notes: Sequence[str]) -> dict[str, Any]:
    return {
        "matrix": matrix,
        "shape": embedding.shape,
        "size": embedding.size,
        "sparsity": embedding.sparsity,
        "scale": embedding.scale,
        "word_length": embedding.word_length,
        "dilated": embedding.dilated,
        "notes": notes,
    }


def run_report(result: SolveResult | WalkResult) -> dict[str, Any]:
    """The keys that the reports of `walk` and `solve` share, apart from the matrix's."""
    keys = ("backend", "steps", "tolerance", "matches_theory", "qubits", "folded", "branches")
    return {key: getattr(result, key) for key in keys}


def against_theory(distance: float, tolerance: float) -> str:
    verdict = "matched" if distance <= tolerance else "NOT MATCHED, so the backend is wrong"
    return f"{verdict}: off by {distance:.2g}, with a tolerance of {tolerance:.2g}"


def preview(vector: Vector) -> str:
    first = ", ".join(f"{value:.6g}" for value in vector[:_ENTRIES_SHOWN])
    return f"[{first}{f', ... ({len(vector):,} entries)' * (len(vector) > _ENTRIES_SHOWN)}]"


def print_summary(lines: Mapping[str, str], json_path: str | None) -> None:
    """Print labelled lines: on standard error if the JSON report is going to standard output."""
    width = max(map(len, lines)) + 2
    for label, text in lines.items():
        click.echo(f"{label:<{width}}{text}", err=json_path == STANDARD_OUTPUT)
