"""The parent's end of one worker process: asking it things, and noticing its death or silence."""

import mmap
import os
import pickle
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

from . import worker
from .processes import Child, how_it_ended
from .watching import PULSE

_POLL_SECONDS = 0.05
_TIDY_EXIT_SECONDS = 2.0
_LOG_BYTES_KEPT = 16_000


@dataclass(eq=False)
class Lost(Exception):
    """The worker died or hung, and has been ended."""

    outcome: Literal["crashed", "timed-out"]
    how: str
    method: str
    call: int
    output: str


class Connection:
    def __init__(self) -> None:
        self._resources = resources = ExitStack()
        handle, self.pulse_path = tempfile.mkstemp(prefix="qwref-")
        resources.callback(self.remove_pulse_file)
        with os.fdopen(handle, "r+b") as pulse:
            pulse.truncate(PULSE.size)
            self._pulse = resources.enter_context(mmap.mmap(pulse.fileno(), PULSE.size))
        self._log = resources.enter_context(tempfile.TemporaryFile("a+b", buffering=0))  # noqa: SIM115
        self._child = Child(
            worker.__name__, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log
        )
        resources.callback(self._child.end)
        process = self._child.process
        assert process.stdin is not None
        self._requests = process.stdin
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._receive, args=[process.stdout], daemon=True)
        self._reader.start()
        self.notes: dict[str, Any] = {}
        """The latest message of each kind during the latest request."""
        self.slowest_call = 0.0
        """The longest time that a backend call was seen to take, and yet return."""

    def ask(self, request: object, patience: Callable[[str], float]) -> Any:
        """Return the reply. `patience` gives the seconds that a named backend call may take."""
        self.notes = {}
        try:
            self._log.truncate(0)
            with suppress(OSError):  # A dead worker is noticed below, with its last words.
                pickle.dump(request, self._requests, pickle.HIGHEST_PROTOCOL)
                self._requests.flush()
            return self._await_reply(patience)
        except BaseException:
            self.end(at_once=True)
            raise

    def remove_pulse_file(self) -> None:
        """Once both ends have it mapped, it needs no name, and no kill can leave it behind."""
        with suppress(OSError):
            Path(self.pulse_path).unlink()

    def end(self, *, at_once: bool = False) -> None:
        try:
            with suppress(OSError):
                self._requests.close()
            if not at_once:
                # An orderly exit lets coverage tools and the backend's own clean-up finish.
                with suppress(subprocess.TimeoutExpired):
                    self._child.process.wait(_TIDY_EXIT_SECONDS)
        finally:
            self._resources.close()

    def _receive(self, channel: IO[bytes]) -> None:
        with channel, suppress(EOFError, pickle.UnpicklingError):
            any(line.endswith(worker.GREETING) for line in channel)
            while True:
                self._messages.put(pickle.load(channel))

    def _await_reply(self, patience: Callable[[str], float]) -> Any:
        seen, since = self._read_pulse(), time.monotonic()
        while True:
            status = self._child.process.poll()
            if status is not None:
                self._reader.join(1)  # Its last messages may still be on their way.
            heard = self._take_messages()
            now, pulse = time.monotonic(), self._read_pulse()
            if heard or pulse != seen:
                if seen[1] not in ("", "loading"):
                    self.slowest_call = max(self.slowest_call, now - since)
                seen, since = pulse, now
            if "reply" in self.notes:
                return self.notes["reply"]
            call, method = pulse
            if status is not None:
                raise Lost("crashed", how_it_ended(status), method, call, self._output())
            if now - since > (limit := patience(method)):
                how = f"made no progress for {limit:.3g} s"
                raise Lost("timed-out", how, method, call, self._output())

    def _take_messages(self) -> bool:
        heard = False
        with suppress(queue.Empty):
            while True:
                kind, content = self._messages.get(block=not heard, timeout=_POLL_SECONDS)
                self.notes[kind], heard = content, True
        return heard

    def _read_pulse(self) -> tuple[int, str]:
        call, method = PULSE.unpack_from(self._pulse)
        return call, method.rstrip(b"\0").decode(errors="replace")

    def _output(self) -> str:
        self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - _LOG_BYTES_KEPT))
        return self._log.read().decode(errors="replace")
