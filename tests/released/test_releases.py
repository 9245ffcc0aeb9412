"""What was written against an earlier release, or stored by it, still works.

The files in v1/ are as 0.1.0 (commit eb679a2) wrote them, and those in v2/ as 0.2.0 (commit
620dba5) did. They are never edited.
"""

import json
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

import qwref
from qwref.benchmarking import BenchReport
from qwref.cli import main
from qwref.verification import Report, Result
from qwref.verification.engine import listing

from . import surface
from .simulators import Gates

RELEASES = V1, V2 = [Path(__file__).parent / name for name in ("v1", "v2")]
for_each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
COMMANDS = {
    "verify": "--backend sparse -k reads_back --profile quick --seed 0",
    "walk": "band:4,1 --steps 2",
    "solve": "band:2,0,1 --epsilon 0.1",
    "cost": "band:4,1",
    "export": "band:2,1 --out walk.qasm",
    "backends": "",
    "bench": "--backend sparse -k Xor,.256",
    "noise": "band:2,1 --steps 1 --trajectories 20 -n 1",
}


def stored(release, name):
    text = (release / name).read_text(encoding="utf-8")
    return json.loads(text) if name.endswith(".json") else text.splitlines()


def assert_keeps_its_keys(kind, report):
    for release in [V2] if kind == "noise" else RELEASES:
        old = stored(release, f"{kind}.json")
        assert report["format"] == old["format"]
        assert surface.keys(old) - surface.keys(report) == set()


@for_each_release
def test_every_name_is_there_and_takes_the_same_arguments(release):
    now = surface.names()
    for name, old in stored(release, "names.json").items():
        assert name in now
        new = now[name] or []
        by_position = [
            each for each in old or [] if not each.startswith(("keyword_only", "var_keyword"))
        ]
        # An argument that had to be given may gain a default.
        new = [bare if (bare := each.partition("=")[0]) in (old or []) else each for each in new]
        assert new[: len(by_position)] == by_position, name
        assert set(old or []) <= set(new), name
        assert all("=" in each for each in set(new) - set(old or new)), name


def test_every_import_path_on_the_api_page_is_there():
    for path in stored(V2, "import-paths.txt"):
        module, _, name = path.rpartition(".")
        assert callable(getattr(import_module(module), name)), path


@for_each_release
def test_every_flag_and_property_is_there(release):
    assert set(stored(release, "flags.txt")) - set(surface.flags()) == set()
    assert set(stored(release, "properties.txt")) - set(surface.properties()) == set()


@pytest.mark.parametrize("kind", COMMANDS)
def test_reports_keep_their_keys(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points = listing.registered_backends()  # Loading every installed simulator would take long.
    few = {name: points[name] for name in ("dense", "pysparq", "sparse")}
    monkeypatch.setattr(listing, "registered_backends", lambda: few)
    result = CliRunner().invoke(main, [kind, *COMMANDS[kind].split(), "--json", "-"])
    assert result.exit_code == 0, result.output
    assert_keeps_its_keys(kind, json.loads(result.stdout))


@for_each_release
def test_a_saved_benchmark_opens_whole(release):
    (result,) = BenchReport.load(release / "bench.json").results
    assert [vars(result)] == stored(release, "bench.json")["results"]


@for_each_release
def test_a_verify_report_has_the_fields_of_its_classes(release):
    old = stored(release, "verify.json")
    results = tuple(Result(**each) for each in old["results"])
    assert Report(profile=old["profile"], seed=old["seed"], backends=(), results=results).ok


@for_each_release
def test_a_known_failures_file_with_a_case_of_every_property_opens_whole(release):
    old = release / "known-failures.toml"
    backends = [qwref.load_backend("sparse"), Gates()]  # Objects, which need no processes.
    report = qwref.verify(backends, profile="quick", keyword="reads_back", known_failures=old)
    witnesses = [each for each in report.results if each.group == "known-failures"]
    assert len(witnesses) == old.read_text(encoding="utf-8").count("[[failure]]")
    assert all("its witness passes" in each.message for each in witnesses)


@pytest.mark.parametrize(
    "script",
    [
        pytest.param(script, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, script in stored(release, "scripts.json").items()
    ],
)
def test_a_script_passes_on_a_sound_backend_and_fails_on_a_faulty_one(script):
    exec(script, {"__name__": "__main__"})
    faulty = script.replace("'sparse'", "'tests.released.simulators:Broken'")
    with pytest.raises((AssertionError, SystemExit, RuntimeError), match="It is broken"):
        exec(faulty.replace(":Gates", ":BrokenGates"), {"__name__": "__main__"})
