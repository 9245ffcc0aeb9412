"""A result gives the sizes at which its cases really ran."""

import json
from dataclasses import replace

from qwref import CapacityError, UInt, load_backend, run, verification, verify
from qwref.state.branches import superposition
from qwref.verification import Property, Setting, note_size
from qwref.verification.coverage import Coverage
from qwref.verification.events import Announcer
from qwref.verification.minimize.search import shrink
from qwref.verification.reports.terminal import summary_lines
from qwref.verification.runner.property_run import run_property


def check(backend, rows):
    note_size("rows", len(rows))
    run(backend, superposition([UInt("a", 8)], [(row,) for row in range(len(rows))]))
    if len(rows) > 10:
        raise CapacityError("Too many.")
    if 7 in rows:
        note_size("shrunk", len(rows) < 4)
        raise AssertionError


def test_skipped_cases_and_those_of_shrinking_do_not_count():
    cases = [(0,) * 6, (0,) * 20, (1, 2, 3, 7)]
    prop = Property(name="p", statement="", check=check, pinned=lambda _: cases, shrink=shrink)
    backend = load_backend("sparse-plain")
    verdict = run_property(prop, backend, Setting(backend.capabilities))
    assert verdict.case == ((7,),)
    sizes = verdict.coverage.sizes
    assert (sizes["rows"], sizes["branches"], sizes.get("shrunk", 0)) == (6, 6, 0)
    note_size("rows", 99)
    assert sizes["rows"] == 6


def test_every_report_shows_them_and_rounds_merge_them(project, tmp_path):
    report = verify("sparse-plain", suite="mini", keyword="add and not nested")
    (result,) = report.results
    assert (result.sizes["qubits"], result.sizes["branches"]) == (81, 2)
    for write in verification.write_json, verification.write_junit, verification.write_html:
        write(report, tmp_path / write.__name__)
    assert json.loads((tmp_path / "write_json").read_text())["results"][0]["sizes"] == result.sizes
    assert "largest qubits: 81" in (tmp_path / "write_junit").read_text()
    assert "qubits 81" in (tmp_path / "write_html").read_text()
    line = "Largest on sparse-plain: branches 2, ops in a case 2, qubits 81."
    assert line in summary_lines(report)

    rounds = Announcer(report, [])
    for sizes in {"a": 5, "b": 1}, {"b": 3, "c": 2}:
        rounds.add(0, replace(result, sizes=sizes), Coverage().summary())
    assert rounds.report.results[0].sizes == {"a": 5, "b": 3, "c": 2}
