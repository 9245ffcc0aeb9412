"""A run as a person at a terminal sees it."""

import io
import math
import textwrap
import time
from collections.abc import Iterable, Sequence
from itertools import groupby

from rich import box
from rich.console import Console, Group
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ...output import printable
from ...reference.formatting import cut
from ..coverage import MINOR_SIZES
from ..events import CaseTried, Event, ExplorationStarted, PropertyFinished, RunFinished, RunStarted
from ..results import BAD_OUTCOMES, OUTCOMES, Report, Result, Subject, tally
from ..sizes import show_sizes
from .capabilities import implementation_lines, limits_of, suggested_capability_lines

_STYLES = {"passed": "green", "unsupported": "dim", "known-failure": "yellow", "error": "magenta"}
_NAMES_SHOWN = 6
_REASONS_SHOWN = 5
_LINES_OF_CODE_SHOWN = 30
_COLUMNS = 4
_CASES_PER_UPDATE = 16
_LOG_WIDTH = 120


def plain(text: str, style: str = "") -> Text:
    """Text in which nothing counts as markup or as a command to the terminal."""
    return Text(printable(text), style)


def make_console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, highlight=False)
    if isinstance(console.file, io.TextIOWrapper):
        console.file.reconfigure(errors="backslashreplace")  # Not every console has a dagger.
    if not console.is_terminal:
        console.width = max(console.width, _LOG_WIDTH)
    return console


def subject_line(subject: Subject) -> str:
    notes = [subject.spec] if subject.spec != subject.label else []
    notes += [f"{name} {number}" for name, number in subject.versions.items() if name != "qwref"]
    notes.append("in a worker process" if subject.isolated else "in this process")
    return f"({', '.join(notes)}): {limits_of(subject.capabilities)}"


class Terminal:
    """Shows the header of a run, its progress on standard error, and its summary."""

    def __init__(self, console: Console, *, has_scripts: bool) -> None:
        self._console, self._errors = console, make_console(stderr=True)
        self._has_scripts = has_scripts
        self._bar: Progress | None = None
        self._cases = 0
        self._report: Report | None = None
        self._exploring: tuple[float, float] | None = None
        self._shown = 0

    def __call__(self, event: Event) -> None:
        match event:
            case RunStarted(report):
                self._start(report)
            case CaseTried():
                self._cases += 1
                due = self._cases % _CASES_PER_UPDATE == 0
                if due and self._exploring is not None and self._report is not None:
                    self._advance(self._report)
            case PropertyFinished(_, report):
                self._advance(report)
            case ExplorationStarted(seconds):
                self._exploring, self._shown = (time.monotonic(), seconds), 0
            case RunFinished(report):
                self._finish(report)

    def _advance(self, report: Report) -> None:
        self._report, done, total, unit = report, len(report.results), report.planned, ""
        if self._exploring is not None:
            began, seconds = self._exploring
            total, unit = math.ceil(seconds), " s explored"
            done = min(total, int(time.monotonic() - began))
        if self._bar is not None:
            notes = f"{unit} {f'{len(report.failures)} failed' if report.failures else ''}"
            self._bar.update(self._bar.task_ids[0], completed=done, total=total, description=notes)
        elif done * 10 // total > self._shown:
            self._shown = done * 10 // total
            counts = f"{tally(report.results)}; {self._cases:,} cases"
            self._errors.print(plain(f"[{done}/{total}{unit}] {counts}"))

    def _finish(self, report: Report) -> None:
        if self._bar is not None:
            self._bar.stop()
        if report.planned:
            print_summary(report, self._console)
        if not self._has_scripts and any(result.repro for result in report.failures):
            hint = (
                f"For a script of each failure, add --seed {report.seed} --scripts FOLDER. For "
                "reports to paste into a tracker, add --bug-reports FOLDER."
            )
            _say(self._console, hint)
        _say(self._console, report.conclusion(), "bold green" if report.ok else "bold red")

    def _start(self, report: Report) -> None:
        _say(self._console, f"qwref {report.versions['qwref']}: {report.options()}", "bold")
        for subject in report.backends:
            _say(self._console, f"  {subject.label} {subject_line(subject)}")
        # A live bar would draw over the prompt of a debugger in an outside backend.
        debugging = any(not each.isolated and each.folder for each in report.backends)
        if self._errors.is_terminal and not debugging:
            self._bar = Progress(
                BarColumn(),
                MofNCompleteColumn(),
                TimeElapsedColumn(),
                TextColumn("{task.description}", style="red"),
                console=self._errors,
                transient=True,
                refresh_per_second=4,
            )
            self._bar.add_task("", total=report.planned)
            self._bar.start()


def print_summary(report: Report, console: Console) -> None:
    """The failures by cause, what was not checked, and the table of groups against backends."""
    for (_, cause), (first, *others) in report.causes().items():
        _print_cause(cause, first, others, console)
    for result in report.errors:
        console.print()
        _say(console, f"ERROR in the property {result.property}", "bold magenta")
        _say(console, textwrap.indent(result.message, "  "))
    _print_unsupported(report, console)
    _print_few(report, console)
    _print_implementations(report, console)
    console.print()
    console.print(group_table(report))
    console.print()
    _print_sizes(report, console)
    for line in suggested_capability_lines(report):
        _say(console, line, "bold yellow")


