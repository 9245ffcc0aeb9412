"""Makes pytest collect the properties in this folder's `test_<group>.py` files."""

from collections.abc import Generator
from pathlib import Path

import pytest

from qwref.verification.pytest.collection import PropertyFile

_Found = list[pytest.Collector]


@pytest.hookimpl(wrapper=True)
def pytest_collect_file(
    file_path: Path, parent: pytest.Collector
) -> Generator[None, _Found, _Found]:
    """Collect by file name alone, whatever `python_files` the user's project sets."""
    found = yield
    is_test = file_path.match("test_*.py")
    if file_path.parent.samefile(Path(__file__).parent):
        return [PropertyFile.from_parent(parent, path=file_path)] if is_test else []
    if is_test and not found:  # The benchmarks are ordinary tests.
        return [pytest.Module.from_parent(parent, path=file_path)]
    return found
