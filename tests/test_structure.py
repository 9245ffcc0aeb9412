"""The rules between the three source folders. import-linter holds those within each."""

import ast
import re
from pathlib import Path

import pytest

import qwref

ROOT = Path(__file__).parents[1]
PUBLIC_MODULES = re.compile(
    r"qwref(\.(ops|gates|encodings|state\.hashing|(backends|gates\.libraries|encodings\.strategies).*))?"
)


def imports(folder):
    """Each (file, absolute module) that a folder's code imports."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        parts = path.relative_to(ROOT).parent.parts
        package = parts if folder == "qwref" else ("qwref", *parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = package[: len(package) - node.level + 1] if node.level else ()
                module = ".".join([*base, *filter(None, [node.module])])
                yield path, module
                if module == "qwref":
                    inner = {alias.name for alias in node.names} & {"backends", "properties"}
                    yield from ((path, f"qwref.{name}") for name in inner)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [("qwref", "backends|properties"), ("properties", "backends"), ("backends", "properties")],
)
def test_imports_run_one_way(folder, forbidden):
    pattern = re.compile(rf"(qwref\.)?({forbidden})\b")
    assert [found for found in imports(folder) if pattern.match(found[1])] == []


def test_backends_use_only_the_public_contract():
    used = {module for _, module in imports("backends") if module.startswith("qwref")}
    assert [module for module in used if not PUBLIC_MODULES.fullmatch(module)] == []


def test_every_exported_name_loads():
    assert all(getattr(qwref, name) is not None for name in qwref.__all__)


def test_only_one_module_starts_processes():
    starters = re.compile("subprocess|multiprocessing")
    found = [found for folder in ("qwref", "backends", "properties") for found in imports(folder)]
    assert {path.name for path, module in found if starters.match(module)} == {"child.py"}


def test_only_one_module_counts_the_usable_cores():
    paths = [
        path for top in ("qwref", "backends", "properties") for path in (ROOT / top).rglob("*.py")
    ]
    counting = re.compile("cpu_count|getaffinity|cpu_affinity")
    found = {path.name for path in paths if counting.search(path.read_text(encoding="utf-8"))}
    # machine.py describes the whole machine, and pins a benchmark to one core.
    assert found == {"limits.py", "machine.py"}
