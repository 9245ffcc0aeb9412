"""Several runs as one HTML page of simulators against property groups."""

import html
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...output import printable
from ..reports.html import write_page
from ..results import OUTCOMES, Result
from .reading import BackendResults, StoredRun

_STYLE = """
body { max-width: none } .scroll { margin-top: 1rem } table { font-size: 13px }
th, summary { white-space: nowrap } th small { font-weight: 400; white-space: normal }
tr > :first-child { position: sticky; left: 0; background: Canvas; min-width: 12rem }
details[open] { min-width: 16rem } details p { overflow-wrap: anywhere }
"""


def write_comparison_page(runs: Sequence[StoredRun], path: str | Path) -> None:
    rows = [(run, backend) for run in runs for backend in run.backends]
    groups = dict.fromkeys(r.group for _, backend in rows for r in backend.results.values())
    body = [
        "<h1>Simulators against property groups</h1>",
        "<p>A cell counts the properties of one group by their outcome. Open a count to see which.",
        '<div class="scroll"><table><tr><th>Simulator',
        *(f"<th>{_text(group)}" for group in groups),
    ]
    for run, backend in rows:
        body.append(f"<tr><th>{_text(backend.label)}{''.join(_facts(run, backend))}")
        for group in groups:
            results = [each for each in backend.results.values() if each.group == group]
            body.append(f"<td>{''.join(_counts(results)) or '<small>not run</small>'}")
    write_page(path, "simulators against property groups", [*body, "</table></div>"], _STYLE)


def _text(value: str) -> str:
    return html.escape(printable(value))


def _facts(run: StoredRun, backend: BackendResults) -> Iterator[str]:
    versions = {**backend.versions, "qwref": run.versions.get("qwref")}
    known = run.options["known_failures"]
    # The page is for sharing, and a shipped file's folder is of no use to anyone else.
    for facts in versions, {**run.options, "known_failures": known and Path(str(known)).name}:
        listed = (f"{key} {value}" for key, value in facts.items() if value is not None)
        yield f"<small>{_text(', '.join(listed))}</small>"
    yield f"<small>{_text(run.path.name)}</small>"
    for applies, caveat in (not run.complete, "incomplete"), (run.last_failed, "saved cases only"):
        if applies:
            yield f'<small class="error">{caveat}</small>'


def _counts(results: Sequence[Result]) -> Iterator[str]:
    for outcome in OUTCOMES:
        if found := [each for each in results if each.outcome == outcome]:
            yield f'<details><summary class="{outcome}">{len(found)} {outcome}</summary>'
            for each in found:
                why = each.cause or each.message.partition("\n")[0]
                reason = f"<small>{_text(why)}</small>" if why else ""
                yield f"<p><code>{_text(each.property)}</code>{reason}"
            yield "</details>"
