"""The `qwref cost` command, which prints resource estimates."""

import textwrap
from dataclasses import asdict
from decimal import Decimal
from typing import Any

import click

from ..gates import Cost, cost
from ..output import STANDARD_OUTPUT, write_report
from ..resources.physical import Physical
from ..resources.records import Breakdown, Resources
from ..resources.walk_cost import MODELS
from . import _diagnostics, _formatting, _options
from ._sources import read_as_option, show_read, source
from .export import angle_length_option
from .solve import epsilon_option, method_option, rhs_option

_REPORT_VERSION = 1
_COLUMNS = ("calls", "qubits", "QRAM queries", "Toffolis", "rotations", "T-count")
_LARGEST_IN_FULL = 10**10
_NO_KAPPA = "kappa is too slow to find for this matrix. Give --kappa to count a whole solve."
_NO_PROBABILITY = "the success probability is too slow to find for this matrix and kappa."
_WAYS = {"circuits": "circuits", "device": "a device"}


@click.command(epilog=_options.MATRIX_HELP)
@click.argument("matrix")
@rhs_option
@method_option
@click.option(
    "--model",
    type=click.Choice(MODELS),
    default=MODELS[0],
    show_default=True,
    help="paper counts the circuits as they stand, and tuned with the best published blocks.",
)
@click.option(
    "--extra-qubits",
    type=int,
    metavar="Q",
    help="The most that a tuned look-up may borrow to save Toffolis.  [default: any number]",
)
@click.option(
    "--physical", is_flag=True, help="Estimate physical qubits and run time. Needs qwref[qdk]."
)
@epsilon_option
@click.option("--kappa", type=float, metavar="K", help="As for solve.  [default: computed]")
@_options.word_length_option("the shortest that is exact, at most 48")
@angle_length_option
@click.option(
    "--synthesis-error",
    type=float,
    metavar="D",
    help="The error that all of a circuit's rotations may add up to.  [default: epsilon]",
)
@read_as_option
@_options.max_memory_option("Refuse a layout that needs more, and allow any that needs less.")
@_options.json_option
def command(
    matrix: str, rhs: str | None, read_as: str | None, json_path: str | None, **options: Any
) -> None:
    """Count the qubits and gates of one walk step on MATRIX, of a solve and of a whole answer."""
    _options.check_destinations({"--json": json_path}, matrix, rhs)
    files = source(matrix, read_as), None if rhs is None else source(rhs)
    with _diagnostics.shown_warnings() as warnings:
        result = cost(files[0], rhs=files[1], **options)
    show_read(*files)
    if json_path is not None:
        report = {"matrix": matrix, **asdict(result), "warnings": warnings}
        write_report(json_path, "cost", _REPORT_VERSION, report)
    click.echo("\n".join(_summary(result)), err=json_path == STANDARD_OUTPUT)


def _summary(result: Cost) -> list[str]:
    layout = f"N = {result.size}, s = {result.sparsity}, {result.angle_length}-bit angles"
    layout += f", method {result.method}, {result.model} model"
    lines = [f"{layout}; {', '.join(result.notes)}", "", "One walk step", *_table(result.step), ""]
    if result.solve is None or result.attempt is None or result.steps is None:
        lines.append(f"A whole solve is not counted: {_NO_KAPPA}")
    else:
        series = f"kappa = {result.kappa:.6g}, epsilon = {result.epsilon:g}"
        steps = _number(result.attempt.circuits["S"].calls)
        if result.lcu is None:
            lines.append(f"A whole solve ({series}) as one circuit (QSVT): {steps} steps")
        else:
            lines.append(f"A whole solve ({series}): T~, {_number(result.steps)} steps, T~ undone")
            lines += [*_table(result.solve), ""]
            lines.append(f"The same as one circuit, which also sums the terms (LCU): {steps} steps")
        lines += [*_table(result.attempt), "", *_answer(result)]
    notes = [
        "A row leaves out the circuits inside it. Toffolis and T-counts include the QRAM's.",
        "An answer is one copy of the state x. Preparing b and measuring x are not counted.",
        *(f"* Estimate. {estimate}" for estimate in result.estimates),
    ]
    return [*lines, "", *(textwrap.fill(note, 100, subsequent_indent="  ") for note in notes)]


def _answer(result: Cost) -> list[str]:
    if result.answer is None or result.rounds is None:
        why = _NO_PROBABILITY if result.success_probability is None else "b is outside the range."
        return [f"An answer is not counted: {why}"]
    rounds, runs = _number(result.rounds), _number(2 * result.rounds + 1)
    lines = [
        f"An answer: success probability {result.success_probability:.3g}, so {rounds} rounds of "
        f"amplitude amplification ({runs} runs)",
        *_table(result.answer),
    ]
    if result.physical is not None:
        lines += ["", "That answer under error correction"]
        lines += [f"  QRAM as {_WAYS[way]}: {_machine(on)}" for way, on in result.physical.items()]
    return lines


def _machine(machine: Physical) -> str:
    if machine.qubits is None or machine.seconds is None:
        return "the estimator has no design that is reliable enough for so long a run"
    return (
        f"{_number(machine.qubits)} physical qubits at code distance {machine.code_distance}, for "
        f"{_formatting.duration(machine.seconds)}"
    )


def _table(breakdown: Breakdown) -> list[str]:
    total = breakdown.total
    rows = [["", *(f"{column} " for column in _COLUMNS)]]
    rows += [_row(name, each) for name, each in breakdown.circuits.items()]
    rows.append(_row("total", total))
    rows[-1][1] = ""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    ]
    gates = f"{_number(total.qram_gates)} gates with " * bool(total.qram_gates)
    lines.append(
        f"  QRAM: {_number(total.qram_queries)} queries, or as circuits "
        f"{gates}{_number(total.qram_toffolis)} Toffolis."
    )
    return lines


def _row(name: str, counts: Resources) -> list[str]:
    mark = "*" if counts.estimated_toffolis else " "
    return [
        name,
        _number(counts.calls) + " ",
        _number(counts.qubits) + mark,
        _number(counts.qram_queries) + " ",
        _number(counts.toffolis) + mark,
        _number(counts.rotations) + " ",
        _number(counts.t_count) + "*",
    ]


def _number(count: int) -> str:
    return f"{count:,}" if count < _LARGEST_IN_FULL else f"{Decimal(count):.3e}"
