import json
import re
import shlex
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from qwref.cli import main
from qwref.cli.verify import command
from qwref.verification.settings import TYPES

from .known_failures.test_known_failures import ENTRY

GUIDE = Path(__file__).parents[2] / "docs/guides/ci.md"
BASE = 'suite = "mini"\nbackend = "simulators:Wrong"\nno-isolate = true\n'


def write(text, **options):
    Path("pyproject.toml").write_text(f"[tool.qwref]\n{text}", **options)


def qwref(*arguments):
    return CliRunner().invoke(main, arguments)


def report(path="r.json"):
    return json.loads(Path(path).read_text())


def test_the_keys_are_the_long_options():
    spellings = (each for param in command.params for each in param.opts + param.secondary_opts)
    assert {each[2:] for each in spellings if each.startswith("--")} == set(TYPES)


def test_the_command_line_wins(project):
    write(BASE + 'seed = 5\nprofile = "quick"\njson = "r.json"\nno-database = true')
    assert qwref("verify").exit_code == 1
    assert [report()[key] for key in ("seed", "profile", "database")] == [5, "quick", None]
    assert not report()["backends"][0]["isolated"]
    assert not Path(".qwref").exists()
    qwref("verify", "--seed=0", "--profile=standard", "--database=d", "--backend=dense")
    assert [report()[key] for key in ("seed", "profile", "database")] == [0, "standard", "d"]
    assert [each["spec"] for each in report()["backends"]] == ["dense"]
    write(BASE + 'database = "d"')
    assert qwref("verify", "--no-database").exit_code == 1
    assert not Path("d").exists()


def test_paths_and_backends_are_found_from_the_nearest_file(project, monkeypatch):
    (project.folder.parent / "pyproject.toml").write_text("[tool.qwref]\nnonsense = 1")
    write(BASE + 'known-failures = "known.toml"\njson = "r.json"\nhtml = "a/r.html"')
    Path("known.toml").write_text(ENTRY.replace("witness", "nonsense"))
    Path("a/b").mkdir(parents=True)
    monkeypatch.chdir("a/b")
    sys.path.remove(str(project.folder))
    assert "known.toml, entry 1" in qwref("verify").stderr
    Path("../../known.toml").write_text("version = 1")
    sys.path[:] = [each for each in sys.path if not Path(each, "simulators.py").exists()]
    sys.path.append(str(project.packages))
    assert qwref("verify").exit_code == 1
    assert report("../../r.json")["backends"][0]["folder"] == str(project.folder)
    assert Path("../r.html").exists()


def test_a_suite_may_be_a_path(project, monkeypatch):
    Path("checks").mkdir()
    Path("checks/test_set_up.py").write_text(
        "from qwref.verification import qwref_property\n"
        "@qwref_property(examples=[1])\ndef mine(backend, case): pass"
    )
    write('suite = ["checks"]')
    monkeypatch.chdir("checks")
    assert qwref("verify", "--list").stdout == "set_up: mine: \n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('known_failures = "k"', "unknown key `known_failures`. Did you mean `known-failures`?"),
        ("[tool.qwref.zzz]", "unknown key `zzz`"),
        ('seed = "1"', "`seed` in [tool.qwref] must be a whole number"),
        ("seed = true", "`seed`"),
        ("timeout = 0", "`timeout`"),
        ("explore = nan", "`explore`"),
        ('profile = ["quick"]', "`profile` in [tool.qwref] must be one of quick"),
        ("backend = []", "`backend`"),
        ('backend = ["dense", 1]', "`backend`"),
        ('isolate = "no"', "`isolate`"),
        ('json = "a\\u0000"', "`json`"),
        ('database = "d"\nno-database = true', "both `database` and `no-database`"),
        ("seed = ", "not a TOML file"),
    ],
)
def test_a_mistake_is_named_with_its_file(project, text, said):
    write(text)
    result = qwref("verify", "--seed=1")
    assert result.exit_code == 2
    assert said in result.stderr
    assert str(Path("pyproject.toml").resolve()) in result.stderr
    assert qwref("verify", "--help").exit_code == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_is_read(project, encoding):
    write(BASE, encoding=encoding, newline="\r\n")
    assert "nested_add" in qwref("verify", "--list").stdout


def test_a_file_with_nothing_for_qwref_is_left_alone(project):
    Path("pyproject.toml").write_text("[not toml")
    assert qwref("verify", "--list", "--suite=mini").exit_code == 0


def test_the_guide_works_from_a_failure_to_its_fix(project):
    text = GUIDE.read_text(encoding="utf-8")
    (table,) = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    more = 'suite = "mini"\nisolate = false\n'
    Path("pyproject.toml").write_text(table.replace("mysim:Backend", "simulators:Wrong") + more)
    Path("known.toml").write_text("version = 1")
    job, again, compare = (
        shlex.split(line, comments=True)
        for line in re.findall(r"^(?: *- run: )?qwref (.*)", text, re.MULTILINE)
    )
    assert qwref(*job).exit_code == 1
    project.fix()
    assert qwref(*again).exit_code == 0
    result = qwref(*compare)
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, "No worse: 2 fixed.")
