"""The child's side: it runs the functions that the parent sends, and reports its progress."""

import faulthandler
import mmap
import os
import pickle
import signal
import struct
import sys
from pathlib import Path
from typing import BinaryIO

from ..errors import QwrefError

GREETING = b"qwref child\n"
"""Marks the start of the messages, after whatever the interpreter printed as it started."""
HEARTBEAT = struct.Struct("Q48s")
"""The layout of the shared memory: a step number, and the name of the current activity."""

_heartbeat: bytearray | mmap.mmap = bytearray(HEARTBEAT.size)
_channel: BinaryIO | None = None


def doing(activity: str, number: int = 0) -> None:
    """Record progress in shared memory, which is cheap and survives a crash."""
    HEARTBEAT.pack_into(_heartbeat, 0, number, activity.encode())


def tell(note: object) -> None:
    """Send a message to the `listen` callback of the parent's `Child.call`."""
    _send("note", note)


def _send(kind: str, content: object) -> None:
    assert _channel is not None
    _channel.write(pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL))
    _channel.flush()


def main(heartbeat_path: str) -> None:
    global _heartbeat, _channel
    if sys.platform == "win32":  # There Ctrl-C reaches the whole console. The parent decides.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    with Path(heartbeat_path).open("r+b") as heartbeat:
        _heartbeat = mmap.mmap(heartbeat.fileno(), HEARTBEAT.size)
    # Move the pipes off standard input and output, which the called functions may use.
    requests, _channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr  # Not block-buffered, so output just before a crash is kept.
    _channel.write(GREETING)
    _channel.flush()
    faulthandler.enable(all_threads=False)
    while requests.peek(1):
        function, arguments = pickle.load(requests)
        try:
            _send("returned", function(*arguments))
        except QwrefError as error:
            _send("raised", error)
