"""A report as one HTML page that needs no other file, no network and no scripting."""

import html
from collections.abc import Iterable, Sequence
from pathlib import Path

from ...output import printable, write_text
from ..coverage import FEATURES
from ..results import BAD_OUTCOMES, Report, Result
from ..sizes import show_sizes
from .capabilities import implementation_lines, limits_of, suggested_capability_lines

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
:root { color-scheme: light dark; --line: #8884; --soft: #8881; --faint: #667080;
  --good: #17753a; --bad: #c2261c; --known: #8f5d00 }
@media (prefers-color-scheme: dark) {
  :root { --faint: #9aa4b2; --good: #5ed08a; --bad: #ff8078; --known: #e5b454 } }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; margin: 0 } h2 { font-size: 1.2rem; margin: 2rem 0 .5rem }
h3 { font-size: 1rem; margin: 0 } p { margin: .3rem 0 }
h3, p, td, th, summary { overflow-wrap: break-word }
code, pre { font: 13px/1.45 ui-monospace, monospace }
pre { background: var(--soft); padding: .6rem .8rem; margin: .4rem 0; max-height: 32rem;
  overflow: auto; white-space: pre-wrap; overflow-wrap: anywhere }
pre.copy { user-select: all }
.scroll { overflow-x: auto } table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .3rem .8rem .3rem .4rem;
  border-bottom: 1px solid var(--line) }
tr.group th { background: var(--soft) } td.result { min-width: 9rem; max-width: 18rem }
small, .unsupported { color: var(--faint) } small { display: block; font-size: 13px }
.passed { color: var(--good) } .known-failure, .error { color: var(--known) }
.failed, .crashed, .timed-out { color: var(--bad); font-weight: 600 }
.verdict { font-size: 1.1rem; font-weight: 600 } summary { cursor: pointer }
section { border-left: 3px solid var(--bad); padding-left: 1rem; margin: 1.2rem 0 }
.grid { width: auto; font-size: 13px; margin: .6rem 0 } .grid td { text-align: center }
.grid tr:first-child th { writing-mode: vertical-rl; rotate: 180deg; vertical-align: middle }
.grid th, .grid td { padding: .1rem .4rem }
details details { margin-left: 1.1rem }
"""


def write_html(report: Report, path: str | Path) -> None:
    sections = _heading, _backends, _failures, _properties, _coverage
    body = [line for section in sections for line in section(report)]
    write_page(path, ", ".join(each.label for each in report.backends), body)


def write_page(path: str | Path, title: str, body: Iterable[str], style: str = "") -> None:
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>qwref: {_text(title)}</title>",
        f"<style>{_STYLE}{style}</style>",
        *body,
        "</html>\n",
    ]
    write_text(path, "\n".join(lines))


def _text(value: object) -> str:
    return html.escape(printable(str(value)))


def _heading(report: Report) -> Iterable[str]:
    versions = ", ".join(f"{name} {number}" for name, number in report.versions.items())
    yield "<h1>qwref verification</h1>"
    kind = "passed" if report.ok else "failed"
    yield f'<p class="verdict {kind}">{_text(report.conclusion())}</p>'
    yield from (f"<p>{_text(line)}</p>" for line in suggested_capability_lines(report))
    yield f"<p>{_text(report.options())}, {report.seconds:.0f} s</p>"
    yield f"<small>{_text(versions)}</small>"


def _backends(report: Report) -> Iterable[str]:
    yield "<h2>Backends</h2><table>"
    yield "<tr><th>Backend<th>Loaded as<th>Declares<th>Cases run<th>Generated"
    for subject in report.backends:
        notes = [f"{name} {number}" for name, number in subject.versions.items()]
        notes.append("isolated" if subject.isolated else "not isolated")
        own = [each for each in report.results if each.backend == subject.label]
        cases, drawn = sum(each.examples for each in own), sum(each.drawn for each in own)
        yield (
            f"<tr><td>{_text(subject.label)}<td><code>{_text(subject.spec)}</code>"
            f"<small>{_text(', '.join(notes))}</small>"
            f"<td>{_text(limits_of(subject.capabilities))}<td>{cases}<td>{drawn}"
        )
    yield "</table>"
    for subject in report.backends:
        if lines := implementation_lines(report, subject):
            yield f"<h3>Whose implementation ran on {_text(subject.label)}, in how many cases</h3>"
            yield f"<ul>{''.join(f'<li>{_text(line)}' for line in lines)}</ul>"


def _failures(report: Report) -> Iterable[str]:
    if report.failures:
        yield "<h2>Failures, by cause</h2>"
    for (backend, cause), (first, *others) in report.causes().items():
        yield f"<section><h3>{_text(backend)}: {_text(cause)}</h3>"
        yield from _failure(report, first, is_open=True)
        for result in others:
            yield from _failure(report, result, is_open=False)
        yield "</section>"


def _failure(report: Report, result: Result, *, is_open: bool) -> Iterable[str]:
    yield (
        f"<details{' open' * is_open}><summary><code>{_text(result.property)}</code> "
        f'<span class="{result.outcome}">{result.outcome}</span></summary>'
        # A link to something inside a closed <details> opens it.
        f'<p id="{_anchor(report, result)}">{_text(result.statement)}</p>'
        f"<pre>{_text(result.message)}</pre>"
    )
    parts = {
        "Circuit in OpenQASM 3": result.circuit,
        "Script without qwref": result.standalone,
        "Script": result.repro,
        "Known-failures entry": result.suggestion,
    }
    for title, text in parts.items():
        if text is not None:
            yield f"<details><summary>{title}</summary>"
            yield f'<pre class="copy">{_text(text)}</pre></details>'
    yield "</details>"


def _anchor(report: Report, result: Result) -> str:
    return f"result-{report.results.index(result)}"


def _properties(report: Report) -> Iterable[str]:
    labels = [subject.label for subject in report.backends]
    groups: dict[str, dict[str, dict[str, Result]]] = {}
    for result in report.results:
        groups.setdefault(result.group, {}).setdefault(result.property, {})[result.backend] = result
    yield '<h2>Properties</h2><div class="scroll"><table><tr><th>Property'
    yield from (f"<th>{_text(label)}" for label in labels)
    for group, rows in groups.items():
        yield f'<tr class="group"><th colspan="{len(labels) + 1}">{_text(group)}'
        for name, row in rows.items():
            statement = next(iter(row.values())).statement
            yield f"<tr><td><code>{_text(name)}</code><small>{_text(statement)}</small>"
            yield from (f'<td class="result">{_cell(report, row.get(each))}' for each in labels)
    yield "</table></div>"


def _cell(report: Report, result: Result | None) -> str:
    if result is None:
        return "<small>not run</small>"
    skipped = f", {result.skipped} skipped" if result.skipped else ""
    count = f"{result.examples} case{'s' * (result.examples != 1)}"
    folded = f", {result.folded} with ancilla elimination" if result.folded else ""
    cases = f"<small>{count}, {result.drawn} generated{folded}{skipped}</small>"
    if result.sizes:
        sizes = _text(show_sizes(result.sizes))
        cases += f"<details><summary>Largest sizes</summary><small>{sizes}</small></details>"
    if result.outcome in BAD_OUTCOMES:
        link = f'<a class="{result.outcome}" href="#{_anchor(report, result)}">{result.outcome}</a>'
        return link + cases
    reason = f"<small>{_text(result.message)}</small>" if result.message else ""
    return f'<span class="{result.outcome}">{result.outcome}</span>{cases}{reason}'


def _coverage(report: Report) -> Iterable[str]:
    yield "<h2>Coverage</h2><p>What each backend was sent. A dot marks a pair that was covered."
    for label, coverage in report.reach.items():
        ops, pairs = coverage["ops"], {tuple(pair) for pair in coverage["pairs"]}
        pairs |= {(second, first) for first, second in pairs}
        sequences = {tuple(pair) for pair in coverage["sequences"]}
        yield (
            f"<details><summary>{_text(label)}: {len(ops)} ops, {len(coverage['pairs'])} pairs of "
            f"features, {len(sequences)} of {len(ops) ** 2} pairs of ops in a row</summary>"
            "<h3>The largest sizes</h3><table>"
        )
        yield from (
            f"<tr><td>{_text(axis)}<td>{size:,}" for axis, size in coverage["sizes"].items()
        )
        yield "</table><h3>Features together</h3>"
        yield from _grid([*ops, *FEATURES], FEATURES, pairs)
        yield "<h3>An op, and the one after it</h3>"
        yield from _grid(ops, ops, sequences)
        yield "</details>"


def _grid(
    rows: Iterable[str], columns: Sequence[str], pairs: set[tuple[str, ...]]
) -> Iterable[str]:
    heading = "".join(f"<th>{_text(column)}" for column in columns)
    yield f'<div class="scroll"><table class="grid"><tr><th>{heading}'
    for row in rows:
        cells = "".join(f"<td>{'&bull;' * ((row, column) in pairs)}" for column in columns)
        yield f"<tr><th>{_text(row)}{cells}"
    yield "</table></div>"
