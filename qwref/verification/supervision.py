"""What a repro script uses to turn a crash, an exit or a hang into a failure of its own."""

import faulthandler
import multiprocessing
import sys
from collections.abc import Callable
from typing import Any

from ..discovery import load_backend
from ..protocol import Backend
from .processes import how_it_ended


def supervise(
    check: Callable[[Backend], object], backend: str, *, timeout: float | None = None
) -> None:
    """Load a backend and check it in a child process. Exit with 1 unless that returns in time.

    `sys.exit(0)` in a backend would otherwise end a script as if all were well.
    """
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    returned, sender = context.Pipe(duplex=False)
    child = context.Process(target=_call, args=(check, backend, sender, timeout))
    child.start()
    try:
        child.join()
    finally:
        child.kill()
    if not returned.poll():
        sys.exit(
            f"The program did not come to its end: its process {how_it_ended(child.exitcode)}."
        )


def _call(
    check: Callable[[Backend], object], spec: str, sender: Any, timeout: float | None
) -> None:
    faulthandler.enable()
    backend = load_backend(spec)
    if timeout is not None:
        # It shows where the hang is, and works even if compiled code holds the interpreter.
        faulthandler.dump_traceback_later(timeout, exit=True)
    check(backend)
    sender.send(True)
