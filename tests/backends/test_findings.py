"""Each fault on the page of findings shows without qwref, and the suite finds it unaided."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from qwref import verify
from qwref.protocol.discovery import install_command, registered_backends

PAGE = (Path(__file__).parents[2] / "docs/explanation/findings.md").read_text(encoding="utf-8")
SCRIPTS = dict(re.findall(r"^### ([^\n]+)\n(?:(?!^#).)*?^```python\n(.*?)^```", PAGE, re.M | re.S))


def test_no_script_on_the_page_is_left_out():
    assert len(SCRIPTS) == PAGE.count("```python") > 20


@pytest.mark.third_party
@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_the_simulator_alone_does_what_the_page_says(script):
    said = dict(re.findall(r"^# (expected|observed): (.*)", script, re.M))
    assert "qwref" not in script
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    raised = re.findall(r"^(?:\w+\.)*(\w+(?:Error|Exception))(?:: |$)", done.stderr, re.M)
    if "ModuleNotFoundError" in raised:
        pytest.skip(done.stderr.splitlines()[-1])
    observed = raised[-1] if raised else "a crash" if done.returncode else done.stdout.strip()
    assert observed == said["observed"] != said["expected"]


@pytest.mark.third_party
@pytest.mark.parametrize(
    ("backend", "name", "sign"),
    [
        ("aer", "gate_swap", ", False),)"),
        ("lightning", "gate_phase", "RuntimeError"),
        ("qulacs-parametric-light", "gate_sequences_agree", "'r"),
        ("ddsim-qasm", "gate_phase", "controls="),
        ("qdk-qasm", "gate_cry", "Gate('cry'"),
        ("qrack", "subtract_implementations", "sbc gives a wrong result"),
        ("qiskit-library", "add_in_place_implementations", "ripple_v95"),
        ("qblaze-qiskit", "gate_cry", "3.141"),
    ],
)
def test_the_suite_finds_the_fault_without_a_list(backend, name, sign):
    if command := install_command(registered_backends()[backend]):
        pytest.skip(command)
    [failure] = verify(backend, seed=0, keyword=name, isolate=False).failures
    assert sign in failure.message
