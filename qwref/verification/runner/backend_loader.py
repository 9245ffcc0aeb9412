"""Loading a backend, and describing it for reports."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ...errors import BackendError, describe
from ...protocol.contract import Backend, Capabilities
from ...protocol.discovery import EXEC_PREFIX, exec_spec, load_backend, registered_backends
from ..results import Subject
from ..versions import version_note, versions_of


def is_built_in(spec: str) -> bool:
    """Whether a backend is qwref's own code throughout, unlike an adapter."""
    point = registered_backends().get(spec)
    return point is not None and point.module.startswith("qwref.") and not point.extras


def load_subject(given: str | Backend) -> tuple[Backend, Subject]:
    here = str(Path.cwd())
    importable = here in sys.path
    try:
        backend = load_backend(given)
    except KeyboardInterrupt:
        raise
    except BackendError as error:
        if isinstance(given, str) and (note := version_note(given, versions_of(None, given))):
            raise BackendError(f"{error} {note}") from error
        raise
    except BaseException as error:
        raise BackendError(f"Loading the backend {given!r} raised {describe(error)}.") from error
    finally:
        if not importable and here in sys.path:
            # Last, so that no file of this folder shadows a module that the suite imports later.
            sys.path.remove(here)
            sys.path.append(here)
    kind = type(backend)
    spec = given if isinstance(given, str) else f"{kind.__module__}:{kind.__qualname__}"
    spec = exec_spec(given) or spec
    module = spec.partition(":")[0] if ":" in spec and not spec.startswith(EXEC_PREFIX) else None
    source = getattr(sys.modules.get(module or ""), "__file__", None)
    if module == "__main__" and source:
        spec = spec.replace(module, Path(source).stem, 1)
    versions = versions_of(backend, f"{module}:" if module else spec)
    name = "".join(backend.name)  # A subclass of str might not unpickle in the parent.
    return backend, Subject(
        label=name,
        name=name,
        spec=spec,
        folder=_import_root(module, Path(source)) if module and source else None,
        versions=versions,
        version_note=version_note(spec, versions),
        capabilities=_declared(backend.capabilities),
        isolated=False,
    )


def with_distinct_labels(subjects: Sequence[Subject]) -> list[Subject]:
    """Label by spec the backends that share a name, and by number those that share that too."""
    names = Counter(each.name for each in subjects)
    labels = [each.spec if names[each.name] > 1 else each.name for each in subjects]
    return [
        replace(each, label=label if labels.count(label) == 1 else f"{label} #{number}")
        for number, (each, label) in enumerate(zip(subjects, labels, strict=True), 1)
    ]


def _declared(capabilities: Capabilities) -> dict[str, Any]:
    values = {each.name: getattr(capabilities, each.name) for each in fields(capabilities)}
    # A backend may well give NumPy numbers, which JSON does not take.
    limits = {k: int(v) for k, v in values.items() if k.startswith("max_") and v is not None}
    implementations: dict[str, list[str]] = {}
    for each in capabilities.implementations:
        implementations.setdefault(each.kind.__name__, []).append(each.name)
    for each in capabilities.encoders:
        implementations.setdefault(each.label, []).append(each.name)
    del values["encoders"]
    interface = capabilities.gate_interface
    return {
        **values,
        **limits,
        "native": sorted(kind.__name__ for kind in capabilities.native),
        "gates": sorted(capabilities.gates),
        "implementations": implementations,
        "gate_interface": interface.summary() if interface and capabilities.gates else None,
        "folds_scratch": bool(capabilities.folds_scratch),
        "supports": capabilities.supports is not None,
        "global_phase": bool(capabilities.global_phase),
        "atol": float(capabilities.atol),
    }


def _import_root(module: str, source: Path) -> str | None:
    root = source.absolute().parents[module.count(".") + (source.stem == "__init__")]
    installed = module.startswith("qwref.") or root.name in ("site-packages", "dist-packages")
    return None if installed else str(root)
