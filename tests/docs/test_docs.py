"""The manual's links, its generated tables, and the example on the protocol page."""

import re

import pytest

from .tables import PAGES, ROOT, regenerated


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_local_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_and_the_site_list_every_page():
    pages = [page.relative_to(ROOT / "docs").as_posix() for page in (ROOT / "docs").glob("*/*.md")]
    for listing in "README.md", "mkdocs.yml":
        text = (ROOT / listing).read_text(encoding="utf-8")
        assert [page for page in pages if page not in text] == []


def test_the_generated_tables_are_current():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        assert text == regenerated(text), "Run: python -m tests.docs.tables"


def test_the_protocol_example_runs_and_checks_itself():
    text = (ROOT / "docs/reference/protocol.md").read_text(encoding="utf-8")
    example = re.findall(r"```python\n(.*?)```", text, re.DOTALL)[-1]
    assert "assert" in example
    exec(example, {})
