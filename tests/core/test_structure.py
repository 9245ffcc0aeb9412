"""The rules that hold the project's parts apart, and its public surface together."""

import ast
import re
import tomllib
from pathlib import Path

import pytest

import qwref

ROOT = Path(__file__).parents[2]
PUBLIC_MODULES = {"qwref", "qwref.ops", "qwref.gates"}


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
    assert {module for module in used if not module.startswith("qwref.backends")} <= PUBLIC_MODULES


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(["qwref", *path.parent.relative_to(ROOT).parts]).replace("qwref.qwref", "qwref")
        for folder in ("qwref", "backends", "properties")
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert set(listed) == found


def test_type_checkers_and_programs_see_the_same_exports():
    tree = ast.parse((ROOT / "qwref" / "__init__.py").read_text())
    typed = {node.asname for node in ast.walk(tree) if isinstance(node, ast.alias)}
    assert typed - {None, "ops"} == set(qwref.__all__)
    assert all(getattr(qwref, name) is not None for name in qwref.__all__)
