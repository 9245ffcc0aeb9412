"""Runs each benchmark on each `--qwref-backend`, but only when benchmarks are asked for."""

from pathlib import Path

import pytest

from qwref import Backend, load_backend


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "backend" in metafunc.fixturenames:
        specs = metafunc.config.getoption("--qwref-backend") or ["dense", "sparse"]
        metafunc.parametrize("backend", specs, indirect=True)


@pytest.fixture
def backend(request: pytest.FixtureRequest) -> Backend:
    return load_backend(request.param)


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    named = any("benchmarks" in argument for argument in config.args)
    if named or config.getoption("--benchmark-only", False):
        return
    here = Path(__file__).parent
    config.hook.pytest_deselected(items=[item for item in items if item.path.parent == here])
    items[:] = [item for item in items if item.path.parent != here]
