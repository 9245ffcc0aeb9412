"""The `qwref export` command, which writes a circuit as OpenQASM 3."""

from typing import Any

import click

from ..errors import InputError
from ..gates import Export, export
from ..gates.qasm.walk_export import CIRCUITS
from ..output import STANDARD_OUTPUT, write_report, write_text
from ..state.registers import MAX_FIXED_WIDTH
from . import _diagnostics, _formatting, _options
from ._sources import read_as_option, show_read, source

_REPORT_VERSION = 1

angle_length_option = click.option(
    "--angle-length",
    default=MAX_FIXED_WIDTH,
    show_default=True,
    metavar="L",
    help="Bits of a rotation angle. Each takes one controlled rotation.",
)


@click.command(epilog=_options.MATRIX_HELP)
@click.argument("matrix")
@click.option("--circuit", type=click.Choice(CIRCUITS), default="walk", show_default=True)
@click.option("--steps", type=int, metavar="N", help="Steps of the walk.  [default: 1]")
@_options.word_length_option("the shortest that is exact, at most 8")
@angle_length_option
@click.option("--fold", is_flag=True, help="Eliminate the ancillas, to fit a statevector.")
@read_as_option
@click.option("--out", metavar="FILE", help="Write the circuit here.  [default: standard output]")
@_options.json_option
def command(
    matrix: str, read_as: str | None, out: str | None, json_path: str | None, **options: Any
) -> None:
    """Write one of the paper's circuits for MATRIX as OpenQASM 3.

    The file's header says what the circuit does, what was rounded, and the bit order.
    """
    out = None if out == STANDARD_OUTPUT else out
    _options.check_destinations({"--out": out, "--json": json_path}, matrix)
    if out is None and json_path == STANDARD_OUTPUT:
        raise InputError("With --json on standard output, the circuit needs a file: give --out.")
    with _diagnostics.shown_warnings() as warnings:
        result = export(file := source(matrix, read_as), **options)
    show_read(file)
    write_text(out or STANDARD_OUTPUT, result.text)
    if json_path is not None:
        report = {"matrix": matrix, "circuit": options["circuit"], **_report(result)}
        report["folded"] = options["fold"]
        write_report(json_path, "export", _REPORT_VERSION, {**report, "warnings": warnings})
    summary = {
        "Matrix": f"N = {result.matrix.size}, s = {result.matrix.sparsity}; "
        + ", ".join(result.notes),
        "Circuit": f"{options['circuit']}, {result.qubits:,} qubits, {result.gates:,} gates",
    }
    _formatting.print_summary(summary, STANDARD_OUTPUT if out is None else json_path)


def _report(result: Export) -> dict[str, Any]:
    return {
        "size": result.matrix.size,
        "sparsity": result.matrix.sparsity,
        "scale": result.scale,
        "word_length": result.matrix.word_length,
        "angle_length": result.matrix.angle_length,
        "registers": {register.name: register.width for register in result.registers},
        "qubits": result.qubits,
        "gates": result.gates,
        "notes": result.notes,
    }
