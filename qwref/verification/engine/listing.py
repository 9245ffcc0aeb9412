"""The backends that are installed, and what each declares."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib.metadata import EntryPoint
from typing import Any, Literal

from ...errors import BackendError
from ...limits import usable_cores
from ...processes.child import Child, Lost
from ...protocol.discovery import install_command, registered_backends
from ..options import DEFAULT_TIMEOUT, RunOptions
from .workers import Worker


@dataclass(frozen=True, kw_only=True)
class Installed:
    """One entry point of the group `qwref.backends`."""

    name: str
    status: Literal["ready", "missing", "broken"]
    message: str = ""
    """The install command of a missing backend, or the error of a broken one."""
    versions: dict[str, str] | None = None
    capabilities: dict[str, Any] | None = None


def list_backends(names: Sequence[str] = ()) -> list[Installed]:
    """Try these registered backends, or all. Other people's load in a worker, as they may crash."""
    families: dict[str, list[EntryPoint]] = {}
    points = registered_backends()
    for name in dict.fromkeys(names or points):
        if (point := points.get(name)) is None:
            raise BackendError(
                f"There is no backend named {name!r}. Choose from {', '.join(points)}."
            )
        families.setdefault(point.value.partition(":")[0], []).append(point)
    with ThreadPoolExecutor(usable_cores()) as pool:
        found = [each for family in pool.map(_inspect_all, families.values()) for each in family]
    return sorted(found, key=lambda each: each.name)


def _inspect_all(points: Sequence[EntryPoint]) -> list[Installed]:
    """The backends of one module share a worker, since importing a simulator takes seconds."""
    if len(points) > 1:
        with closing(Child()) as child, suppress(Lost):
            together: list[Installed] = child.call(
                _inspect_here, [point.name for point in points], patience=lambda _: DEFAULT_TIMEOUT
            )
            return together
    return [_inspect(point, RunOptions()) for point in points]


def _inspect_here(names: Sequence[str]) -> list[Installed]:
    return [_inspect(registered_backends()[name], RunOptions(isolate=False)) for name in names]


def _inspect(point: EntryPoint, options: RunOptions) -> Installed:
    try:
        if command := install_command(point):
            return Installed(name=point.name, status="missing", message=command)
        with closing(Worker([point.name], options)) as worker:
            (subject,) = worker.subjects()
    except BackendError as error:
        return Installed(name=point.name, status="broken", message=str(error))
    except (AttributeError, AssertionError, ValueError, ImportError):
        message = f"Its entry point must be module:Class, not {point.value!r}."
        return Installed(name=point.name, status="broken", message=message)
    return Installed(
        name=point.name,
        status="ready",
        versions=subject.versions,
        capabilities=subject.capabilities,
    )