def summary_lines(report: Report) -> list[str]:
    """For pytest, which shows the failures of its own items, but not those of exploring."""
    console = make_console()
    with console.capture() as captured:
        for (_, cause), (first, *others) in report.causes().items() if report.explore else ():
            _print_cause(cause, first, others, console)
            _say(console, first.repro or "")
        _print_implementations(report, console)
        console.print(group_table(report))
        _print_sizes(report, console)
    table = captured.get().splitlines()
    return [
        *map(
            printable,
            [report.options(), *table, *suggested_capability_lines(report), report.conclusion()],
        )
    ]


def _print_cause(cause: str, first: Result, others: list[Result], console: Console) -> None:
    console.print()
    _say(console, f"{first.outcome.upper()} on {first.backend}: {cause}", "bold red")
    _say(console, f"  {first.property}: {first.statement}", "dim")
    for line in first.message.splitlines():
        _say(console, f"  {line}")
    circuit = [line for line in (first.circuit or "").splitlines() if not line.startswith("//")]
    for lines in circuit, (first.standalone or "").splitlines():
        if 0 < len(lines) <= _LINES_OF_CODE_SHOWN:
            _say(console, "\n".join(["", *(f"    {cut(line, 400)}".rstrip() for line in lines)]))
    if others:
        _say(console, f"  Same cause: {_names(others)}", "dim")


def _print_unsupported(report: Report, console: Console) -> None:
    for backend, results in groupby(report.results, key=lambda result: result.backend):
        reasons: dict[str, list[Result]] = {}
        for result in results:
            if result.outcome == "unsupported":
                reasons.setdefault(result.message, []).append(result)
        if reasons:
            console.print()
            _say(console, f"Unsupported on {backend}", "bold")
        for reason, sharing in list(reasons.items())[:_REASONS_SHOWN]:
            _say(console, f"  {_names(sharing)}: {reason}", "dim")
        if rest := [result for each in list(reasons.values())[_REASONS_SHOWN:] for result in each]:
            _say(console, f"  and {len(rest)} more, whose reasons --html and --json give.", "dim")


def _print_few(report: Report, console: Console) -> None:
    few = [result for result in report.results if result.ran_few()]
    if few:
        console.print()
        _say(console, "Held on under half of their cases", "bold")
    for each in few[:_REASONS_SHOWN]:
        share = f"{each.examples} of {each.examples + each.skipped}"
        _say(console, f"  {each.property} on {each.backend}, {share}: {each.message}", "dim")
    if rest := few[_REASONS_SHOWN:]:
        _say(console, f"  and {len(rest)} more, whose reasons --html and --json give.", "dim")


def _print_sizes(report: Report, console: Console) -> None:
    for label in (subject.label for subject in report.backends):
        sizes = report.reach.get(label, {}).get("sizes", {})
        if main := {name: value for name, value in sizes.items() if name not in MINOR_SIZES}:
            _say(console, f"Largest on {label}: {show_sizes(main)}.")


def _print_implementations(report: Report, console: Console) -> None:
    for subject in report.backends:
        if lines := implementation_lines(report, subject):
            console.print()
            _say(console, f"Whose implementation ran on {subject.label}, in how many cases", "bold")
            _say(console, textwrap.indent("\n".join(lines), "  "))


def group_table(report: Report) -> Group:
    """Groups against backends, in several tables if there are too many backends for one."""
    starts = range(0, len(report.backends), _COLUMNS)
    return Group(*(_table(report, report.backends[start : start + _COLUMNS]) for start in starts))


def _table(report: Report, subjects: Sequence[Subject]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("group", *(subject.label for subject in subjects)):
        table.add_column(plain(heading), overflow="fold")
    for group in dict.fromkeys(result.group for result in report.results):
        results = [result for result in report.results if result.group == group]
        cells = (_cell(r for r in results if r.backend == each.label) for each in subjects)
        table.add_row(plain(group), *cells)
    return table


def _cell(results: Iterable[Result]) -> Text:
    outcomes = [result.outcome for result in results]
    counts = [
        Text(f"{outcomes.count(each)} {each}", "red" if each in BAD_OUTCOMES else _STYLES[each])
        for each in OUTCOMES
        if each in outcomes
    ]
    return Text(", ").join(counts) if counts else Text("not run", "dim")


def _names(results: list[Result]) -> str:
    more = f" and {len(results) - _NAMES_SHOWN} more" if len(results) > _NAMES_SHOWN else ""
    return ", ".join(result.property for result in results[:_NAMES_SHOWN]) + more


def _say(console: Console, text: str, style: str = "") -> None:
    # Left for the terminal to wrap, so that an op can be copied from it in one piece.
    console.print(plain(text, style), soft_wrap=True)
