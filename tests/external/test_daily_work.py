"""A fault in the C example, from its first report to its fix, with the commands alone."""

import json

import pytest
from click.testing import CliRunner

from qwref.cli import main

from .conftest import EXAMPLES, compiled


@pytest.mark.slow
def test_a_planted_fault_is_reported_fixed_rerun_and_compared(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sound = (EXAMPLES / "statevector.c").read_text(encoding="utf-8")
    backend = compiled(sound.replace("cexp(I * angle)", "cexp(-I * angle)"), tmp_path)

    def qwref(*words):
        result = CliRunner().invoke(main, words)
        return result.exit_code, result.stdout

    verify = "verify", "--backend", backend, "--profile", "quick", "-k", "phase_agrees or gate_h"
    status, shown = qwref(*verify, "--seed", "1", "--json", "old.json", "--bug-reports", "bugs")
    assert status == 1
    assert "The gate phase is wrong" in shown
    [report] = (path.read_text(encoding="utf-8") for path in (tmp_path / "bugs").iterdir())
    version = json.loads((tmp_path / "old.json").read_text())["backends"][0]["versions"]
    for part in "OPENQASM 3.0;", "gphase(1.0)", "expected", " ".join(*version.items()):
        assert part in report
    assert "import" not in report

    assert qwref(*verify, "--seed", "2", "--last-failed")[0] == 1
    assert compiled(sound, tmp_path) == backend
    status, shown = qwref(*verify, "--last-failed", "--json", "new.json", "--bug-reports", "bugs")
    assert (status, "Only saved failures were run" in shown) == (0, True)
    assert [*(tmp_path / "bugs").iterdir(), *(tmp_path / ".qwref").iterdir()] == []

    status, shown = qwref("compare", "old.json", "new.json")
    assert (status, "was failed, now passed" in shown) == (0, True)
    assert qwref("compare", "new.json", "old.json")[0] == 1
