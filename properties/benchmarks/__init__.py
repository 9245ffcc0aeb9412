"""The workloads of `qwref bench` as pytest-benchmark tests."""

from typing import Any

import pytest

from qwref import Backend, CapacityError, UnsupportedError
from qwref.benchmarking.runner import workloads_of
from qwref.benchmarking.timing import measure


def as_test(suite: str) -> Any:
    @pytest.mark.parametrize("name", workloads_of(suite))
    def test_speed(benchmark: Any, name: str, backend: Backend) -> None:
        benchmark.group = name
        try:
            figures = measure(workloads_of(suite)[name], backend, benchmark.pedantic)
        except (UnsupportedError, CapacityError) as limit:
            pytest.skip(str(limit))
        except BaseException:
            # pytest-benchmark would list the time of a wrong result too.
            if benchmark.stats is not None:
                benchmark.has_error = True
            raise
        benchmark.extra_info.update(figures)

    return test_speed
