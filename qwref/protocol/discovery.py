"""Finding a backend by entry-point name, as `module:Class` or as `exec:COMMAND`."""

import inspect
import re
import sys
from importlib.metadata import EntryPoint, PackageNotFoundError, entry_points, requires, version
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name

from ..errors import BackendError, describe
from .contract import Backend, Capabilities

GROUP = "qwref.backends"
EXEC_PREFIX = "exec:"
# Loaded by name, as any backend is, since it builds on this layer.
_CONNECT = "qwref.external.backends:connect"
_NAME = re.compile(r"[<>=!~ ;]")


def registered_backends() -> dict[str, EntryPoint]:
    return {point.name: point for point in sorted(entry_points(group=GROUP), key=lambda p: p.name)}


def packages_of(point: EntryPoint) -> list[str]:
    """The distributions that an entry point's extras install, with the simulator first."""
    declared = (point.dist.requires if point.dist else None) or []
    packages = []
    # `point.extras` would split a name at its hyphen.
    for extra in re.findall(r"[\w.-]+", point.value.partition("[")[2]):
        marked = [each for each in declared if re.search(rf"extra == .{re.escape(extra)}.$", each)]
        packages += [_NAME.split(each)[0] for each in marked] or [extra]
    return packages


def installed_version(package: str) -> str | None:
    try:
        return version(package.partition("[")[0])
    except PackageNotFoundError:
        return None


def install_command(point: EntryPoint) -> str | None:
    """The command that installs the simulator behind an adapter, if it is missing."""
    missing = [name for name in packages_of(point) if not _is_installed(name)]
    return pip_command(missing) if missing else None


def _is_installed(package: str) -> bool:
    # A simulator's author may run it from a checkout, where it has no metadata.
    return bool(installed_version(package) or (package.isidentifier() and find_spec(package)))


def pip_command(packages: list[str]) -> str:
    """The install command, with qwref's upper bound on any package that has one."""
    declared = [each.partition(";")[0].strip() for each in requires("qwref") or []]
    bounded = {_NAME.split(each)[0]: f'"{each}"' for each in declared if "<" in each}
    words = (bounded.get(name, f'"{name}"' if "[" in name else name) for name in packages)
    return f"pip install {' '.join(words)}"


def load_backend(backend: str | Backend) -> Backend:
    """Load a backend by entry-point name, `module:Class` or `exec:COMMAND`, or check an instance.

    For `module:Class` the current folder is importable. `exec:COMMAND` runs that command.
    """
    if not isinstance(backend, str):
        return _checked(type(backend).__name__, backend)
    if backend.startswith(EXEC_PREFIX):
        return _checked(backend, resolve_name(_CONNECT)(backend))
    return create(_import(backend), backend)


def exec_spec(backend: object) -> str | None:
    """The `exec:COMMAND` that a backend object was loaded from. A wrapper of one has none."""
    return getattr(backend, "__dict__", {}).get("_exec_spec")


def described_version(backend: Backend) -> dict[str, str]:
    """The name and the version that the command of an `exec:` backend gave, or else nothing."""
    return {backend.name: vars(backend)["version"]} if exec_spec(backend) else {}


def create(factory: object, backend: str = "") -> Backend:
    """Instantiate a backend's class and check the result. `backend` names it in error messages."""
    backend = backend or getattr(factory, "__name__", "")
    if not callable(factory):
        raise BackendError(f"The backend {backend!r} must be a class, not {factory!r}.")
    try:
        inspect.signature(factory).bind()
    except TypeError as error:
        raise BackendError(f"The backend {backend!r} must take no arguments: {error}.") from None
    except ValueError:
        pass  # Compiled classes may have no signature, so just try the call.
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
                "or give your own as module:Class or exec:COMMAND."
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
