"""Killing a child and everything that it started.

Each child has a mark in its environment, which its descendants inherit. They are found by that
mark, on any system, even after the child has died and left them orphans.

Run as a script, this is a child's sentinel. Its input closes when the parent ends, however that
ends. The child cannot watch for that itself: a hang in compiled code stops all its threads.
"""

import signal
import sys
from contextlib import suppress


def kill_marked(mark: str) -> None:
    import psutil  # Most sentinels never need it.

    family = []
    for pid in psutil.pids():
        with suppress(psutil.Error, OSError):
            if mark in (process := psutil.Process(pid)).environ():
                family += [process, *process.children(recursive=True)]
    for process in family:
        with suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdin.read()
    kill_marked(sys.argv[1])
