"""A report as JUnit XML, within the schema of Jenkins' xUnit plugin."""

from pathlib import Path
from xml.etree import ElementTree

from ...output import printable, write_text
from ..results import Report, Result, Subject

_JUNIT_TAGS = {
    "failed": "failure",
    "error": "error",
    "crashed": "error",
    "timed-out": "error",
    "unsupported": "skipped",
    "known-failure": "skipped",
}


def write_junit(report: Report, path: str | Path) -> None:
    root = ElementTree.Element("testsuites", name="qwref")
    for subject in report.backends:
        suite = _element(root, "testsuite", name=subject.label)
        _add_properties(suite, _facts(report, subject))
        results = [result for result in report.results if result.backend == subject.label]
        for result in results:
            _add_case(suite, result)
        if not report.ok and not report.failures:
            # A CI server that reads only this file must not take such a run for a success.
            case = _element(suite, "testcase", classname=subject.label, name="run")
            _element(case, "error", message=report.conclusion())
        suite.set("time", f"{sum(result.seconds for result in results):.3f}")
    for parent in (root, *root):
        tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
        for attribute, tag in tags.items():
            parent.set(attribute, str(len(list(parent.iter(tag)))))
    del root.attrib["skipped"]
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    write_text(path, f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n')


def _facts(report: Report, subject: Subject) -> dict[str, object]:
    versions = {**report.versions, **subject.versions}
    return {
        "profile": report.profile,
        "seed": report.seed,
        "matrix": report.matrix,
        "last_failed": report.last_failed or None,
        "backend": subject.spec,
        **{f"version.{name}": number for name, number in versions.items()},
        **{f"capabilities.{name}": value for name, value in subject.capabilities.items()},
    }


def _add_case(suite: ElementTree.Element, result: Result) -> None:
    case = _element(
        suite,
        "testcase",
        classname=f"{result.backend}.{result.group}",
        name=result.property,
        time=f"{result.seconds:.3f}",
    )
    if result.outcome in _JUNIT_TAGS:
        first_line = result.message.partition("\n")[0]
        tag = _element(case, _JUNIT_TAGS[result.outcome], type=result.outcome, message=first_line)
        parts = result.message, result.circuit, result.standalone, result.repro
        tag.text = printable("\n\n".join(filter(None, parts)))
    counts = f"examples: {result.examples}\ndrawn: {result.drawn}\nskipped_cases: {result.skipped}"
    sizes = "".join(f"\nlargest {name}: {value}" for name, value in result.sizes.items())
    _element(case, "system-out").text = printable(counts + sizes)


def _add_properties(parent: ElementTree.Element, facts: dict[str, object]) -> None:
    properties = _element(parent, "properties")
    for name, value in facts.items():
        if value is not None:
            text = " ".join(value) if isinstance(value, list) else str(value)
            _element(properties, "property", name=name, value=text)


def _element(parent: ElementTree.Element, tag: str, **attributes: str) -> ElementTree.Element:
    safe = {key: printable(value) for key, value in attributes.items()}
    return ElementTree.SubElement(parent, tag, safe)
