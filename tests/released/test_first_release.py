"""What was written against version 0.1.0, or stored by it, still works.

The files in v1/ are as commit eb679a2 wrote them, and are never edited.
"""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import qwref
from qwref.benchmarking import BenchReport
from qwref.cli import main
from qwref.verification import Report, Result
from qwref.verification.engine import listing

from . import surface

V1 = Path(__file__).parent / "v1"
SCRIPTS = json.loads((V1 / "scripts.json").read_text(encoding="utf-8"))
COMMANDS = {
    "verify": "--backend sparse -k reads_back --profile quick --seed 0",
    "walk": "band:4,1 --steps 2",
    "solve": "band:2,0,1 --epsilon 0.1",
    "cost": "band:4,1",
    "export": "band:2,1 --out walk.qasm",
    "backends": "",
    "bench": "--backend sparse -k Xor,.256",
}


def stored(name):
    text = (V1 / name).read_text(encoding="utf-8")
    return json.loads(text) if name.endswith(".json") else text.splitlines()


def assert_keeps_its_keys(kind, report):
    old = stored(f"{kind}.json")
    assert report["format"] == old["format"]
    assert surface.keys(old) - surface.keys(report) == set()


def test_every_name_is_there_and_takes_the_same_arguments():
    now = surface.names()
    for name, old in stored("names.json").items():
        assert name in now
        new = now[name] or []
        by_position = [each for each in old or [] if not each.startswith("keyword_only")]
        # An argument that had to be given may gain a default.
        new = [bare if (bare := each.partition("=")[0]) in (old or []) else each for each in new]
        assert new[: len(by_position)] == by_position, name
        assert set(old or []) <= set(new), name
        assert all("=" in each for each in set(new) - set(old or new)), name


def test_every_flag_and_property_is_there():
    assert set(stored("flags.txt")) - set(surface.flags()) == set()
    assert set(stored("properties.txt")) - set(surface.properties()) == set()


@pytest.mark.parametrize("kind", COMMANDS)
def test_reports_keep_their_keys(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points = listing.registered_backends()  # Loading every installed simulator would take long.
    few = {name: points[name] for name in ("dense", "pysparq", "sparse")}
    monkeypatch.setattr(listing, "registered_backends", lambda: few)
    result = CliRunner().invoke(main, [kind, *COMMANDS[kind].split(), "--json", "-"])
    assert result.exit_code == 0, result.output
    assert_keeps_its_keys(kind, json.loads(result.stdout))


def test_a_saved_benchmark_opens_whole():
    (result,) = BenchReport.load(V1 / "bench.json").results
    assert [vars(result)] == stored("bench.json")["results"]


def test_a_verify_report_has_the_fields_of_its_classes():
    old = stored("verify.json")
    results = tuple(Result(**each) for each in old["results"])
    assert Report(profile=old["profile"], seed=old["seed"], backends=(), results=results).ok


def test_a_known_failures_file_with_a_case_of_every_property_opens_whole():
    old = V1 / "known-failures.toml"
    backend = qwref.load_backend("sparse")  # An object, so that no witness needs a process.
    report = qwref.verify(backend, keyword="reads_back", known_failures=old)
    witnesses = [each for each in report.results if each.group == "known-failures"]
    assert len(witnesses) == old.read_text(encoding="utf-8").count("[[failure]]")
    assert all("its witness passes" in each.message for each in witnesses)


class Broken:
    name, capabilities = "broken", qwref.Capabilities()

    def prepare(self, ket):
        raise RuntimeError("It is broken.")


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_passes_on_a_sound_backend_and_fails_on_a_faulty_one(name):
    script = SCRIPTS[name]
    exec(script, {"__name__": "__main__"})
    faulty = script.replace("'sparse'", f"'{__name__}:Broken'")
    with pytest.raises((AssertionError, SystemExit)):
        exec(faulty, {"__name__": "__main__"})
