"""A comparison in words, for the terminal and as Markdown."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rich.console import Console

from ...output import printable
from ...reference.formatting import cut
from ..reports.terminal import plain
from ..results import Result
from .changes import Category, Change, Comparison

_LONGEST_TEXT = 200

_Quote = Callable[[object], str]
"""Makes a value from a report safe to show. Every such value goes through it."""


def print_comparison(comparison: Comparison, console: Console) -> None:
    lines = [(_title(comparison, _one_line), "bold")]
    for heading, items in _sections(comparison, _one_line):
        lines += [("", ""), (heading, "bold"), *((f"- {item}", "") for item in items)]
    lines += [("", ""), (_conclusion(comparison), "red" if comparison.is_worse else "green")]
    for text, style in lines:
        console.print(plain(text, style), soft_wrap=True)


def markdown_of(comparison: Comparison) -> str:
    blocks = [f"## {_title(comparison, _code_span)}", f"**{_conclusion(comparison)}**"]
    for heading, items in _sections(comparison, _code_span):
        blocks += [f"### {heading}", "\n".join(f"- {item}" for item in items)]
    return "\n\n".join(blocks) + "\n"


def _one_line(value: object) -> str:
    return cut(printable(" ".join(str(value).split())), _LONGEST_TEXT)


def _code_span(value: object) -> str:
    """Unlike escaped text, a code span also stops a tracker from making links and mentions."""
    text = _one_line(value) or " "
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " * ("`" in text)
    return f"{fence}{padding}{text}{padding}{fence}"


def _title(comparison: Comparison, quote: _Quote) -> str:
    return f"qwref: from {quote(comparison.old.path)} to {quote(comparison.new.path)}"


def _conclusion(comparison: Comparison) -> str:
    counts = Counter(change.category for change in comparison.changes)
    listed = ", ".join(f"{counts[each]} {each.value}" for each in Category if counts[each])
    return f"{'WORSE' if comparison.is_worse else 'No worse'}: {listed or 'nothing changed'}."


def _sections(comparison: Comparison, quote: _Quote) -> Iterator[tuple[str, list[str]]]:
    if notes := list(_notes(comparison, quote)):
        yield "Notes", notes
    for category in Category:
        if changes := [each for each in comparison.changes if each.category is category]:
            heading = f"{category.value.capitalize()} ({len(changes)})"
            yield heading, [_line(each, quote) for each in changes]


def _line(change: Change, quote: _Quote) -> str:
    where = f"{quote(change.property)} on {quote(change.backend)}"
    line = f"{where}: was {_state(change.old)}, now {_state(change.new)}"
    if (new := change.new) is None or new.outcome == "passed":
        return line
    why = new.cause or new.message.partition("\n")[0]
    return f"{line}: {quote(why)}" if why else line


def _state(result: Result | None) -> str:
    if result is None:
        return "missing"
    idle = result.outcome == "known-failure" and not result.examples
    return result.outcome + " with no case run" * idle


def _notes(comparison: Comparison, quote: _Quote) -> Iterator[str]:
    old, new = comparison.old, comparison.new
    for which, run in ("old", old), ("new", new):
        if not run.complete:
            yield f"The {which} run is incomplete: it stopped before its last property."
        if run.last_failed:
            rest = " The properties that it left out are not counted." * (run is new)
            yield f"The {which} run tried only saved failures.{rest}"
    yield from _differences("The options differ", old.options, new.options, quote)
    yield from _differences("The versions differ", old.versions, new.versions, quote)
    for before, after in comparison.pairs:
        if before is None or after is None:
            label = next(each.label for each in (before, after) if each is not None)
            yield f"Only the {'old' if before else 'new'} run has {quote(label)}."
            continue
        if before.label != after.label:
            yield f"The backend {quote(before.label)} is compared with {quote(after.label)}."
        elif before.spec != after.spec:
            yield f"{quote(after.label)} was {quote(before.spec)}, and is now {quote(after.spec)}."
        # qwref's own version is among those of the run.
        own = ({**each.versions, "qwref": None} for each in (before, after))
        lead = f"The versions of {quote(after.label)} differ"
        yield from _differences(lead, next(own), next(own), quote)


def _differences(
    lead: str, old: Mapping[str, Any], new: Mapping[str, Any], quote: _Quote
) -> Iterator[str]:
    def shown(value: object) -> str:
        return "none" if value is None else quote(value)

    if parts := [
        f"{quote(key)} was {shown(old.get(key))}, now {shown(new.get(key))}"
        for key in {**old, **new}
        if old.get(key) != new.get(key)
    ]:
        yield f"{lead}: {'; '.join(parts)}."
