import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from qwref import InputError, load_backend
from qwref.cli import main
from qwref.matrices import InputWarning
from qwref.verification import verify

from ..known_failures.test_known_failures import ENTRY

SUITE = '''
from pathlib import Path
from hypothesis import assume, strategies as st
from qwref import CapacityError, Ket, UInt
from qwref.verification import qwref_property

def listed(name):
    return Path(name).read_text().split() if Path(name).exists() else []

@qwref_property(n=st.integers(10, 10**9), examples=[1, 2], count=8)
def numbers(backend, n):
    """It fails on the numbers in the file `bad`."""
    n + 0
    with Path("seen").open("a") as seen:
        print(n, file=seen)
    if str(n) in listed("rejected"):
        assume(False)
    if str(n) in listed("too_large"):
        raise CapacityError("It is too large.")
    backend.prepare(Ket([UInt("x", 1)], [[0]], [1]))
    assert str(n) not in listed("bad")

@qwref_property(examples=[range(3)])
def ranges(backend, case):
    """Its case has no literal."""
    assert "range" not in listed("bad")
'''
DATABASE = Path(".qwref")


def saved():
    return {path: json.loads(path.read_text()) for path in DATABASE.glob("*.json")}


def qwref_verify(*arguments):
    return CliRunner().invoke(main, ["verify", "--suite", "mini", "--no-isolate", *arguments])


@pytest.fixture(scope="module")
def suite(tmp_path_factory):
    path = tmp_path_factory.mktemp("suite") / "saved_numbers.py"
    path.write_text(SUITE)
    return path


@pytest.fixture
def run(project, suite):
    def run(backends="simulators:Right", **options):
        Path("seen").write_text("")
        options = {"keyword": "not ranges", "database": DATABASE, "seed": 1, **options}
        return verify(backends, suite=suite, isolate=False, **options)

    return run


def seen():
    return Path("seen").read_text().split()


@pytest.fixture
def rare(run):
    """A generated number on which seed 1 has failed, and which seed 2 does not generate."""
    run(seed=2)
    other = seen()
    run()
    number = next(each for each in seen() if each not in other)
    Path("bad").write_text(number)
    assert run().failures
    assert [entry["case"] for entry in saved().values()] == [number]
    return number


def test_a_green_run_writes_nothing_and_python_saves_only_when_asked(project):
    assert qwref_verify("--backend", "simulators:Right").exit_code == 0
    assert qwref_verify("--backend", "simulators:Wrong", "--no-database").exit_code == 1
    assert project.verify("Wrong", isolate=False).failures
    assert not DATABASE.exists()


def test_a_saved_case_runs_first_whatever_the_seed(run, rare):
    assert run(seed=2, database=None).ok
    before = saved()
    (failure,) = run(seed=2).failures
    assert (seen()[0], failure.examples) == (rare, 1)
    assert rare in failure.repro
    assert saved() == before


@pytest.mark.parametrize("keyword", ["not ranges", None], ids=["alone", "paused"])
def test_a_case_that_passes_is_removed_and_changes_no_other_case(run, rare, keyword):
    Path("bad").unlink()
    plain, usual = run(seed=2, database=None, keyword=keyword).results[0], seen()
    result = run(seed=2, keyword=keyword).results[0]
    assert seen() == [rare, *usual]
    assert (result.outcome, result.examples) == ("passed", plain.examples + 1)
    assert not saved()


@pytest.mark.filterwarnings("ignore:Using `assume` outside")
def test_a_case_that_did_not_run_is_kept(run, rare):
    Path("bad").rename("too_large")
    assert run(seed=2).results[0].skipped == 1
    assert not run(last_failed=True).ok
    Path("too_large").rename("rejected")
    with pytest.warns(InputWarning, match="no case of numbers"):
        assert run(seed=2).ok
    Path("rejected").unlink()
    assert run(keyword="ranges").ok
    assert run("simulators:Twin").ok  # It has the same name.
    assert len(saved()) == 1


def test_backend_objects_of_one_class_are_told_apart(run):
    first, second = load_backend("simulators:Right"), load_backend("simulators:Right")
    second.name = "second"
    Path("bad").write_text("2")
    assert run(first).failures
    assert run(second, last_failed=True).planned == 0
    assert run(first, last_failed=True).failures


def test_a_known_failure_excuses_a_saved_case_and_keeps_it(project):
    wrong = "--backend", "simulators:Wrong"
    assert qwref_verify(*wrong).exit_code == 1
    before = saved()
    Path("known.toml").write_text(ENTRY)
    assert qwref_verify(*wrong, "--known-failures", "known.toml").exit_code == 0
    again = qwref_verify(*wrong, "--known-failures", "known.toml", "--last-failed")
    assert "2 known-failure" in again.stdout
    assert saved() == before != {}


