"""The parent's end: calling functions in a child, and noticing its death or its silence."""

import math
import mmap
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal, TypeVar

import cloudpickle

from . import family
from . import server as serving

_Returned = TypeVar("_Returned")

ONE_THREAD = {f"{each}_NUM_THREADS": "1" for each in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")}
"""Variables that keep a child's libraries from starting threads."""

_POLL_SECONDS = 0.05
_TIDY_EXIT_SECONDS = 2.0
_OUTPUT_BYTES_KEPT = 16_000
# qwref is imported from where it is installed, even if a folder of that name is close at hand.
_START = f"""
import os, sys
_, pulse, *paths = sys.argv
sys.path += paths
from {serving.__name__} import main
first = [path for path in paths if not os.path.isdir(os.path.join(path, "qwref"))]
sys.path[:] = dict.fromkeys(first + sys.path)
del sys.argv[1:]
main(pulse)
"""


@dataclass(eq=False)
class Lost(Exception):
    """A child died or hung, and has been ended. `activity` and `number` are its last `doing`."""

    outcome: Literal["crashed", "timed-out"]
    how: str
    activity: str
    number: int
    output: str


class Child:
    """A Python process with this one's import path. Nothing that it starts outlives this one."""

    def __init__(self, variables: Mapping[str, str] | None = None) -> None:
        self._resources = resources = ExitStack()
        handle, path = tempfile.mkstemp(prefix="qwref-")
        self._pulse_file = Path(path)
        resources.callback(self._remove_pulse_file)
        with os.fdopen(handle, "r+b") as pulse:
            pulse.truncate(serving.PULSE.size)
            self._pulse = resources.enter_context(mmap.mmap(pulse.fileno(), serving.PULSE.size))
        self._log = resources.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        mark = f"QWREF_CHILD_{uuid.uuid4().hex.upper()}"
        self._start([family.__file__, mark], stdout=subprocess.DEVNULL)
        self._process = self._start(
            ["-c", _START, path, *map(os.path.abspath, sys.path)],
            stdout=subprocess.PIPE,
            env={**os.environ, **(variables or {}), mark: "1"},
        )
        resources.callback(family.kill_marked, mark)
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=[self._process.stdout], daemon=True)
        self._reader.start()
        self.slowest: dict[str, float] = {}
        """The longest time that each activity was seen to take, and yet end."""

    def call(
        self,
        function: Callable[..., _Returned],
        *arguments: Any,
        patience: Callable[[str], float] = lambda activity: math.inf,
        listen: Callable[[Any], object] = lambda note: None,
    ) -> _Returned:
        """Return what the function does in the child, or raise its `QwrefError`, or `Lost`.

        `patience` gives the seconds for which an activity may show no progress. Any exception
        but the function's own ends the child.
        """
        assert self._process.stdin is not None
        try:
            self._log.truncate(self._log.seek(0))  # The child writes at this position too.
            with suppress(OSError):  # A dead child is noticed below, with its last words.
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
        """End the child. An orderly exit lets coverage tools and its own clean-up finish."""
        with self._resources, suppress(OSError, subprocess.TimeoutExpired):
            assert self._process.stdin is not None
            self._process.stdin.close()
            self._process.wait(_TIDY_EXIT_SECONDS)

    def output(self) -> str:
        """The end of what it printed during the latest call."""
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _OUTPUT_BYTES_KEPT))
        return self._log.read().decode(errors="replace")

    def _start(self, arguments: list[str], **options: Any) -> "subprocess.Popen[bytes]":
        # A session of its own only keeps the terminal's signals away from it.
        options |= {"stdin": subprocess.PIPE, "stderr": self._log, "start_new_session": True}
        process = subprocess.Popen([sys.executable, "-P", *arguments], **options)
        self._resources.callback(_kill, process)
        return process

    def _remove_pulse_file(self) -> None:
        with suppress(OSError):  # Windows keeps a file's name while it is mapped.
            self._pulse_file.unlink()

    def _read(self, channel: IO[bytes]) -> None:
        with channel, suppress(EOFError, pickle.UnpicklingError):
            any(line.endswith(serving.GREETING) for line in channel)
            self._remove_pulse_file()  # Both ends have it now, and no kill can leave it behind.
            while True:
                self._messages.put(pickle.load(channel))

    def _await_reply(
        self, patience: Callable[[str], float], listen: Callable[[Any], object]
    ) -> tuple[str, Any]:
        seen, since = self._read_pulse(), time.monotonic()
        while True:
            if (status := self._process.poll()) is not None:
                self._reader.join(1 * self._messages.empty())  # Last messages may be on their way.
            try:
                kind, content = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                kind, content = "", None
            now, pulse = time.monotonic(), self._read_pulse()
            if kind or pulse != seen:
                self.slowest[seen[0]] = max(self.slowest.get(seen[0], 0), now - since)
                seen, since = pulse, now
            if kind == "note":
                listen(content)
            elif kind:
                return kind, content
            elif status is not None:
                raise Lost("crashed", _how_it_ended(status), *pulse, self.output())
            if now - since > (limit := patience(pulse[0])):
                how = f"made no progress for {limit:.3g} s"
                raise Lost("timed-out", how, *pulse, self.output())

    def _read_pulse(self) -> tuple[str, int]:
        number, activity = serving.PULSE.unpack_from(self._pulse)
        return activity.rstrip(b"\0").decode(errors="replace"), number


def _kill(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    with suppress(OSError):
        assert process.stdin is not None
        process.stdin.close()


def _how_it_ended(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"died of {signal.Signals(-status).name} ({signal.strsignal(-status)})"
    except ValueError:
        return f"died of signal {-status}"
