"""Handling of Ctrl-C and SIGTERM. CI servers end jobs with SIGTERM, so both shut down cleanly."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_received: int | None = None


@contextmanager
def sigterm_as_interrupt() -> Iterator[None]:
    """Make either signal raise `KeyboardInterrupt`, even if other code converts the exception.

    Compiled modules turn an interrupt during their import into an `ImportError`.
    """
    if threading.current_thread() is not threading.main_thread():
        yield  # Only the main thread gets signals.
        return
    global _received
    _received = None
    previous = {signal.SIGTERM: signal.signal(signal.SIGTERM, _interrupt)}
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        previous[signal.SIGINT] = signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    except Exception as error:
        if _received is None or isinstance(error, OSError):  # Always report a failed write.
            raise
        raise KeyboardInterrupt from None
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def interrupted_status() -> int:
    """The exit status after an interrupt, as shells give it: 130, or 143 for SIGTERM."""
    return 128 + (_received or signal.SIGINT)


def _interrupt(number: int, _frame: object) -> None:
    global _received
    _received = number
    if number == signal.SIGTERM:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A second one must not truncate the files.
    raise KeyboardInterrupt
