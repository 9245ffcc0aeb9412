import json
import re
from html.parser import HTMLParser
from pathlib import Path

import pytest
from click.testing import CliRunner
from markdown_it import MarkdownIt

from qwref.cli import main
from qwref.verification import Report, Result, write_json
from qwref.verification.results import Subject

RELEASED = Path(__file__).parents[1] / "released"
HOSTILE = "`` <script>x</script> [red]*a* [b](c) | @d\x1b[2J\n# e `"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def result(outcome, name="p", **fields):
    """`known` is a known failure that left some cases to run, and `excluded` one that left none."""
    examples = 0 if outcome in ("unsupported", "excluded", "error") else 3
    outcome = "known-failure" if outcome in ("known", "excluded") else outcome
    fields = {"backend": "sim", "group": "g", "statement": "", "examples": examples, **fields}
    return Result(property=name, outcome=outcome, **fields)


def write(path, *results, backends=(("sim", "m:Sim"),), version="1", **fields):
    rest = {"folder": None, "versions": {"m": version}, "capabilities": {}, "isolated": False}
    subjects = tuple(Subject(label=name, name=name, spec=spec, **rest) for name, spec in backends)
    fields = {"profile": "quick", "seed": 0, **fields}
    write_json(Report(backends=subjects, results=results, **fields), path)


def compare(*arguments):
    return CliRunner().invoke(main, ["compare", *map(str, arguments or ("old", "new"))])


