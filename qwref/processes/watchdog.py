"""Killing of a child process and all its descendants.

Each child has a marker variable in its environment, which its descendants inherit. That finds them
on any system, even after the child has died and left them orphans.

Run as a script, this module is one child's watchdog: it kills the child when its own standard input
closes, which happens however the parent ends. The child cannot watch for that itself, because a
hang in compiled code stops all its threads.
"""

import signal
import sys
from contextlib import suppress


def kill_marked(mark: str) -> None:
    import psutil  # Most watchdogs never need it.

    marked = []
    for pid in psutil.pids():
        with suppress(psutil.Error, OSError):
            if mark in (process := psutil.Process(pid)).environ():
                marked += [process, *process.children(recursive=True)]
    for process in marked:
        with suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdin.read()
    kill_marked(sys.argv[1])
