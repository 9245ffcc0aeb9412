"""A user's command as a process that answers each line of input with one line of output."""

import math
import os
import queue
import sys
import threading
import time
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from ..errors import CommandCrashError, CommandError
from ..output import printable
from .child import end_tidily, how_it_ended, start_watched

MOST_REPLY_BYTES = 2**27
_ERROR_BYTES_KEPT = 4000
_LINES_SHOWN, _CHARACTERS_SHOWN = 4, 200
_POLL_SECONDS, _SECONDS_TO_EXIT, _SECONDS_BEFORE_A_HINT = 0.05, 2.0, 5.0
_SURELY_FITS_A_PIPE = 4096
_FLUSH = "Each reply must end with a newline, and standard output must then be flushed."


class Command:
    """A running command. It and its descendants end with this object, or with this process."""

    def __init__(self, arguments: Sequence[str], folder: Path) -> None:
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._errors, self._hinted = _StandardError(), False
        with ExitStack() as resources:
            self._process = process = start_watched(resources, arguments, cwd=folder)
            self._resources = resources.pop_all()
        self._ending = weakref.finalize(self, end_tidily, process, self._resources)
        # The threads must not refer to this object, or it would never be collected.
        self._error_reader = _in_thread(self._errors.collect, process.stderr)
        _in_thread(_read_lines, process.stdout, self._lines)

    @property
    def running(self) -> bool:
        return self._ending.alive

    def exchange(self, request: bytes, timeout: float = math.inf) -> bytes:
        """Send one line and return the reply. Any exception, Ctrl-C included, ends the command."""
        try:
            self.require_silence()
            assert self._process.stdin is not None
            if len(request) <= _SURELY_FITS_A_PIPE:
                _write(self._process.stdin, request)
            else:  # A command that does not read would block this thread.
                _in_thread(_write, self._process.stdin, request)
            reply = self._await_line(timeout)
            if len(reply) > MOST_REPLY_BYTES:
                detail = f"wrote over {MOST_REPLY_BYTES:,} bytes in one reply"
                raise self.failure("writes an oversized reply", detail)
            if not reply.endswith(b"\n"):
                raise self._crash()
        except BaseException:
            self.kill()
            raise
        self._errors.pass_on()
        return reply

    def stray(self, line: bytes, why: str) -> CommandError:
        """End the command, whose replies can no longer be matched with requests."""
        shown = line[:_CHARACTERS_SHOWN].decode(errors="replace").strip()
        detail = (
            f"wrote a stray line on standard output, {why}: {shown!r}. "
            "Anything but replies belongs on standard error"
        )
        return self.failure("writes a stray line", detail)

    def failure(
        self, cause: str, detail: str, kind: type[CommandError] = CommandError
    ) -> CommandError:
        """End the command, and return an error that holds the last of its standard error."""
        self.kill()
        self._error_reader.join(_SECONDS_TO_EXIT)
        return kind(printable(f"The command {detail}.{self._errors.last_lines()}"), cause)

    def kill(self) -> None:
        self._ending.detach()
        self._resources.close()

    def require_silence(self) -> None:
        """Raise if it has written anything since its last reply."""
        if not self._lines.empty():
            if line := self._lines.get():
                raise self.stray(line, "after its last reply")
            self._lines.put(line)  # The end of its output matters only to a further request.

    def _await_line(self, timeout: float) -> bytes:
        """The next line, or what there is of it if the command has ended."""
        began = time.monotonic()
        while True:
            ended = self._process.poll() is not None
            with suppress(queue.Empty):
                return self._lines.get(timeout=_SECONDS_TO_EXIT if ended else _POLL_SECONDS)
            if ended:  # A process that it started still holds the pipe open.
                return b""
            if (waited := time.monotonic() - began) > timeout:
                raise self.failure("hangs", f"sent no reply for {timeout:g} s. {_FLUSH[:-1]}")
            # If the supervisor of a worker gives up on it, this is what it reports.
            self._errors.pass_on()
            if waited > _SECONDS_BEFORE_A_HINT and not self._hinted:
                self._hinted = True
                print(f"qwref is waiting for the command. {_FLUSH}", file=sys.stderr, flush=True)

    def _crash(self) -> CommandError:
        until = time.monotonic() + _SECONDS_TO_EXIT
        while (status := self._process.poll()) is None and time.monotonic() < until:
            time.sleep(0.001)
        how = "closed its standard output" if status is None else how_it_ended(status)
        return self.failure("crashes", how, CommandCrashError)


class _StandardError:
    """The end of what a command wrote there. A flood costs neither memory nor disk space."""

    def __init__(self) -> None:
        self._lock, self._tail, self._unshown = threading.Lock(), b"", 0

    def collect(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := os.read(pipe.fileno(), 2**16):
                with self._lock:
                    self._tail = (self._tail + chunk)[-_ERROR_BYTES_KEPT:]
                    self._unshown += len(chunk)

    def pass_on(self) -> None:
        """Copy what is new to this process's standard error, as a Python backend would write it."""
        if self._unshown:
            with self._lock:
                new, self._unshown = self._tail[-self._unshown :], 0
            print(new.decode(errors="replace"), end="", file=sys.stderr, flush=True)

    def last_lines(self) -> str:
        lines = filter(None, map(str.strip, self._tail.decode(errors="replace").splitlines()))
        shown = [line[:_CHARACTERS_SHOWN] for line in lines][-_LINES_SHOWN:]
        return f"\nLast of its standard error: {' | '.join(shown)}" if shown else ""


def _in_thread(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def _read_lines(pipe: IO[bytes], lines: "queue.SimpleQueue[bytes]") -> None:
    """Stop at the end, or once output piles up, so that a flood takes bounded memory."""
    with pipe:
        while True:
            line = pipe.readline(MOST_REPLY_BYTES + 1)
            piling_up = not lines.empty()
            lines.put(line)
            if piling_up or not line.endswith(b"\n"):
                return


def _write(pipe: IO[bytes], request: bytes) -> None:
    with suppress(OSError, ValueError):  # A dead command is noticed while its reply is awaited.
        pipe.write(request)
        pipe.flush()
