"""Runs a shipped adapter on a release with a public bug, and tells whether that bug is reported."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
import venv
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

ROOT = Path(__file__).parents[2]
BUGS = Path(__file__).with_name("bugs.toml")

Result = dict[str, Any]


class Bug(NamedTuple):
    """An entry of bugs.toml, which explains the fields."""

    name: str
    report: str
    summary: str
    release: str
    packages: list[str]
    script: str
    backend: str
    select: str
    pattern: str


class Verdict(NamedTuple):
    outcome: Literal["caught", "missed", "not measured"]
    detail: str


class NotMeasuredError(Exception):
    """A step before the comparison failed, so that nothing is known about the suite."""


def read_bugs() -> dict[str, Bug]:
    data = tomllib.loads(BUGS.read_text(encoding="utf-8"))
    return {
        name: Bug(name=name, packages=data["releases"][entry["release"]], **entry)
        for name, entry in data["bugs"].items()
    }


def measure(bugs: Iterable[Bug], folder: Path, seed: int) -> Iterator[tuple[Bug, Verdict]]:
    """Bugs share an environment, and a run of the suite, wherever they can."""
    pythons: dict[str, Path] = {}
    runs: dict[tuple[str, str, str], list[Result]] = {}
    for bug in bugs:
        try:
            if bug.release not in pythons:
                pythons[bug.release] = install(folder / bug.release, bug.packages)
            python, run = pythons[bug.release], (bug.release, bug.backend, bug.select)
            _require("The script does not show the bug", _run(folder, python, "-c", bug.script))
            if run not in runs:
                runs[run] = _verify(python, bug, seed, folder / f"{bug.name}.json")
            yield bug, judge(bug, runs[run])
        except NotMeasuredError as error:
            yield bug, Verdict("not measured", str(error))


def judge(bug: Bug, results: list[Result]) -> Verdict:
    failures = [each for each in results if each["outcome"] in ("failed", "crashed")]
    for each in failures:
        if re.search(bug.pattern, f"{each['property']}: {each['message']}", re.DOTALL):
            return Verdict("caught", f"by {each['property']}")
    return Verdict("missed", f"{len(failures)} of {len(results)} properties fail for other reasons")


def install(environment: Path, packages: list[str]) -> Path:
    """Install the packages and this checkout, and return the environment's interpreter."""
    python = environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        venv.create(environment, symlinks=sys.platform != "win32")
    # This runs every time, so that it completes an interrupted installation and finds new adapters.
    if uv := shutil.which("uv"):
        command = [uv, "pip", "install", "--python", python]
    else:
        command = [sys.executable, "-m", "pip", "--python", python, "install"]
    _require("The installation failed", _run(environment, *command, "-e", ROOT, *packages))
    return python


def _verify(python: Path, bug: Bug, seed: int, report: Path) -> list[Result]:
    report.unlink(missing_ok=True)
    options = ["--backend", bug.backend, "-k", bug.select, "--seed", str(seed), "--json", report]
    done = _run(report.parent, python, "-m", "qwref", "verify", "--profile=standard", *options)
    found = json.loads(report.read_text(encoding="utf-8")) if report.exists() else {}
    if not found.get("complete"):
        raise NotMeasuredError(f"qwref did not finish: {_last_line(done)}")
    return found["results"]


def _run(folder: Path, *command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def _require(problem: str, done: subprocess.CompletedProcess[str]) -> None:
    if done.returncode:
        raise NotMeasuredError(f"{problem}: {_last_line(done)}")


def _last_line(done: subprocess.CompletedProcess[str]) -> str:
    return (done.stderr or done.stdout).strip().rpartition("\n")[2]
