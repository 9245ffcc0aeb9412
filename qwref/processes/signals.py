"""Ctrl-C and SIGTERM. CI servers end jobs with the latter, so it takes the same orderly path."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_received = signal.SIGINT


@contextmanager
def sigterm_as_interrupt() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield  # Only the main thread gets signals.
        return
    global _received
    _received, previous = signal.SIGINT, signal.signal(signal.SIGTERM, _interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL if previous is None else previous)


def interrupted_status() -> int:
    """The exit status after an interrupt, as shells give it: 130, or 143 for SIGTERM."""
    return 128 + _received


def _interrupt(*_: object) -> None:
    global _received
    _received = signal.SIGTERM
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A second one must not cut the files short.
    raise KeyboardInterrupt
