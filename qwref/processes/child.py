"""The parent's side: calling functions in a child process, and detecting a crash or a hang."""

import math
import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal, TypeVar

import cloudpickle

from . import server, watchdog

_Returned = TypeVar("_Returned")

ONE_THREAD = {f"{each}_NUM_THREADS": "1" for each in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")}
"""Variables that keep a child's libraries from starting threads."""

_POLL_SECONDS = 0.05
_TIDY_EXIT_SECONDS = 2.0
_OUTPUT_BYTES_KEPT = 16_000
# qwref is imported from where it is installed, even if the path has a folder of that name.
_START = f"""
import os, sys
_, heartbeat, *paths = sys.argv
sys.path += paths
from {server.__name__} import main
first = [path for path in paths if not os.path.isdir(os.path.join(path, "qwref"))]
sys.path[:] = dict.fromkeys(first + sys.path)
del sys.argv[1:]
main(heartbeat)
"""


@dataclass(eq=False)
class Lost(Exception):
    """A child crashed or hung, and has been killed.

    `activity` and `number` are the arguments of its last call to `server.doing`.
    """

    outcome: Literal["crashed", "timed-out"]
    how: str
    activity: str
    number: int
    output: str


class Child:
    """A process with the parent's import path. It and its descendants die with the parent."""

    def __init__(self, variables: Mapping[str, str] | None = None) -> None:
        self._resources = resources = ExitStack()
        handle, path = tempfile.mkstemp(prefix="qwref-")
        self._heartbeat_file = Path(path)
        resources.callback(self._remove_heartbeat_file)
        with os.fdopen(handle, "r+b") as file:
            file.truncate(size := server.HEARTBEAT.size)
            self._heartbeat = resources.enter_context(mmap.mmap(file.fileno(), size))
        self._log = resources.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        arguments = [sys.executable, "-P", "-c", _START, path, *map(os.path.abspath, sys.path)]
        self._process = start_watched(resources, arguments, variables, stderr=self._log)
        self._messages, self._replied = deque[tuple[str, Any]](), threading.Event()
        self._reader = threading.Thread(target=self._read, args=[self._process.stdout], daemon=True)
        self._reader.start()
        self.slowest: dict[str, float] = {}
        """For each activity, the longest time in seconds that it took to complete."""

    def call(
        self,
        function: Callable[..., _Returned],
        *arguments: Any,
        patience: Callable[[str], float] = lambda activity: math.inf,
        listen: Callable[[Any], object] = lambda note: None,
    ) -> _Returned:
        """Call the function in the child. Return its result, or raise its `QwrefError`, or `Lost`.

        `patience` gives the timeout of each activity: the seconds for which it may show no
        progress. `listen` receives what the child passes to `server.tell`. Any exception other than
        the function's `QwrefError` ends the child.
        """
        assert self._process.stdin is not None
        try:
            self._log.truncate(self._log.seek(0))  # The child writes at this position too.
            with suppress(OSError):  # A dead child is noticed below, with its final output.
                cloudpickle.dump((function, arguments), self._process.stdin)
                self._process.stdin.flush()
            kind, content = self._await_reply(patience, listen)
        except BaseException:
            self._resources.close()
            raise
        if kind == "raised":
            raise content
        returned: _Returned = content
        return returned

    def close(self) -> None:
        end_tidily(self._process, self._resources)

    def output(self) -> str:
        """The end of what it printed during the latest call."""
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _OUTPUT_BYTES_KEPT))
        return self._log.read().decode(errors="replace")

    def _remove_heartbeat_file(self) -> None:
        with suppress(OSError):  # Windows keeps a file's name while it is mapped.
            self._heartbeat_file.unlink()

    def _read(self, channel: IO[bytes]) -> None:
        with channel, suppress(EOFError, pickle.UnpicklingError):
            # Skip whatever was printed before the greeting.
            any(line.endswith(server.GREETING) for line in channel)
            self._remove_heartbeat_file()  # Both ends have mapped it. A kill cannot leak it now.
            while True:
                self._messages.append(message := pickle.load(channel))
                # Notes wait for the next poll. Waking up for each would take time from the child.
                if message[0] != "note":
                    self._replied.set()

    def _await_reply(
        self, patience: Callable[[str], float], listen: Callable[[Any], object]
    ) -> tuple[str, Any]:
        seen, since = self._read_heartbeat(), time.monotonic()
        while True:
            if (status := self._process.poll()) is not None:
                self._reader.join(1)  # Last messages may be on their way.
            self._replied.wait(_POLL_SECONDS)
            self._replied.clear()
            now, heartbeat, count = time.monotonic(), self._read_heartbeat(), len(self._messages)
            if count or heartbeat != seen:
                self.slowest[seen[0]] = max(self.slowest.get(seen[0], 0), now - since)
                seen, since = heartbeat, now
            for _ in range(count):
                kind, content = self._messages.popleft()
                if kind != "note":
                    return kind, content
                listen(content)
            if status is not None and not count:
                raise Lost("crashed", how_it_ended(status), *heartbeat, self.output())
            if now - since > (limit := patience(heartbeat[0])):
                how = f"made no progress for {limit:.3g} s"
                raise Lost("timed-out", how, *heartbeat, self.output())

    def _read_heartbeat(self) -> tuple[str, int]:
        number, activity = server.HEARTBEAT.unpack_from(self._heartbeat)
        return activity.rstrip(b"\0").decode(errors="replace"), number


def start_watched(
    resources: ExitStack,
    arguments: Sequence[str],
    variables: Mapping[str, str] | None = None,
    **options: Any,
) -> "subprocess.Popen[bytes]":
    """Start a process on pipes. It and its descendants end with `resources`, or with the parent."""

    def start(arguments: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        # A new session keeps the terminal's signals, such as Ctrl-C, from reaching the child.
        process = subprocess.Popen(
            arguments, stdin=subprocess.PIPE, start_new_session=True, **options
        )
        resources.callback(_kill, process)
        return process

    mark = f"QWREF_CHILD_{uuid.uuid4().hex.upper()}"
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start([sys.executable, "-P", watchdog.__file__, mark], **silent)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = start(
        arguments, env={**os.environ, **(variables or {}), mark: "1"}, **(pipes | options)
    )
    resources.callback(watchdog.kill_marked, mark)
    return process


def end_tidily(process: "subprocess.Popen[bytes]", resources: ExitStack) -> None:
    """Close its input before the kill, so that coverage tools and its own clean-up can finish."""
    with resources, suppress(OSError, subprocess.TimeoutExpired):
        assert process.stdin is not None
        process.stdin.close()
        process.wait(_TIDY_EXIT_SECONDS)


def _kill(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    with suppress(OSError):
        assert process.stdin is not None
        process.stdin.close()


def how_it_ended(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"died of {signal.Signals(-status).name} ({signal.strsignal(-status)})"
    except ValueError:
        return f"died of signal {-status}"
