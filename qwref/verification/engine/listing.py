"""The backends that are installed, and what each declares."""

from contextlib import closing
from dataclasses import dataclass
from importlib.metadata import EntryPoint
from typing import Any, Literal

from ...errors import BackendError
from ...protocol.discovery import install_command, registered_backends
from ..plan import Plan
from .lanes import Lane


@dataclass(frozen=True, kw_only=True)
class Installed:
    """One entry point of the group `qwref.backends`."""

    name: str
    status: Literal["ready", "missing", "broken"]
    message: str = ""
    """The install command of a missing backend, or the error of a broken one."""
    versions: dict[str, str] | None = None
    capabilities: dict[str, Any] | None = None


def list_backends() -> list[Installed]:
    """Try every registered backend. Other people's are loaded in a worker, as they may crash."""
    return [_inspect(point) for point in registered_backends().values()]


def _inspect(point: EntryPoint) -> Installed:
    try:
        if command := install_command(point):
            return Installed(name=point.name, status="missing", message=command)
        with closing(Lane([point.name], Plan())) as lane:
            (subject,) = lane.subjects()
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