def test_last_failed_runs_only_the_saved_cases(run, rare):
    Path("bad").unlink()
    report = run(["simulators:Right", "dense"], last_failed=True, keyword=None, explore=600)
    assert seen() == [rare]
    assert (report.ok, report.last_failed, len(report.results)) == (True, True, 1)
    assert "Only saved failures were run" in report.conclusion()


def test_last_failed_with_nothing_saved_says_so(project):
    result = qwref_verify("--last-failed", "--json", "r.json", "--html", "r.html", "--junit", "r")
    assert result.exit_code == 0
    assert "Nothing was run: .qwref has no saved failure" in result.stdout
    report = json.loads(Path("r.json").read_text())
    assert (report["last_failed"], report["results"]) == (True, [])
    assert not DATABASE.exists()
    with pytest.raises(InputError, match="needs a database"):
        verify("dense", last_failed=True)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ('{"format": "qwref-saved', "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("[]", "names no format"),
        ({"version": 2}, "Upgrade qwref"),
        ({"case": 5}, "`case` must be text"),
        ({"case": "open('ran', 'w')"}, "cannot be read from text"),
        ({"case": "'text'"}, "no case of numbers"),
        ({"earlier": [{"property": "gone", "case": "1"}]}, "no property named 'gone'"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_damaged_entry_is_skipped_with_a_warning_and_kept(run, rare, change, reason):
    ((path, entry),) = saved().items()
    text = change if isinstance(change, str) else json.dumps(entry | change)
    path.write_text(text)
    with pytest.warns(InputWarning, match=f"{path.name} is skipped.*{reason}"):
        assert run(seed=2).ok
    assert path.read_text() == text
    assert not Path("ran").exists()


def test_the_command_shows_the_warning_and_goes_on(project):
    DATABASE.mkdir()
    (DATABASE / "x.json").write_text("")
    result = qwref_verify("--backend", "simulators:Right")
    assert result.exit_code == 0
    assert f"Warning: The saved failure {DATABASE / 'x.json'} is skipped" in result.stderr


def test_the_backend_that_an_entry_names_is_never_loaded(run, rare):
    Path("planted.py").write_text("open('ran', 'w').close()")
    ((path, entry),) = saved().items()
    path.write_text(json.dumps(entry | {"backend": "planted:Backend"}))
    assert run(last_failed=True).planned == 0
    assert not Path("ran").exists()


def test_a_case_with_no_literal_is_not_saved(run):
    Path("bad").write_text("range")
    (failure,) = run(keyword="ranges").failures
    assert "not saved for the next run. Its case cannot be read from text" in failure.message
    assert not DATABASE.exists()


def test_a_database_that_cannot_be_written_does_not_lose_the_report(project):
    Path("file").touch()
    result = qwref_verify("--backend=simulators:Wrong", "--database=file/db", "--json=r.json")
    assert result.exit_code == 1
    assert "not saved for the next run. Cannot write into file/db" in result.stdout
    assert json.loads(Path("r.json").read_text())["counts"]["failed"] == 2


def test_a_failure_is_saved_with_the_earlier_cases_that_it_needs(project):
    options = {"isolate": False, "database": DATABASE, "keyword": "add and not nested"}
    assert "earlier case" in project.verify("Caching", **options).failures[0].message
    (again,) = project.verify("Caching", last_failed=True, **options).failures
    assert "earlier case" in again.message
    project.fix()
    assert project.verify("Caching", last_failed=True, **options).results[0].outcome == "passed"
    assert not saved()


@pytest.mark.slow
def test_a_saved_crash_runs_in_isolation(project):
    options = {"database": DATABASE, "keyword": "add and not nested"}
    project.verify("Segfaulting", **options)
    (again,) = project.verify("Segfaulting", last_failed=True, **options).results
    assert (again.outcome, again.examples, len(saved())) == ("crashed", 1, 1)
    project.fix()
    assert project.verify("Segfaulting", last_failed=True, **options).ok
    assert not saved()


def test_stale_scripts_are_removed_but_not_those_that_the_user_has_touched(project):
    arguments = "--backend", "simulators:Wrong", "--scripts", "out"
    qwref_verify(*arguments)
    stale, edited = sorted(Path("out").iterdir())
    copied, other = Path("out/repro_copy.py"), Path("out/repro_other.py")
    copied.write_bytes(stale.read_bytes())
    other.touch()
    edited.write_text(edited.read_text().replace("backend = ", "backend =  "))
    project.fix()
    assert qwref_verify(*arguments).exit_code == 0
    assert set(Path("out").iterdir()) == {edited, copied, other}
