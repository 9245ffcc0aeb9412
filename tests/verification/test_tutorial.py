import json
import re
import shlex
from pathlib import Path

import pytest

TUTORIAL = (Path(__file__).parents[2] / "docs/tutorials/backend.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TUTORIAL, re.DOTALL)


CODE = "\n\n".join(blocks("python"))
# Every op and the block encoding. Long walks in plain Python would take most of the test run.
PART = "primitives or registers or controls or block_encoding"


def run_command(project, number, *more):
    return project.python("-m", *shlex.split(blocks("sh")[number]), *more)


def test_the_backend_is_short_and_passes(project):
    assert len(CODE.splitlines()) < 100
    (project.folder / "toy.py").write_text(CODE)
    run = run_command(project, 0, "-k", PART, "--seed", "0", "--json", "report.json")
    assert run.returncode == 0, run.stdout
    results = json.loads((project.folder / "report.json").read_text())["results"]
    assert {"primitives", "walk"} <= {r["group"] for r in results if r["outcome"] == "passed"}


@pytest.mark.slow
def test_the_planted_fault_is_found(project):
    old, new = (line[1:] for line in blocks("diff")[0].splitlines())
    (project.folder / "toy.py").write_text(CODE.replace(old, new))
    run = run_command(project, 1)
    assert run.returncode == 1
    assert blocks("text")[0].splitlines()[0] in run.stdout
    (script,) = (project.folder / "failures").iterdir()
    assert project.run_script(script.read_text()).returncode == 1
