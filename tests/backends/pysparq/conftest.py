from importlib.metadata import version

import pytest


@pytest.fixture
def documented_version():
    """Findings are about one release, and a later one may have fixed them."""
    if version("pysparq") != "0.2.1":
        pytest.skip("The findings are about PySparQ 0.2.1.")
