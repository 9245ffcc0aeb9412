import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from qwref.verification import verify

PROJECT = Path(__file__).parent / "project"

collect_ignore = ["project"]


class Project:
    """A simulator author's folder, with `simulators.py` in it, and the suite `mini` installed."""

    def __init__(self, root):
        self.folder, self.packages, self.elsewhere = root / "own", root / "site", root / "elsewhere"
        shutil.copytree(PROJECT / "mini", self.packages / "mini")
        self.folder.mkdir()
        self.elsewhere.mkdir()
        shutil.copy(PROJECT / "simulators.py", self.folder)
        self.environment = {**os.environ, "PYTHONPATH": str(self.packages)}

    def command(self, *arguments):
        # -P, as for the console script: the current folder is not on the import path.
        return [sys.executable, "-P", *arguments]

    def python(self, *arguments, cwd=None, **variables):
        return subprocess.run(
            self.command(*arguments),
            cwd=cwd or self.folder,
            env={**self.environment, **variables},
            capture_output=True,
            text=True,
            errors="replace",
            timeout=300,
        )

    def qwref_verify(self, *arguments, **variables):
        return self.python("-m", "qwref", "verify", "--suite", "mini", *arguments, **variables)

    def verify(self, *classes, **options):
        specs = [f"simulators:{each}" for each in classes]
        return verify(specs, suite="mini", **{"seed": 1, **options})

    def run_script(self, text):
        (self.elsewhere / "repro.py").write_text(text, encoding="utf-8")
        return self.python("repro.py", cwd=self.elsewhere)

    def fix(self):
        (self.folder / "fixed").touch()
        sys.modules.pop("simulators", None)


@pytest.fixture
def project(tmp_path, monkeypatch):
    project = Project(tmp_path)
    monkeypatch.chdir(project.folder)
    monkeypatch.setattr(sys, "path", [*filter(None, sys.path), str(PROJECT)])
    sys.path.insert(0, str(project.folder))
    yield project
    sys.modules.pop("simulators", None)
