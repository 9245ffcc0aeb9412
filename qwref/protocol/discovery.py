"""Finding a backend by entry-point name or as `module:Class`."""

import inspect
import re
import sys
from importlib.metadata import EntryPoint, entry_points, requires
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name

from ..errors import BackendError, describe
from .contract import Backend, Capabilities

GROUP = "qwref.backends"


def registered_backends() -> dict[str, EntryPoint]:
    return {point.name: point for point in sorted(entry_points(group=GROUP), key=lambda p: p.name)}


def install_command(point: EntryPoint) -> str | None:
    """The command that installs the simulator behind an adapter, if it is missing.

    Each such extra is named after the package it brings.
    """
    missing = [extra for extra in point.extras if find_spec(extra) is None]
    return pip_command(missing) if missing else None


def pip_command(packages: list[str]) -> str:
    """With qwref's own bounds on a package whose newer versions it has not been tested with."""
    declared = [each.partition(";")[0].strip() for each in requires("qwref") or []]
    bounded = {re.split(r"[<>=!~ ]", each)[0]: f'"{each}"' for each in declared if "<" in each}
    return f"pip install {' '.join(bounded.get(name, name) for name in packages)}"


def load_backend(backend: str | Backend) -> Backend:
    """Return the backend with an entry-point name, or at `module:Class`; an instance is checked.

    For `module:Class` the current folder is importable.
    """
    if not isinstance(backend, str):
        return _checked(type(backend).__name__, backend)
    return create(_import(backend), backend)


def create(factory: object, backend: str = "") -> Backend:
    """Call a backend's class, and check the result. Messages call it `backend`."""
    backend = backend or getattr(factory, "__name__", "")
    if not callable(factory):
        raise BackendError(f"The backend {backend!r} must be a class, not {factory!r}.")
    try:
        inspect.signature(factory).bind()
    except TypeError as error:
        raise BackendError(f"The backend {backend!r} must take no arguments: {error}.") from None
    except ValueError:
        pass  # Compiled classes may have no signature; calling them tells.
    try:
        instance = factory()
    except Exception as error:
        raise BackendError(
            f"Creating the backend {backend!r} raised {describe(error).rstrip('.')}."
        ) from error
    return _checked(backend, instance)


def _import(spec: str) -> object:
    if ":" in spec:
        target = spec
        if str(Path.cwd()) not in sys.path:
            sys.path.insert(0, str(Path.cwd()))
    else:
        known = registered_backends()
        if spec not in known:
            raise BackendError(
                f"There is no backend named {spec!r}. Choose from {', '.join(known)}, "
                "or give your own as module:Class."
            )
        if command := install_command(known[spec]):
            raise BackendError(f"The backend {spec!r} is not installed. Run: {command}")
        target = f"{known[spec].module}:{known[spec].attr}"
    try:
        return resolve_name(target)
    except (Exception, SystemExit) as error:
        raise BackendError(
            f"Importing the backend {spec!r} raised {describe(error).rstrip('.')}."
        ) from error


def _checked(spec: str, candidate: object) -> Backend:
    needs = {
        "`name`, as text": isinstance(getattr(candidate, "name", None), str),
        "`capabilities`, a qwref.Capabilities": isinstance(
            getattr(candidate, "capabilities", None), Capabilities
        ),
        "a method `prepare(ket)`": callable(getattr(candidate, "prepare", None)),
    }
    missing = [need for need, met in needs.items() if not met]
    if missing or not isinstance(candidate, Backend):
        raise BackendError(f"{spec!r} does not fit the protocol: it needs {'; '.join(missing)}.")
    return candidate
