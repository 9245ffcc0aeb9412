"""The child's end: it calls what the parent sends, and can tell the parent how that is going."""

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
PULSE = struct.Struct("Q48s")

_pulse: bytearray | mmap.mmap = bytearray(PULSE.size)
_channel: BinaryIO | None = None


def doing(activity: str, number: int = 0) -> None:
    """Note a step in shared memory: quick enough for every call, and kept through a crash."""
    PULSE.pack_into(_pulse, 0, number, activity.encode())


def tell(note: object) -> None:
    """Pass something to the parent's `listen`."""
    _send("note", note)


def _send(kind: str, content: object) -> None:
    assert _channel is not None
    _channel.write(pickle.dumps((kind, content), pickle.HIGHEST_PROTOCOL))
    _channel.flush()


def main(pulse_path: str) -> None:
    global _pulse, _channel
    if sys.platform == "win32":  # There Ctrl-C reaches the whole console. The parent decides.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    with Path(pulse_path).open("r+b") as pulse:
        _pulse = mmap.mmap(pulse.fileno(), PULSE.size)
    # The pipes move out of the way of whatever the code in here reads or prints.
    requests, _channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr  # It holds nothing back, so the last words before a crash are kept.
    _channel.write(GREETING)
    _channel.flush()
    faulthandler.enable(all_threads=False)
    while requests.peek(1):
        function, arguments = pickle.load(requests)
        try:
            _send("returned", function(*arguments))
        except QwrefError as error:
            _send("raised", error)
