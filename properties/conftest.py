"""Makes pytest collect the claims in this folder's `test_<group>.py` files."""

from pathlib import Path

import pytest

from qwref.verification.pytest.collection import ClaimFile


def pytest_pycollect_makemodule(module_path: Path, parent: pytest.Collector) -> ClaimFile | None:
    if not module_path.parent.samefile(Path(__file__).parent):
        return None  # The benchmarks are ordinary tests.
    return ClaimFile.from_parent(parent, path=module_path)
