import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
_FAULTY = Path(__file__).with_name("faulty.py")


def exec_spec(*words):
    return f"exec:{shlex.join(map(str, words))}"


def needed(program):
    return shutil.which(program) or pytest.skip(f"{program} is not installed.")


def compiled(source, folder):
    """The spec of a C program with this text."""
    (folder / "simulator.c").write_text(source, encoding="utf-8")
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-O2"]
    build = [needed("gcc"), *flags, "-o", "simulator", "simulator.c", "-lm"]
    subprocess.run(build, cwd=folder, check=True, timeout=300)
    return exec_spec(folder / "simulator")


@pytest.fixture(scope="session", params=["c", "js", "python"])
def example(request, tmp_path_factory):
    if request.param == "c":
        source = (EXAMPLES / "statevector.c").read_text(encoding="utf-8")
        return compiled(source, tmp_path_factory.mktemp("with a space"))
    if request.param == "js":
        return exec_spec(needed("node"), EXAMPLES / "registers.js")
    # These flags hide every installed package.
    return exec_spec(sys.executable, "-I", "-S", EXAMPLES / "gates.py")


class Faulty:
    """Specs of `faulty.py`, and the processes that they have started."""

    def __init__(self, folder):
        self._folder = folder

    def __call__(self, action="", *more, **description):
        words = self._folder, json.dumps(description), action, *more
        return exec_spec(sys.executable, "-I", "-S", _FAULTY, *words)

    def pids(self):
        return [int(path.stem) for path in self._folder.glob("*.pid")]

    def living(self):
        return [pid for pid in self.pids() if _lives(pid)]


def _lives(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def faulty(tmp_path):
    return Faulty(tmp_path)
