"""The machine's description, CPU affinity, and the measurement of peak memory."""

import ctypes
import gc
import os
import platform
import re
import sys
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import psutil

_PACKAGES = ("numpy", "scipy", "numba", "pysparq", "qdk", "qblaze")


def describe_machine() -> dict[str, str]:
    facts = {
        "cpu": _field("/proc/cpuinfo", r"model name\s*: (.*)") or platform.processor(),
        "cores": str(os.cpu_count()),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            facts[package] = version(package)
    return facts


def keep_to_one_core() -> None:
    """Some simulators start a thread for each core, whatever the environment says."""
    process = psutil.Process()
    with suppress(AttributeError, OSError, psutil.Error):  # macOS has no affinity.
        core = process.cpu_num() if sys.platform == "linux" else process.cpu_affinity()[-1]
        process.cpu_affinity([core])


class MemoryWatch:
    """The peak resident memory from now on, which sees compiled code's allocations too.

    Only Linux can reset the peak. Elsewhere it is the peak since the process began.
    """

    def __init__(self) -> None:
        gc.collect()
        if sys.platform == "linux":
            with suppress(OSError, AttributeError):
                # Otherwise memory freed earlier would be used again without being counted.
                ctypes.CDLL(None).malloc_trim(0)
            with suppress(OSError):
                Path("/proc/self/clear_refs").write_text("5")
        self._start = psutil.Process().memory_info().rss

    def peak(self) -> int:
        """The peak of the whole process, in bytes."""
        if sys.platform == "win32":
            return int(psutil.Process().memory_info().peak_wset)
        if kilobytes := _field("/proc/self/status", r"VmHWM:\s*(\d+)"):
            return int(kilobytes) * 1024
        import resource  # Windows has none.

        unit = 1 if sys.platform == "darwin" else 1024
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit

    def growth(self) -> int:
        """The peak, less what the process held at the start."""
        return max(0, self.peak() - self._start)


def _field(path: str, pattern: str) -> str | None:
    try:
        found = re.search(pattern, Path(path).read_text())
    except OSError:
        return None
    return found[1] if found else None
