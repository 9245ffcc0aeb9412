"""The process that runs benchmarks under pytest-benchmark, and logs each as it starts and ends."""

import json
import os
import sys
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

ORDER, EVENTS = "order.json", "events.jsonl"


def main() -> None:
    folder = Path.cwd()
    order = json.loads((folder / ORDER).read_text())
    (folder / "pytest.ini").write_text("[pytest]\n")  # So that no user's settings apply.
    arguments = ["-c", str(folder / "pytest.ini"), "--benchmark-storage", str(folder), "-qs"]
    for plugin in ("qwref.plugin", "pytest_benchmark.plugin", "no:cacheprovider"):
        arguments += ["-p", plugin]
    arguments += ["--noconftest", "-p", order["fixtures"], "--pyargs", order["module"]]
    arguments += [f"--qwref-backend={order['backend']}"] if order["backend"] else []
    sys.exit(pytest.main(arguments, plugins=[_Logger(folder / EVENTS, order)]))


class _Logger:
    def __init__(self, events: Path, order: dict[str, Any]) -> None:
        self._events, self._order = events, order

    def _log(self, **event: Any) -> None:
        with self._events.open("a") as events:
            events.write(json.dumps(event) + "\n")

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        wanted = self._order["benchmarks"]
        if wanted is None:
            self._log(listed=[_name(item) for item in items])
        items[:] = [item for item in items if _name(item) in (wanted or ())]

    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        os.chdir(self._order["folder"])  # Where `module:Class` is looked for.
        self._log(started=_name(item))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Function, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if call.excinfo is not None and call.when != "teardown":
            error = call.excinfo.value
            expected = report.skipped or isinstance(error, AssertionError)
            message = str(error) if expected else f"{type(error).__name__}: {error}"
            outcome = "unsupported" if report.skipped else "failed"
            self._log(ended={"outcome": outcome, "message": message})
        elif call.when == "call":
            self._log(ended=_figures(item.funcargs["benchmark"]))
        return report


def _name(item: Any) -> str:
    return str(item.callspec.params["workload"].name)


def _figures(benchmark: Any) -> dict[str, Any]:
    statistics, steps = benchmark.stats.stats, benchmark.extra_info.get("steps") or 1
    return {
        "outcome": "measured",
        "seconds": statistics.median / steps,
        "spread": statistics.iqr / steps,
        "rounds": statistics.rounds,
        **benchmark.extra_info,
    }