class Page(HTMLParser):
    """The tags of a page, its text, and the text of its table's cells."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.text, self.rows = set(), "", []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append([])

    def handle_data(self, data):
        self.text += data
        if self.rows and self.rows[-1] and data.strip():
            self.rows[-1][-1].append(data.strip())


@pytest.mark.parametrize(
    ("old", "new", "conclusion"),
    [
        ("passed", "passed", "No worse: nothing changed"),
        ("unsupported", None, "No worse: nothing changed"),
        *[
            (old, new, "WORSE: 1 newly failing")
            for old in ("passed", "known", "unsupported", None)
            for new in ("failed", "crashed", "timed-out")
        ],
        *[
            (old, new, "WORSE: 1 no longer checked")
            for old in ("passed", "failed", "known")
            for new in ("unsupported", "excluded", "error", None)
        ],
        *[
            (old, new, "No worse: 1 newly checked")
            for old in ("unsupported", "excluded", "error", None)
            for new in ("passed", "known")
        ],
        ("failed", "passed", "No worse: 1 fixed"),
        ("crashed", "passed", "No worse: 1 fixed"),
        ("failed", "crashed", "No worse: 1 still failing"),
        ("failed", "known", "No worse: 1 otherwise changed"),
        ("passed", "known", "No worse: 1 otherwise changed"),
        (None, "error", "No worse: 1 otherwise changed"),
    ],
)
def test_each_change_has_its_heading_and_exit_status(old, new, conclusion):
    for path, outcome in ("old", old), ("new", new):
        write(path, result("passed", "other"), *[result(each) for each in [outcome] if each])
    run = compare("old", "new", "--markdown", "out.md")
    assert run.stdout.splitlines()[-1] == f"{conclusion}."
    assert run.exit_code == conclusion.startswith("WORSE")
    assert f"**{conclusion}.**" in Path("out.md").read_text()
    assert ("- p on sim: was" in run.stdout) == ("nothing" not in conclusion)
    assert "Notes" not in run.stdout


def test_runs_that_are_not_alike_get_notes():
    write("old", result("failed"), result("passed", "q"), planned=3)
    write("new", result("passed"), seed=4, version="2", last_failed=True, versions={"qwref": "9"})
    run = compare()
    assert run.exit_code == 0
    notes = "old run is incomplete", "new run tried only saved", "seed was 0, now 4", "now 9"
    for note in (*notes, "versions of sim differ: m was 1, now 2", "No worse: 1 fixed."):
        assert note in run.stdout


def test_backends_are_matched_by_label_and_then_by_spec():
    labels = "a", "b", "gone"
    write("old", *(result("passed", backend=x) for x in labels), backends=[(x, x) for x in labels])
    results = (result("failed", backend="renamed"), result("passed", backend="a"))
    write("new", *results, backends=[("renamed", "b"), ("a", "moved")])
    assert re.findall(r"- p on (\w+): was passed, now (\w+)", compare().stdout) == [
        ("renamed", "failed"),
        ("gone", "missing"),
    ]


def test_an_entry_of_the_known_failures_counts_only_when_it_is_stale():
    def entry(outcome, number, reason):
        return result(outcome, f"known-failure-{number}", group="known-failures", statement=reason)

    write("old", entry("known", 1, "a"), entry("failed", 2, "b"), entry("known", 3, "c"))
    write("new", entry("failed", 1, "b"), entry("failed", 2, "c"))
    assert compare().stdout.endswith("WORSE: 1 newly failing, 1 still failing.\n")
    write("new")
    assert compare().exit_code == 0


def test_reports_of_every_release_are_read():
    released = sorted(RELEASED.glob("v*/verify.json"))
    now = ["verify", "--backend=sparse", "-kreads_back", "--profile=quick", "--json=new"]
    assert CliRunner().invoke(main, now).exit_code == 0
    for old in released:
        run = compare(old, "new")
        assert run.stdout.endswith("No worse: nothing changed.\n")
        Path("failed").write_text(old.read_text().replace('"passed",', '"failed",'))
        assert compare("failed", "new").stdout.endswith("No worse: 1 fixed.\n")
    assert "qwref was 0.1.0, now 0.2.0" in compare(*released[:2]).stdout


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (None, "cannot be read"),
        ("", "not JSON"),
        ("[1]", "names no format"),
        ({"format": "qwref-bench"}, "Its format is 'qwref-bench'"),
        ({"version": 2}, "Upgrade qwref"),
        ({"version": "1"}, "`version` must be a whole number"),
        ({"results": None}, "`results` must be a list"),
        ({"results": [3]}, "damaged"),
        ({"backends": []}, "`backends` lacks 'sim'"),
        ({"results": [vars(result("fine"))]}, "'fine' is not an outcome"),
    ],
)
def test_a_bad_report_is_named(change, said):
    write("old", result("passed"))
    if change is not None:
        old = json.loads(Path("old").read_text())
        Path("new").write_text(change if isinstance(change, str) else json.dumps(old | change))
    run = compare("old", "new", "--html", "page")
    assert (run.exit_code, Path("page").exists()) == (2, False)
    assert "Cannot use new" in run.stderr
    assert said in run.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        "old",
        "old old old",
        "old old old --html h --markdown m",
        "old old --html old",
        "old old --markdown no/m",
        "old old --markdown - --html -",
    ],
)
def test_bad_usage_writes_nothing(arguments):
    write("old", result("passed"))
    before = Path("old").read_text()
    assert compare(*arguments.split()).exit_code == 2
    assert [path.read_text() for path in Path().iterdir()] == [before]


def test_unclosed_brackets_in_messages_and_utf_16_are_read():
    write("old", result("failed", message="[(" * 500))
    Path("new").write_text(Path("old").read_text(), encoding="utf-16")  # As PowerShell's `>` does.
    assert compare().stdout.endswith("1 still failing.\n")


def test_the_page_has_a_row_for_each_simulator_and_a_column_for_each_group():
    write("a", result("passed"), result("passed", "q"), result("failed", "r", group="h", cause="c"))
    write("b", result("unsupported", backend="two", group="h"), backends=[("two", "two")])
    for reports in ["a"], ["a", "b"], ["a", "b", RELEASED / "v1/verify.json"]:
        assert compare(*reports, "--html", "page").exit_code == 0
        page = Page(Path("page").read_text())
        assert len(page.rows) == 1 + len(reports)
    assert [[cell[0] for cell in row] for row in page.rows] == [
        ["Simulator", "g", "h", "registers"],
        ["sim", "2 passed", "1 failed", "not run"],
        ["two", "not run", "1 unsupported", "not run"],
        ["sparse", "not run", "not run", "1 passed"],
    ]
    assert page.rows[1][2] == ["1 failed", "r", "c"]
    assert not page.tags & {"script", "link", "img", "a"}
    write("c", result("failed"))
    assert compare("a", "c", "--html", "page").exit_code == 1


def test_text_from_a_report_stays_text():
    backends = [(HOSTILE, HOSTILE)]
    write("old", backends=backends)
    failed = result("failed", HOSTILE, backend=HOSTILE, group=HOSTILE, cause=HOSTILE)
    write("new", failed, backends=backends, version=HOSTILE, keyword=HOSTILE)
    run = compare("old", "new", "--markdown", "-", "--html", "page")
    shown = "`` <script>x</script> [red]*a* [b](c) | @d\\x1b[2J # e `"
    assert f"- {shown} on {shown}: was missing, now failed: {shown}\n" in run.stderr
    rendered = Page(MarkdownIt().render(run.stdout))
    assert rendered.tags == {"h2", "h3", "p", "strong", "ul", "li", "code"}
    assert rendered.text.count(shown) == run.stderr.count(shown) == 6
    page = Page(Path("page").read_text())
    assert "script" not in page.tags
    assert page.text.count("<script>x</script>") == 7
    assert "\x1b" not in run.output + page.text
