"""What a repro script uses to turn a crash, an exit or a hang into a failure of its own."""

import faulthandler
import sys
from collections.abc import Callable
from contextlib import closing

from ...errors import QwrefError, describe
from ...processes.child import Child, Lost
from ...protocol.contract import Backend
from ...protocol.discovery import load_backend


def supervise(
    check: Callable[[Backend], object], backend: str, *, timeout: float | None = None
) -> None:
    """Load a backend and check it in a child process. Exit with 1 unless that returns in time.

    `sys.exit(0)` in a backend would otherwise end a script as if all were well.
    """
    with closing(Child()) as child:
        try:
            child.call(_check, check, backend, timeout)
        except Lost as loss:
            sys.exit(f"{loss.output}The program did not come to its end: its process {loss.how}.")
        except QwrefError as error:
            sys.exit(describe(error))
        sys.stderr.write(child.output())


def _check(check: Callable[[Backend], object], spec: str, timeout: float | None) -> None:
    backend = load_backend(spec)
    if timeout is not None:
        # It shows where the hang is, and works even if compiled code holds the interpreter.
        faulthandler.dump_traceback_later(timeout, exit=True)
    check(backend)
