"""pytest set-up that only this checkout needs."""

import os
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import qwref

# `python -m pytest` imports the folder qwref/ even if a copy is installed. Only installing
# moves backends/ and properties/ inside it, so it is told where they are.
if find_spec("qwref.properties") is None:
    qwref.__path__.append(str(Path(__file__).parent))

# Tests start many interpreters, and each would compile qwref and rewrite pytest's plugins anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# The cores are taken by tests, so NumPy's threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure(config: pytest.Config) -> None:
    home = tempfile.TemporaryDirectory(prefix="qwref-")
    config.add_cleanup(home.cleanup)
    # The interpreters that tests start share what Hypothesis caches about the source files.
    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", home.name)


settings.register_profile(
    "checkout",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("checkout")
