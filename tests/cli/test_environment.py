"""Terminals with a code page, and Ctrl-C before a command has started."""

import io
import signal
import sys

import pytest
from click.testing import CliRunner

from qwref import cli
from qwref.output import write_text
from qwref.protocol.discovery import pip_command


@pytest.mark.parametrize("line", ["verify --list", "walk --help"])
def test_a_code_page_lacking_a_symbol_is_no_obstacle(line):
    done = CliRunner(charset="cp1252").invoke(cli.main, line.split(), catch_exceptions=False)
    assert done.exit_code == 0
    assert "\\u" in done.stdout


def test_a_piped_report_is_utf_8_whatever_the_terminal(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), "cp1252"))
    write_text("-", "κ × 2")
    assert raw.getvalue().decode() == "κ × 2"


@pytest.mark.parametrize("line", ["--help", "walk band:2,1 --steps 1"])
@pytest.mark.parametrize("disguise", [KeyboardInterrupt, ImportError])
def test_ctrl_c_during_an_import_gives_130(monkeypatch, line, disguise):
    def interrupted(*_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise disguise from None

    monkeypatch.setattr(cli, "import_module", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert CliRunner().invoke(cli.main, line.split()).exit_code == 130
    finally:
        signal.signal(signal.SIGINT, previous)


def test_advice_to_install_pysparq_keeps_to_the_versions_tested():
    assert "<0.3" in pip_command(["pysparq"])
    assert pip_command(["qdk"]) == "pip install qdk"
