"""The limits on memory, cores, growth, nesting and steps. docs/reference/matrices.md lists them."""

import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from .errors import InputError

MOST_NESTING = 100
MOST_SETTINGS_BYTES = 2**24
MOST_WALK_STEPS = 10**9

MOST_GROWTH = 100
"""The factor by which an input may grow, once it exceeds the matching `ALLOWED_` size below."""
ALLOWED_UNPACKED_BYTES = 2**28
ALLOWED_ROWS = 2**20
ALLOWED_SLOTS = 2**24

_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){{{MOST_NESTING}}}""")
_MEMBERSHIPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# For each cgroup version: the limit's file, and the key of unreclaimable memory.
_MEMORY_FILES = {1: ("memory.limit_in_bytes", "total_rss"), 2: ("memory.max", "anon")}
_CPU_FILES = {1: ("cpu.cfs_quota_us", "cpu.cfs_period_us"), 2: ("cpu.max",)}
# Most inputs are tiny, and asking the system takes longer than reading them.
_SURELY_FITS = 2**22


def gigabytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def available_memory() -> tuple[int, str]:
    """The bytes that this process can still allocate, and a phrase that names the limit."""
    machine = psutil.virtual_memory().available, "available"
    return min([machine, *_under_ulimit(), *_in_container()])


def usable_cores() -> int:
    """The cores that this process may use, given its CPU affinity and its container's quota."""
    affinity = getattr(psutil.Process(), "cpu_affinity", None)  # macOS has none.
    return min([len(affinity()) if affinity else os.cpu_count() or 1, *_cpu_quotas()])


def require_memory(needed: float, what: str) -> None:
    """Raise `InputError` if `needed` bytes would not fit, before anything is allocated."""
    if needed <= _SURELY_FITS:
        return
    room, bound = available_memory()
    if needed > room:
        raise InputError(
            f"{what} is too large: it needs {gigabytes(min(needed, 1e30))} of memory or more, "
            f"and {gigabytes(room)} is {bound}."
        )


def out_of_proportion(grown: int, given: int, allowance: int) -> bool:
    """Whether an input of size `given` has grown past both `allowance` and `MOST_GROWTH` times."""
    return grown > max(allowance, MOST_GROWTH * given)


def require_shallow(text: str) -> None:
    """Refuse brackets, or TOML's dotted keys, that are nested too deeply to parse safely."""
    if _DEEP_KEY.search(text):
        raise too_deep()
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    brackets = codes[np.isin(codes, list(b"([{}])"))]
    if np.where(np.isin(brackets, list(b"([{")), 1, -1).cumsum().max(initial=0) > MOST_NESTING:
        raise too_deep()


def too_deep() -> InputError:
    return InputError(f"It is nested more than {MOST_NESTING} levels deep, which is the limit.")


def confine() -> None:
    """On Linux, cap this process's address space at the memory that is available now."""
    if sys.platform == "linux":
        process = psutil.Process()
        _, hard = process.rlimit(psutil.RLIMIT_AS)
        with suppress(OSError, ValueError):
            most = process.memory_info().vms + available_memory()[0]
            process.rlimit(psutil.RLIMIT_AS, (most, hard))


def _under_ulimit() -> Iterator[tuple[int, str]]:
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        kinds = (psutil.RLIMIT_AS, used.vms, "-v"), (psutil.RLIMIT_DATA, used.data, "-d")
        for kind, taken, flag in kinds:
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield max(0, limit - taken), f"left under ulimit {flag}"


def _in_container() -> Iterator[tuple[int, str]]:
    """The memory left under each cgroup limit."""
    for version, folder in _control_groups("memory"):
        limit_file, usage = _MEMORY_FILES[version]
        with suppress(OSError, ValueError):  # The group is missing, or has no limit.
            limit, taken = int((folder / limit_file).read_text()), 0
            with suppress(OSError, ValueError):
                figures = (folder / "memory.stat").read_text().split()
                taken = int(figures[figures.index(usage) + 1])
            yield max(0, limit - taken), "left under the container's limit"


def _cpu_quotas() -> Iterator[int]:
    """The cores that each cgroup quota allows, rounded up."""
    for version, folder in _control_groups("cpu"):
        with suppress(OSError, ValueError):  # The group is missing, or its quota is "max".
            text = " ".join((folder / name).read_text() for name in _CPU_FILES[version])
            quota, period = map(int, text.split())
            if quota > 0 and period > 0:
                yield math.ceil(quota / period)


def _control_groups(controller: str) -> Iterator[tuple[int, Path]]:
    """The cgroup version and the folder of this process's group and of each of its ancestors."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, names, path = line.split(":", 2)
            if not names or controller in names.split(","):  # Version 2 names no controller.
                version, root = (1, _GROUPS / controller) if names else (2, _GROUPS)
                group = Path(path.lstrip("/"))
                yield from ((version, root / each) for each in (group, *group.parents))
