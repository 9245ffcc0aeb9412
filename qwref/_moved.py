"""Keeps importable the modules that an earlier release's API page named, and that have moved."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_SOLVER = "evaluation lcu outline planning polynomials precision qsvt resources solving walking"
_GATES = "bridge exporting implementation resources resources.costing resources.records"
_NEW_HOMES = {
    **{f"qwref.solver.{module}": "qwref.solver" for module in _SOLVER.split()},
    **{f"qwref.gates.{module}": "qwref.gates" for module in _GATES.split()},
    "qwref.benchmarking.running": "qwref.benchmarking",
    "qwref.matrices.reading": "qwref.matrices",
    "qwref.noise.sweeping": "qwref.noise",
    "qwref.properties.checking": "qwref.reference",
    "qwref.properties.checking.tolerance": "qwref.reference.tolerance",
}


class MovedModules:
    """An import finder and loader. A former module takes its names from their new home."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _NEW_HOMES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's default module will do."""

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(_NEW_HOMES[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(home, name)


def install() -> None:
    sys.meta_path.append(MovedModules())
