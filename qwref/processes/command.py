"""A user's command as a process that answers each line of input with one line of output."""

import gc
import math
import os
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
_WATCH_SECONDS, _SECONDS_TO_EXIT, _SECONDS_BEFORE_A_HINT = 0.2, 2.0, 5.0
_SURELY_FITS_A_PIPE, _CHUNK_BYTES = 4096, 2**16
_FLUSH = "Each reply must end with a newline, and standard output must then be flushed"

_MOST_LEFT_UNCOLLECTED = 4
_commands: "weakref.WeakSet[Command]" = weakref.WeakSet()


class Command:
    """A running command. It and its descendants end with this object, or with this process.

    The caller's own thread reads each reply, since a hand-over between threads would cost more than
    the exchange. Another thread watches the wait, and ends it by killing the command.
    """

    def __init__(self, arguments: Sequence[str], folder: Path) -> None:
        if sum(each.running for each in [*_commands]) >= _MOST_LEFT_UNCOLLECTED:
            gc.collect()  # Reference cycles would otherwise let unused processes pile up.
        self._errors, self._killing = _StandardError(), threading.Lock()
        self._surplus = b""
        self._began, self._timeout = math.inf, math.inf
        self._hinted = self._timed_out = False
        with ExitStack() as resources:
            self._processes = resources.enter_context(ExitStack())
            self._process = process = start_watched(self._processes, arguments, cwd=folder)
            assert process.stdout is not None
            self._output = resources.enter_context(process.stdout)
            self._resources = resources.pop_all()
        self._ending = weakref.finalize(self, end_tidily, process, self._resources)
        _commands.add(self)
        # The threads must not keep this object alive.
        self._error_reader = _in_thread(self._errors.collect, process.stderr)
        _in_thread(_watch, weakref.ref(self))

    @property
    def running(self) -> bool:
        return self._ending.alive

    def exchange(self, request: bytes, timeout: float = math.inf) -> bytes:
        """Send one line and return the reply. Any exception, Ctrl-C included, ends the command."""
        assert self._process.stdin is not None
        try:
            self._timeout, self._began = timeout, time.monotonic()
            if len(request) <= _SURELY_FITS_A_PIPE:
                _write(self._process.stdin, request)
            else:  # A command that writes before it has read everything would block both sides.
                _in_thread(_write, self._process.stdin, request)
            reply = self._read_line()
            self._began = math.inf
        except BaseException:
            self.kill()
            raise
        self._errors.pass_on()
        return reply

    def require_silence(self) -> None:
        """Raise if more output came along with the latest reply."""
        if self._surplus:
            raise self.stray(self._surplus.partition(b"\n")[0], "after a reply")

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
        return kind(f"The command {printable(detail)}.{self._errors.last_lines()}", cause)

    def kill(self) -> None:
        self._ending.detach()
        with self._killing:
            self._resources.close()

    def _read_line(self) -> bytes:
        line = bytearray()
        while chunk := os.read(self._output.fileno(), _CHUNK_BYTES):
            part, newline, self._surplus = chunk.partition(b"\n")
            line += part
            if len(line) > MOST_REPLY_BYTES:
                detail = f"wrote over {MOST_REPLY_BYTES:,} bytes in one reply"
                raise self.failure("writes an oversized reply", detail)
            if newline:
                return bytes(line)
        if self._timed_out:
            raise self.failure("hangs", f"sent no reply for {self._timeout:g} s. {_FLUSH}")
        raise self._crash()

    def _look_at_the_wait(self) -> None:
        if (waited := time.monotonic() - self._began) < _WATCH_SECONDS:
            return
        self._timed_out = waited > self._timeout
        # If it has ended, a process that it started holds the pipe open.
        if self._timed_out or self._process.poll() is not None:
            with self._killing:
                self._processes.close()
            return
        self._errors.pass_on()  # If a worker is killed for this wait, its report shows them.
        if waited > _SECONDS_BEFORE_A_HINT and not self._hinted:
            self._hinted = True
            print(f"qwref is waiting for the command. {_FLUSH}.", file=sys.stderr, flush=True)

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
            while chunk := os.read(pipe.fileno(), _CHUNK_BYTES):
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
        return f"\nLast of its standard error: {printable(' | '.join(shown))}" if shown else ""


def _in_thread(function: Callable[..., None], *arguments: object) -> threading.Thread:
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def _watch(reference: "weakref.ref[Command]") -> None:
    while (command := reference()) is not None and command.running:
        command._look_at_the_wait()
        del command
        time.sleep(_WATCH_SECONDS)


def _write(pipe: IO[bytes], request: bytes) -> None:
    with suppress(OSError, ValueError):  # A dead command is noticed while its reply is awaited.
        pipe.write(request)
        pipe.flush()
