"""The pytest plugin. It loads into every pytest run of an environment, so it does nothing, and
imports nothing more, until a property is collected or reported."""

import argparse
import os
import sys
from collections.abc import Generator, Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import pytest

_DECLARATION = "qwref.verification.declaration"
_COLLECTION = "qwref.verification.pytest.collection"


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("qwref", "qwref's suite (pytest --pyargs qwref.properties)").addoption
    add(
        "--qwref-backend",
        action="append",
        default=[],
        metavar="BACKEND",
        help="A name, module:Class or exec:COMMAND. May be repeated. Default: dense and sparse.",
    )
    add("--qwref-profile", choices=("quick", "standard", "thorough"), help="Default: standard.")
    add("--qwref-seed", type=int, metavar="N", help="Default: 0.")
    add("--qwref-explore", type=float, metavar="SECONDS", help="Then generate cases this long.")
    add("--qwref-matrix", metavar="FILE", help="Run just the matrix properties, on this matrix.")
    add("--qwref-known-failures", metavar="FILE", help="The backend's known-failures file.")
    add("--qwref-timeout", type=float, metavar="SECONDS", help="The limit for one backend call.")
    switch: dict[str, Any] = {"dest": "qwref_isolate", "action": "store_const", "default": None}
    add("--qwref-isolate", const=True, help="Run every backend in a worker process.", **switch)
    add("--qwref-no-isolate", const=False, help="Run none in a worker, for debuggers.", **switch)
    add("--qwref-database", metavar="DIR", help="Where failing cases are saved. Default: .qwref.")
    switch["dest"] = "qwref_database"
    add("--qwref-no-database", const=False, help="Neither save cases nor run saved ones.", **switch)
    switch["dest"] = "qwref_last_failed"
    add("--qwref-last-failed", const=True, help="Run only the saved cases.", **switch)
    add("--qwref-json", type=_destination, metavar="FILE", help="Write the report as JSON.")
    add("--qwref-html", type=_destination, metavar="FILE", help="Write the report as a page.")


def _destination(path: str) -> str:
    if path == "-":
        raise argparse.ArgumentTypeError("pytest uses standard output itself, so name a file")
    return path


@pytest.hookimpl(optionalhook=True, wrapper=True)
def pytest_xdist_auto_num_workers(config: pytest.Config) -> Generator[None, int, int]:
    """xdist's `-n auto` ignores affinity and quotas. Only runs that name qwref are changed."""
    workers = yield
    arguments = (*config.invocation_params.args, *config.getini("addopts"))
    ours = any(str(each).startswith(("--qwref-", "qwref.properties")) for each in arguments)
    if not ours or "PYTEST_XDIST_AUTO_NUM_WORKERS" in os.environ:
        return workers
    from .limits import usable_cores

    return min(workers, usable_cores())


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config: pytest.Config) -> None:
    if hasattr(config, "workerinput"):
        return  # A worker of xdist, whose controller puts the report together.
    # pytest-benchmark, which is installed with qwref, is about to make this folder in every run.
    if not (storage := Path(".benchmarks").absolute()).exists():
        config.add_cleanup(lambda: _remove_if_empty(storage))
    config.pluginmanager.register(_Recorder(config), "qwref-recorder")
    if paths := [*filter(None, map(config.getoption, ("--qwref-json", "--qwref-html")))]:
        from .errors import InputError
        from .output import check_writable

        try:
            check_writable(*paths)
        except InputError as error:
            raise pytest.UsageError(str(error)) from None


@pytest.hookimpl(tryfirst=True)
def pytest_pycollect_makeitem(collector: pytest.Collector, name: str, obj: object) -> Any:
    """Collect the properties that a user's test module declares, whatever their names."""
    declaration = sys.modules.get(_DECLARATION)
    in_module = isinstance(collector, pytest.Module) and not name.startswith("_")
    if declaration and in_module and (found := declaration.properties_in(obj)):
        return import_module(_COLLECTION).items_in_module(collector, found)
    return None


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    if _COLLECTION in sys.modules:
        sys.modules[_COLLECTION].finish_collection(config, items)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, Any]:
    report = yield
    if report.when == "call" and (record := getattr(item, "qwref_record", None)):
        report.qwref = record
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtestloop(session: pytest.Session) -> Generator[None, Any, Any]:
    outcome = yield
    config = session.config
    if _COLLECTION in sys.modules and not (config.option.collectonly or session.shouldfail):
        records = sys.modules[_COLLECTION].explore(session)
        if hasattr(config, "workeroutput"):
            config.workeroutput["qwref"] = list(records)
        else:
            config.pluginmanager.get_plugin("qwref-recorder").take(records)  # type: ignore[union-attr]
    return outcome


class _Recorder:
    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._recording: Any = None
        self._summary: list[str] = []

    def take(self, records: Iterable[dict[str, Any]]) -> None:
        for record in records:
            from .verification.pytest.results import ResultCollector

            self._recording = self._recording or ResultCollector(self._config, record["run"])
            if "result" in record:
                self._recording.add(record)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.take(filter(None, [getattr(report, "qwref", None)]))

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        self.take(getattr(node, "workeroutput", {}).get("qwref", ()))

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._recording is not None:
            self._summary = self._recording.finish(session)

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._summary:
            terminalreporter.section("qwref")
            for line in self._summary:
                terminalreporter.line(line)
