"""Versions in reports and in known failures, and the symptom of an entry."""

import re
import tomllib
from pathlib import Path

import pytest
import rich

import qwref
from qwref import InputError
from qwref.gates import GateBackend
from qwref.verification import versions, write_suggestions
from qwref.verification.declaration import Setting
from qwref.verification.known_failures.file import known_failures_path, read_known_failures
from qwref.verification.runner.property_run import run_property

from ..gates.statevector import Statevector

ROOT = Path(__file__).parents[2]
RUN = {"profile": "quick", "seed": 0, "keyword": "gate_swap"}


class Versioned(GateBackend, Statevector):
    version = "1.4.0rc1"

    def __init__(self):
        super().__init__("versioned", lambda: self, max_qubits=8)

    def apply(self, state, gate):
        super().apply(state, self.wrongly(gate) if gate.kind == "swap" and gate.controls else gate)

    def wrongly(self, gate):
        return gate._replace(controls=())


class NowRaising(Versioned):
    def wrongly(self, gate):
        raise ZeroDivisionError


@pytest.fixture(scope="module")
def suggested(tmp_path_factory):
    path = tmp_path_factory.mktemp("suggested") / "known.toml"
    write_suggestions(qwref.verify(Versioned(), **RUN), path)
    return re.sub("backend = .*\n", "", path.read_text(encoding="utf-8"))


def verified(backend, text, folder):
    (path := folder / "known.toml").write_text(text, encoding="utf-8")
    return qwref.verify(backend, known_failures=path, **RUN)


def test_a_report_has_the_stated_version_and_those_of_imported_packages():
    found = versions.versions_of(Versioned(), f"{__name__}:Versioned")
    assert list(found.items())[:1] == [("versioned", "1.4.0rc1")]
    assert found[rich.__name__] == versions.installed_version("rich")
    assert "numpy" not in found


@pytest.mark.parametrize(
    ("line", "applies"),
    [
        ('versions = ">=1.3,<1.5"', True),
        ('versions = ">=1.5"', False),
        ('versions = { Versioned = "==1.4.*", rich = ">=1" }', True),
        ('versions = { rich = "<1" }', False),
        ('versions = { absent-package = ">=0" }', False),
    ],
)
@pytest.mark.parametrize("after", ["version = 1\n", "[[failure]]\n"])
def test_an_entry_holds_only_for_its_versions(line, applies, after, suggested, tmp_path):
    report = verified(Versioned(), suggested.replace(after, f"{after}{line}\n"), tmp_path)
    assert report.ok == applies
    assert ("for other versions, and unused: 1." in report.conclusion()) != applies


def test_an_entry_whose_witness_fails_in_another_way_is_no_longer_alive(suggested, tmp_path):
    assert 'symptom = "wrong result"' in suggested
    witness = verified(NowRaising(), suggested, tmp_path).results[-1]
    assert witness.outcome == "failed"
    assert "otherwise, with 'raises ZeroDivisionError'" in witness.message
    assert verified(NowRaising(), re.sub("symptom.*\n", "", suggested), tmp_path).ok


@pytest.mark.parametrize("line", ['versions = "1.4"', "versions = 1", 'symptom = "wrong"'])
def test_a_wrong_range_or_symptom_is_refused(line, suggested, tmp_path):
    text = re.sub("symptom.*\n", f"{line}\n", suggested)
    with pytest.raises(InputError, match=f"entry 1: `{line.split()[0]}` must be"):
        verified(Versioned(), text, tmp_path)


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("aer", "aer"),
        ("aer-mps", "aer"),
        ("ddsim-wide", "ddsim"),
        ("pennylane-decompose", "lightning"),
        ("qiskit-library",) * 2,
        ("pysparq", "known-failures"),
    ],
)
def test_a_shipped_file_is_chosen_by_name(name, file):
    assert known_failures_path(name).stem == file
    assert read_known_failures(known_failures_path(name))


def test_a_local_file_wins_and_an_unknown_name_lists_the_shipped_ones(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "aer").touch()
    assert known_failures_path("aer") == "aer"
    with pytest.raises(InputError, match="The shipped ones are aer, "):
        known_failures_path("aer-typo")


def test_an_adapter_on_another_version_says_so():
    note = versions.version_note("aer", {"qiskit-aer": "0.14.1", "qiskit": "2.6.0"})
    assert note == "The adapter was written for qiskit-aer 0.18, and this is 0.14.1."
    assert versions.version_note("aer", {"qiskit-aer": "0.18.9"}) == ""
    assert versions.version_note("mine:Mine", {"qiskit-aer": "0.14.1"}) == ""


@pytest.mark.parametrize(
    ("error", "note", "skips"),
    [(AttributeError, "Other.", True), (AttributeError, "", False), (KeyError, "Other.", False)],
)
def test_a_missing_name_is_no_fault_on_another_version(error, note, skips):
    class Older(Versioned):
        def wrongly(self, gate):
            raise error("mcswap")

    backend, prop = Older(), qwref.verification.find_property("gate_swap_has_its_matrix")
    verdict = run_property(prop, backend, Setting(backend.capabilities, "quick", version_note=note))
    assert (verdict.outcome, verdict.skipped > 0) == ("passed" if skips else "failed", skips)


def test_ci_runs_the_versions_that_the_adapters_were_written_for():
    pinned = dict(re.findall(r"([\w.-]+)==([\d.]+)", (ROOT / ".ci/run").read_text()))
    written = tomllib.loads((ROOT / "backends/versions.toml").read_text())
    assert len(both := pinned.keys() & written.keys()) > 8
    assert versions.is_within(pinned, {name: written[name] for name in both})
