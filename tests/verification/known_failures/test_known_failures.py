from pathlib import Path

import pytest

from qwref import Bool, Fixed, InputError, Int, Ket, Memory, Program, UInt
from qwref.ops import Add, AddInPlace, Block, Hadamard, Phase, QramLoad
from qwref.verification import write_suggestions
from qwref.verification.known_failures.file import read_known_failures
from qwref.verification.known_failures.scopes import read_scope
from qwref.verification.literals import imports_of, parse, source_of, vocabulary

ENTRY = """version = 1
[[failure]]
reason = "Wide sums are wrong."
scope = { op = "Add", widths = [33, 64] }
witness.ket = "Ket((UInt('a', 64), UInt('out', 64)), [[0], [0]], [1])"
witness.ops = ["Add(UInt('a', 64), 2, UInt('out', 64))"]
"""


def run_with(project, text, backend="Wrong", **options):
    Path("known.toml").write_text(text)
    report = project.verify(backend, known_failures="known.toml", isolate=False, **options)
    return report, {result.property: result for result in report.results}


def test_a_property_still_runs_outside_the_scope_and_a_witness_may_crash(project):
    report, results = run_with(project, ENTRY, "Leaving")
    assert report.ok
    assert {name: result.outcome for name, result in results.items()} == {
        "input_is_kept": "passed",
        "add": "known-failure",
        "nested_add": "known-failure",
        "xor": "passed",
        "known-failure-1": "known-failure",
    }
    assert (results["add"].examples, results["add"].skipped) == (1, 1)
    assert "Wide sums are wrong." in results["add"].message


def test_a_failure_outside_the_scope_is_a_failure(project):
    _, results = run_with(project, ENTRY.replace("[33, 64]", "[41, 64]"))
    assert results["add"].outcome == "failed"


def test_a_stale_entry_fails_the_run_even_under_k(project):
    report, _ = run_with(project, ENTRY, "Right", keyword="xor")
    (stale,) = report.failures
    assert "stale" in stale.message
    assert not report.ok


def test_an_entry_for_another_backend_is_ignored(project):
    report, _ = run_with(project, ENTRY + 'backend = "other"\n')
    assert [result.property for result in report.failures] == ["add", "nested_add"]


def test_suggested_entries_make_a_run_pass(project):
    first = project.verify("Wrong", "Aliasing", isolate=False)
    write_suggestions(first, "known.toml")
    entries = read_known_failures("known.toml", "mini")
    assert [(each.scope.op, each.scope.properties) for each in entries] == [
        (None, ("input_is_kept",)),
        (("Add",), None),
    ]
    second = project.verify("Wrong", "Aliasing", isolate=False, known_failures="known.toml")
    assert second.ok
    write_suggestions(second, "known.toml")
    assert len(read_known_failures("known.toml", "mini")) == 2


A, B, OUT, C = Int("a", 8), UInt("b", 40), UInt("out", 8), ((Bool("c"), 1),)


@pytest.mark.parametrize(
    ("table", "inside", "outside"),
    [
        ({"widths": [33, 64]}, Add(A, B, OUT), Add(A, 1, OUT, controls=((B, 0),))),
        ({"widths": 40, "operands": "a"}, Add(B, A, OUT), Add(A, B, OUT)),
        ({"types": "Int"}, Add(A, B, OUT), Add(1, B, OUT)),
        ({"types": "Int", "widths": 40}, Add(Int("i", 40), 1, OUT), Add(A, B, OUT)),
        ({"controls": [1, 64]}, Add(A, B, OUT, controls=C), Add(A, B, OUT)),
        ({"controls": 0}, Add(A, B, OUT), Add(A, B, OUT, controls=C)),
        ({"adjoint": True}, AddInPlace(A, OUT, adjoint=True), AddInPlace(A, OUT)),
        ({"constant": True}, AddInPlace(3, OUT), AddInPlace(A, OUT)),
        ({"equal_widths": False}, AddInPlace(B, OUT), AddInPlace(A, OUT)),
        ({"widths": 64}, Add(2**64 - 1, A, OUT), Add(2**63 - 1, A, OUT)),
        ({"op": "Hadamard", "partial": True}, Hadamard(A, 7), Hadamard(A, 8)),
        ({}, Add(A, B, OUT), Phase(0.5)),
    ],
)
def test_each_condition_of_a_scope(table, inside, outside):
    scope = read_scope({"op": ["Add", "AddInPlace"], **table}, [])
    assert scope.covers_op(inside)
    assert not scope.covers_op(outside)


def test_a_scope_can_name_and_exempt_properties():
    names = ["add", "nested_add", "xor"]
    scope = read_scope({"properties": "*add", "except_properties": "nested*"}, names)
    assert [*filter(scope.covers_property, names)] == ["add"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "Upgrade qwref"),
        ("version = 1", "", "must start with `version = 1`"),
        ("[[failure]]", "[[failure", "not a TOML file"),
        ("[[failure]]", "[failure]", r"must start with `\[\[failure"),
        ("reason", "raison", "entry 1: 'raison' is not a key"),
        ('"Wide sums are wrong."', '""', "needs `reason`"),
        ('op = "Add"', 'op = "Plus"', "'Plus' is not an op"),
        ('op = "Add"', 'op = "Xor"', "No op of the witness lies inside"),
        ('op = "Add",', "", "needs `op`"),
        ('op = "Add"', 'op = "Add", properties = "gone*"', "No property matches"),
        ("[33, 64]", "[64, 33]", r"\[least, most\]"),
        ("witness.ops", "witness.op", "needs `ket` and `ops`"),
        ("Add(UInt('a'", "Add(UInt('z'", "which its ket lacks"),
        ("[[0], [0]]", "[[0]]", "needs values of shape"),
        (", 2, ", ", ", "is not a value"),
        (", 2, ", ", open('made', 'w'), ", "Only numbers"),
        (", 2, ", ", UInt.__class__, ", "Only numbers"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(project, old, new, cause):
    Path("known.toml").write_text(ENTRY.replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_known_failures("known.toml", "mini")
    assert not Path("made").exists()


def test_a_value_is_read_back_from_its_source_with_just_its_imports():
    address, word = UInt('it\'s "odd"\n', 7), Fixed("word", 9, 4)
    amplitudes = [(-1) ** n * 1e-9 * n - 0.1j for n in range(100)]
    ket = Ket([address, word], [range(100), range(100)], amplitudes)
    load = QramLoad(Memory(range(128), 9), address, word)
    program = Program(ket, (Block("b", [load, Phase(-0.25, adjoint=True, controls=C)]),))
    source = source_of(program)
    assert max(map(len, source.splitlines())) <= 100
    assert repr(parse(source, vocabulary("mini"))) == repr(program)
    names = {}
    for module, name in imports_of(program):
        exec(f"from {module} import {name}", names)
    assert repr(eval(source, names)) == repr(program)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_the_file_may_have_any_encoding_and_line_ends(project, encoding, end):
    text = ENTRY.replace('reason = "', 'reason = "Müller – ').replace("\n", end)
    Path("known.toml").write_bytes(text.encode(encoding))
    assert read_known_failures("known.toml", "mini")[0].reason.startswith("Müller – ")
