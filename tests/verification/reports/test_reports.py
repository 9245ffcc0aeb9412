import ast
import json
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from rich.console import Console

from qwref.verification import Report, Result, write_html, write_json, write_junit, write_scripts
from qwref.verification.reports.terminal import print_summary


@pytest.fixture
def report(project):
    return project.verify("Noisy", "Tiny", isolate=False, seed=42)


def test_json_records_what_ran(report):
    write_json(report, "report.json")
    written = json.loads(Path("report.json").read_text())
    assert (written["format"], written["version"]) == ("qwref-verify", 1)
    assert (written["seed"], written["profile"], written["ok"]) == (42, "standard", False)
    assert {"qwref", "python", "numpy", "hypothesis"} <= written["versions"].keys()
    noisy, tiny = written["backends"]
    assert (tiny["capabilities"]["native"], tiny["capabilities"]["atol"]) == ([], 1e-12)
    passed, failed = written["results"][:2]
    assert (passed["outcome"], passed["examples"], passed["repro"]) == ("passed", 1, None)
    assert (failed["backend"], failed["property"]) == (noisy["name"], "add")
    assert "expected 1, got 0" in failed["message"]


def test_junit_is_well_formed_and_adds_up(report):
    write_junit(report, "junit.xml")
    root = ElementTree.parse("junit.xml").getroot()
    counts = [root.get(each) for each in ("tests", "failures", "errors")]
    assert counts == ["8", "2", "0"]
    assert sum(int(suite.get("skipped")) for suite in root) == 3
    # What the schema of Jenkins' xUnit plugin allows.
    assert set(root.attrib) <= {"name", "time", "tests", "failures", "errors"}
    inside = {each.tag for case in root.iter("testcase") for each in case}
    assert inside <= {"skipped", "error", "failure", "system-out", "system-err"}
    assert "examples: 1" in root.find(".//system-out").text
    assert root[0].get("name").startswith("<script>alert(1)</script>")
    assert root.find(".//property[@name='seed']").get("value") == "42"
    assert "assert_agrees_with_model" in root.find(".//failure").text


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.text += data


def test_the_page_stands_alone_and_keeps_text_as_text(report):
    write_html(report, "report.html")
    page = Page(Path("report.html").read_text(encoding="utf-8"))
    assert not page.tags & {"script", "link", "img"}
    for part in "<script>alert(1)</script>", "seed 42", "atol=1e-12", report.failures[0].repro:
        assert part in page.text
    links = {value for key, value in page.attributes if key == "href"}
    assert links == {f"#{value}" for key, value in page.attributes if key == "id"}
    assert len(links) == 2


def test_the_terminal_obeys_nothing_in_a_name(report):
    console = Console(record=True, width=200)
    print_summary(report, console)
    assert r"[red]\x1b[2J\x00" in console.export_text()


def test_a_name_reaches_neither_the_code_nor_the_path_of_a_script(report):
    for path in write_scripts(report, "scripts"):
        assert path.parent == Path("scripts")
        assert "alert" not in ast.unparse(ast.parse(path.read_bytes()))


def test_many_ops_that_fail_only_under_controls_have_one_cause():
    def causes(*ops):
        common = {"backend": "b", "group": "g", "statement": "", "outcome": "failed"}
        results = [
            Result(property=op, cause=f"{op} is wrong under controls", **common) for op in ops
        ]
        return list(Report(profile="quick", seed=0, backends=(), results=tuple(results)).causes())

    assert len(causes("Add", "Xor")) == 2
    assert causes("Add", "Xor", "Swap") == [("b", "3 ops are wrong under controls")]
