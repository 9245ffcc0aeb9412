"""`bench`: running the benchmarks on each backend, in processes of their own."""

import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..discovery import load_backend
from ..errors import InputError, QwrefError
from ..verification.processes import Child, how_it_ended
from .machine import describe_machine
from .results import BenchReport, Measurement

_PACKAGE = "qwref.properties.benchmarks"
_CHILD = "qwref.benchmarking.child"
_POLL_SECONDS = 0.05
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")


@dataclass(frozen=True)
class _Suite:
    module: str
    default_backends: tuple[str, ...]
    cold: bool
    """Whether each benchmark gets a new process, so that it pays for all of its warm-up."""


SUITES = {
    "operations": _Suite("test_operations", ("sparse", "sparse-plain", "dense"), cold=False),
    "headline": _Suite("headline", ("sparse",), cold=True),
    "scaling": _Suite("scaling", ("sparse",), cold=True),
}


def bench(
    backends: str | Sequence[str] = (),
    *,
    suite: str = "operations",
    keyword: str | None = None,
    timeout: float = 600,
    progress: Callable[[Measurement], object] | None = None,
) -> BenchReport:
    """Time a suite on each backend, on one thread. The options are those of `qwref bench`.

    A wrong result, a crash or `timeout` seconds cost one benchmark, and the run goes on.
    """
    if suite not in SUITES:
        raise InputError(f"There is no suite named {suite!r}. Choose from {', '.join(SUITES)}.")
    if not timeout > 0:
        raise InputError(f"The timeout must be positive, not {timeout}.")
    chosen = SUITES[suite]
    specs = [backends] if isinstance(backends, str) else backends or chosen.default_backends
    names = {spec: load_backend(spec).name for spec in specs}
    contenders: list[tuple[str, str, str | None]] = [
        (name if list(names.values()).count(name) == 1 else spec, chosen.module, spec)
        for spec, name in names.items()
    ]
    if suite == "headline":
        contenders.append(("recurrence", "recurrence", None))
        if find_spec("pysparq") is not None:
            contenders.append(("pysparq-fused", "fused_pysparq", None))

    results = []
    selected = _selected(_listed(chosen.module), keyword)
    for label, module, spec in contenders:
        offered = selected if module == chosen.module else _listed(module)
        waiting = [name for name in selected if name in offered]
        while waiting:
            batch = waiting[:1] if chosen.cold else list(waiting)
            for name, figures in _run(module, spec, batch, timeout):
                waiting.remove(name)
                results.append(Measurement(benchmark=name, backend=label, **figures))
                if progress is not None:
                    progress(results[-1])
    return BenchReport(suite=suite, machine=describe_machine(), results=tuple(results))


def _selected(names: list[str], keyword: str | None) -> list[str]:
    try:
        pattern = re.compile(keyword or "", re.IGNORECASE)
    except re.error as error:
        raise InputError(f"{keyword!r} is not a regular expression: {error}.") from None
    selected = list(filter(pattern.search, names))
    if not selected:
        raise InputError(f"No benchmark matches {keyword!r}. There are: {', '.join(names)}.")
    return selected


def _listed(module: str) -> list[str]:
    events = list(_events(module, "sparse", None, float("inf")))
    if "listed" not in events[0]:
        raise QwrefError(f"The benchmarks could not be collected:\n{events[0]['output']}")
    return list(events[0]["listed"])


def _run(
    module: str, spec: str | None, names: list[str], timeout: float
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the benchmarks that one process gets through: at least one, or an error."""
    running, any_started = None, False
    for event in _events(module, spec, names, timeout):
        if "started" in event:
            running, any_started = event["started"], True
        elif running is not None:
            yield running, event["ended"]
            running = None
        elif not any_started:
            raise QwrefError(f"The benchmarks could not start:\n{event['output']}")


def _events(
    module: str, spec: str | None, names: list[str] | None, timeout: float
) -> Iterator[dict[str, Any]]:
    """What a child process logs, and last how it ended. Without `names` it only lists them."""
    from .child import EVENTS, ORDER  # It imports pytest, which `paper` does not need.

    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST_")}
    environment |= {f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD}
    environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    order = {
        "module": f"{_PACKAGE}.{module}",
        "fixtures": f"{_PACKAGE}.conftest",
        "backend": spec,
        "benchmarks": names,
        "folder": str(Path.cwd()),
    }
    with (
        tempfile.TemporaryDirectory(prefix="qwref-") as folder,
        Path(folder, EVENTS).open("w+b") as events,
        Path(folder, "output").open("w+", errors="replace") as output,
    ):
        Path(folder, ORDER).write_text(json.dumps(order))
        streams = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
        child = Child(_CHILD, cwd=folder, env=environment, **streams)
        try:
            pending, status, deadline = b"", None, time.monotonic() + max(timeout, 60)
            while status is None and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
                status = child.process.poll()
                *lines, pending = (pending + events.read()).split(b"\n")
                for line in lines:
                    yield json.loads(line)
                    deadline = time.monotonic() + timeout
        finally:
            child.end()
        if status is None:
            ended = {"outcome": "timed-out", "message": f"It took over {timeout:g} s."}
        else:
            ended = {"outcome": "crashed", "message": f"The process {how_it_ended(status)}."}
        output.seek(0)
        yield {"ended": ended, "output": output.read()[-2000:]}
