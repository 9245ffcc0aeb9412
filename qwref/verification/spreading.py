"""`-n`: spreading the jobs of a run over processes with pytest-xdist.

pytest runs in an empty folder of its own, with this module as a plugin, so that no settings,
conftest or plugin of the user's can reach it.
"""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path

import pytest

from ..errors import QwrefError
from .catalog import select
from .collection import ClaimItem, adopt, items_for
from .plan import Plan
from .processes import Child
from .results import Result
from .session import Session

_ORDER, _RESULTS, _LOG = "order.qwref", "results.jsonl", "pytest.log"
_POLL_SECONDS = 0.1


def spread(
    specs: Sequence[str], plan: Plan, keyword: str | None, workers: int
) -> Generator[tuple[int, Result]]:
    """Yield each job's number and result, in the order in which they end."""
    with tempfile.TemporaryDirectory(prefix="qwref-") as name:
        folder = Path(name)
        (folder / _ORDER).write_bytes(pickle.dumps((specs, plan, keyword, Path.cwd())))
        (folder / "pytest.ini").write_text(
            f"[pytest]\naddopts = -n {workers} --maxschedchunk 1 --noconftest --assert plain "
            f"-p xdist.plugin -p qwref.plugin -p {__name__} -p no:cacheprovider -q\n"
        )
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
        environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        with (folder / _LOG).open("wb") as log, (folder / _RESULTS).open("w+b") as results:
            child = Child(
                __name__,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            try:
                pending, running = b"", True
                while running:
                    time.sleep(_POLL_SECONDS)
                    running = child.process.poll() is None
                    *lines, pending = (pending + results.read()).split(b"\n")
                    for record in map(json.loads, lines):
                        if "error" in record:
                            raise QwrefError(f"A worker of -n was lost: {record['error']}")
                        yield record["number"], Result(**record["result"])
            finally:
                child.end()
        if child.process.returncode not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
            output = (folder / _LOG).read_text(errors="replace")
            raise QwrefError(f"pytest-xdist could not run the suite:\n{output[-2000:]}")


def main() -> None:
    sys.exit(pytest.main([_ORDER], plugins=[_Forwarder()]))


class _Forwarder:
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        record = getattr(report, "qwref", None)
        if record is None and report.failed:
            record = {"error": report.longreprtext[-2000:]}
        if record is not None:
            with Path(_RESULTS).open("a") as results:
                results.write(json.dumps(record) + "\n")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.File | None:
    return _Order.from_parent(parent, path=file_path) if file_path.name == _ORDER else None


class _Order(pytest.File):
    def collect(self) -> Iterator[ClaimItem]:
        specs, plan, keyword, folder = pickle.loads(self.path.read_bytes())
        os.chdir(folder)
        session = Session(specs, plan)
        adopt(self.config, session)
        claims = select(plan.suite, keyword, on_matrix=plan.matrix is not None)
        yield from items_for(self, session, session.jobs(claims))
