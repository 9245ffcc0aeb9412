"""Benchmark results and the paper's table, as text."""

from collections.abc import Iterator, Sequence

from ..output import printable
from .reproduction import PaperReport, PaperRow
from .results import BenchReport, Measurement


def seconds_text(seconds: float) -> str:
    return _in_units(seconds, {"s": 1, "ms": 1e-3, "us": 1e-6})


def bytes_text(count: float) -> str:
    return _in_units(count, {"GB": 1e9, "MB": 1e6, "KB": 1e3})


def ratio_text(ratio: float) -> str:
    return f"{_three_figures(ratio)}x"


def bench_table(report: BenchReport) -> str:
    """The backends side by side. Each ratio is a time over the first backend's."""
    first = report.backends[0]
    rows = [["benchmark"], [""]]
    for backend in report.backends:
        rows[0] += ["|", report.titled(backend), "", "", ""]
        rows[1] += ["|", "time", "" if backend == first else "ratio", "memory", "branches"]
    for benchmark in report.benchmarks:
        reference = report.find(benchmark, first)
        rows.append([benchmark])
        for backend in report.backends:
            rows[-1] += ["|", *_cells(report.find(benchmark, backend), reference)]
    notes = [f"A ratio is that backend's time over {report.titled(first)}'s."] * (len(rows[0]) > 6)
    notes += _protocol_costs(report)
    return "\n".join([*_aligned(rows), "", *notes, *_problems(report)]).rstrip()


def _protocol_costs(report: BenchReport) -> Iterator[str]:
    """For each simulator that ran both in the benchmark's process and as a command."""
    for direct in report.results:
        piped = report.find(direct.benchmark, f"exec-{direct.backend}")
        if piped is not None and piped.seconds and direct.seconds:
            added = (piped.seconds - direct.seconds) * 1e3
            yield printable(
                f"{direct.benchmark} on {direct.backend}: the protocol adds {added:.2f} ms."
            )


def _cells(result: Measurement | None, reference: Measurement | None) -> list[str]:
    if result is None or result.seconds is None:
        return [result.outcome if result else "-", "", "", ""]
    ratio = ""
    if reference is not None and reference is not result and reference.seconds:
        ratio = ratio_text(result.seconds / reference.seconds)
    memory = "" if result.peak_bytes is None else bytes_text(result.peak_bytes)
    branches = "" if result.branches is None else f"{result.branches:,}"
    return [seconds_text(result.seconds), ratio, memory, branches]


def _problems(report: BenchReport) -> Iterator[str]:
    for result in report.results:
        if result.outcome != "measured":
            message = result.message.replace("\n", "\n    ")
            yield printable(f"{result.benchmark} on {result.backend}, {result.outcome}: {message}")


def comparison_table(report: BenchReport, saved: BenchReport) -> str:
    rows = [["benchmark", "backend", "saved", "now", "now / saved"]]
    for now in report.results:
        then = saved.find(now.benchmark, now.backend)
        if then is not None and (then.seconds or now.seconds):
            times = [seconds_text(r.seconds) if r.seconds else r.outcome for r in (then, now)]
            ratio = ratio_text(now.seconds / then.seconds) if now.seconds and then.seconds else ""
            rows.append([now.benchmark, report.titled(now.backend), *times, ratio])
    if len(rows) == 1:
        return "The saved run has no benchmark and backend in common with this one."
    changes = [
        printable(f"{key} was {saved.machine.get(key, 'absent')} and is {value}")
        for key, value in report.machine.items()
        if saved.machine.get(key) != value
    ]
    warning = [f"The two runs differ in more than time: {'; '.join(changes)}."] if changes else []
    return "\n".join([*_aligned(rows), *warning])


def paper_table(report: PaperReport) -> str:
    rows = [["matrix", "", "N", "word", "kappa", "s", "j0", "qubits", "time a step", "memory"]]
    rows[0] += ["steps run", "F", "off theory"]
    for row in report.rows:
        rows += [[row.name, "qwref", *_figures(row)], ["", "paper", *_published(row)]]
    return "\n".join(_aligned(rows))


def _figures(row: PaperRow) -> list[str]:
    return [
        *map(_number, (row.rows, row.word_length, row.kappa, row.sparsity, row.j0, row.qubits)),
        seconds_text(row.seconds_per_step),
        bytes_text(row.peak_bytes),
        _number(row.steps),
        "-" if row.fidelity is None else f"{row.fidelity:.6f}",
        f"{row.error:.1e}" + ("" if row.matches_theory else " WRONG"),
    ]


def _published(row: PaperRow) -> list[str]:
    its = row.published
    numbers = (its.rows, its.word_length, its.kappa, its.sparsity, its.j0, its.qubits)
    return [*map(_number, numbers), seconds_text(its.seconds_per_step), bytes_text(its.memory)]


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"


def _in_units(value: float, units: dict[str, float]) -> str:
    unit = next((unit for unit, size in units.items() if value >= size), list(units)[-1])
    return f"{_three_figures(value / units[unit])} {unit}"


def _three_figures(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """The first column to the left and the rest to the right. Nothing is wrapped or cut."""
    widths = [max(len(row[at]) for row in rows if at < len(row)) for at in range(len(rows[0]))]
    for first, *rest in rows:
        cells = [cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=False) if width]
        yield "  ".join([first.ljust(widths[0]), *cells]).rstrip()
