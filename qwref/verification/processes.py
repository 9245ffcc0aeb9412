"""Child processes that never outlive this one, and neither does anything that they start."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from typing import Any

import psutil

# Its input closes when this process ends, however it ends. The child cannot watch for that
# itself, since a backend that hangs in compiled code stops its other threads too.
_SENTINEL = """
import os, sys
sys.stdin.read()
getattr(os, "killpg", os.kill)(int(sys.argv[1]), 9)
"""
# qwref is imported from where it is installed, even if a folder of that name is close at hand.
_START = """
import importlib, os, sys
_, module, *paths = sys.argv
sys.path += paths
main = importlib.import_module(module).main
first = [path for path in paths if not os.path.isdir(os.path.join(path, "qwref"))]
sys.path[:] = dict.fromkeys(first + sys.path)
del sys.argv[1:]
main()
"""


class Child:
    """Runs `main()` of one of qwref's modules, with the import path of this process."""

    def __init__(self, module: str, **options: Any) -> None:
        paths = [os.path.abspath(each) for each in sys.path]  # noqa: PTH100
        environment = options.pop("env", dict(os.environ))
        if "PYTHONPATH" in environment:  # The child may start in another folder.
            parts = environment["PYTHONPATH"].split(os.pathsep)
            environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, parts))
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, module, *paths],
            env=environment,
            start_new_session=True,
            **options,
        )
        self._sentinel = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _SENTINEL, str(self.process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def end(self) -> None:
        descendants = []
        if self.process.poll() is None:
            with suppress(psutil.Error):
                descendants = psutil.Process(self.process.pid).children(recursive=True)
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        for each in descendants:
            with suppress(psutil.Error):
                each.kill()
        self.process.wait()
        self._sentinel.kill()
        self._sentinel.communicate()


def how_it_ended(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    try:
        return f"died of {signal.Signals(-status).name} ({signal.strsignal(-status)})"
    except ValueError:
        return f"died of signal {-status}"
