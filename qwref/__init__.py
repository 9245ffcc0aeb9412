"""Property-based verification and reference suite for register-level quantum simulators.

Names load on first use, because the pytest plugin imports this package into every pytest run.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import ops as ops
    from .benchmarking import bench as bench
    from .benchmarking import paper as paper
    from .discovery import load_backend as load_backend
    from .errors import BackendError as BackendError
    from .errors import CapacityError as CapacityError
    from .errors import DirtyAncillaError as DirtyAncillaError
    from .errors import InputError as InputError
    from .errors import QwrefError as QwrefError
    from .errors import UnsupportedError as UnsupportedError
    from .expansion import expand as expand
    from .gates import cost as cost
    from .gates import export as export
    from .ket import Ket as Ket
    from .layout import QramMatrix as QramMatrix
    from .matrices import band_matrix as band_matrix
    from .matrices import read_matrix as read_matrix
    from .matrices import read_vector as read_vector
    from .memory import Memory as Memory
    from .ops import Op as Op
    from .protocol import Backend as Backend
    from .protocol import Capabilities as Capabilities
    from .protocol import State as State
    from .registers import Bool as Bool
    from .registers import Controls as Controls
    from .registers import Fixed as Fixed
    from .registers import Int as Int
    from .registers import Register as Register
    from .registers import UInt as UInt
    from .simulation import Simulation as Simulation
    from .simulation import run as run
    from .solver import SolveInterrupted as SolveInterrupted
    from .solver import SolveResult as SolveResult
    from .solver import WalkResult as WalkResult
    from .solver import solve as solve
    from .solver import walk as walk
    from .verification import verify as verify

__version__ = "0.1.0"

_EXPORTS = {
    "benchmarking": ["bench", "paper"],
    "discovery": ["load_backend"],
    "errors": [
        "BackendError",
        "CapacityError",
        "DirtyAncillaError",
        "InputError",
        "QwrefError",
        "UnsupportedError",
    ],
    "expansion": ["expand"],
    "gates": ["cost", "export"],
    "ket": ["Ket"],
    "layout": ["QramMatrix"],
    "matrices": ["band_matrix", "read_matrix", "read_vector"],
    "memory": ["Memory"],
    "ops": ["Op"],
    "protocol": ["Backend", "Capabilities", "State"],
    "registers": ["Bool", "Controls", "Fixed", "Int", "Register", "UInt"],
    "simulation": ["Simulation", "run"],
    "solver": ["SolveInterrupted", "SolveResult", "WalkResult", "solve", "walk"],
    "verification": ["verify"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name == "ops":
            return import_module(".ops", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "ops"]
