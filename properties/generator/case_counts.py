"""How many cases a backend gets, so that a run takes about as long on any backend."""

import math
from collections.abc import Callable

from qwref import Capabilities, ops
from qwref.protocol.fitting import is_statevector
from qwref.verification import Setting

from .kinds import CIRCUITS

_FEW_BRANCHES = 4096


def is_slow(limits: Capabilities) -> bool:
    """Whether to assume that the backend is slow: it holds few branches, as gate simulators do."""
    return (limits.max_branches or math.inf) <= _FEW_BRANCHES


def share_of_programs(limits: Capabilities) -> float:
    """The fraction of the cases that a backend gets, where a case is a few primitives."""
    return 0.3 if is_slow(limits) else 0.5 if is_statevector(limits) else 1


def share_of_circuits(limits: Capabilities) -> float:
    """The fraction of the cases that a backend gets, where a case runs a circuit of the paper."""
    takes_whole = ops.Block in limits.native or any(kind in limits.native for kind in CIRCUITS)
    return 0.12 if is_statevector(limits) or is_slow(limits) else 1 if takes_whole else 0.4


def circuit_cases(count: int) -> Callable[[Setting], int]:
    """A `count` for `qwref_property`: this many cases on a fast backend, and fewer on others."""
    return lambda setting: math.ceil(count * share_of_circuits(setting.capabilities))


def core_cases(setting: Setting) -> int:
    """The `count` of the paper's main properties: 100 on a fast backend, 25 on a statevector."""
    limits = setting.capabilities
    return 4 if is_slow(limits) else max(25, math.ceil(100 * share_of_circuits(limits)))
