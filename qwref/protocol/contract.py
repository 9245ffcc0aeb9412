"""The contract between qwref and a simulator."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from .._checks import whole_number
from ..errors import InputError
from ..ops import PRIMITIVES, Op
from ..state.ket import Ket

_LIMITS = ("max_qubits", "max_prepared_qubits", "max_width", "max_branches", "max_states")


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a backend declares. By default: the primitives, no limits, double precision."""

    native: Collection[type[Op]] = PRIMITIVES
    """The op types that `apply` accepts. qwref expands any other composite."""
    supports: Callable[[Op], bool] | None = None
    """Finer limits: False for an op of a native type that `apply` does not accept."""
    supports_note: str = ""
    """A sentence on what `supports` refuses, shown when an op is refused."""
    max_qubits: int | None = None
    """Live qubits at any time, scratch included."""
    max_prepared_qubits: int | None = None
    """Qubits in a ket given to `prepare`."""
    max_width: int | None = None
    """Qubits in one register."""
    max_branches: int | None = None
    """Branches in one state."""
    max_states: int | None = None
    """States in use at once. With 1, `prepare` may invalidate the state before it."""
    global_phase: bool = True
    """False if `read` may return the state times a phase."""
    atol: float = 1e-12
    """The error that one op may put into an amplitude of a unit state."""
    folds_scratch: bool = False
    """Whether only the qubits that are live at a read count against `max_qubits`."""
    gates: Collection[str] = ()
    """The gate kinds that it accepts, by their OpenQASM names. `GateBackend` sets it."""
    implementations: Sequence[Any] = ()
    """Its own circuits for ops, as `qwref.gates.Implementation`. `GateBackend` sets it."""
    encoders: Sequence[Any] = ()
    """Its builders of block encodings, as `qwref.encodings.Encoder`."""
    gate_interface: Any = None
    """How the suite calls a gate simulator directly. Only `GateBackend` sets it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "native", frozenset(self.native))
        object.__setattr__(self, "gates", frozenset(self.gates))
        object.__setattr__(self, "encoders", _checked_encoders(self.encoders))
        for kind in self.native:
            if not (isinstance(kind, type) and issubclass(kind, Op)):
                raise InputError(f"`native` lists op types, and {kind!r} is not one.")
        if self.supports is not None and not callable(self.supports):
            raise InputError(f"`supports` must be a function of an op, not {self.supports!r}.")
        for name in _LIMITS:
            if getattr(self, name) is not None:
                whole_number(f"`{name}`", getattr(self, name), 1)
        if not (math.isfinite(self.atol) and self.atol >= 0):
            raise InputError(f"`atol` must be finite and not negative, not {self.atol!r}.")

    def accepts(self, op: Op) -> bool:
        """Whether `apply` accepts this op without expansion."""
        return type(op) in self.native and (self.supports is None or bool(self.supports(op)))


def _checked_encoders(given: Any) -> tuple[Any, ...]:
    encoders = tuple(given) if isinstance(given, Iterable) else (given,)
    names = set()
    for each in encoders:
        if not all(hasattr(each, member) for member in ("name", "of", "build", "inputs")):
            raise InputError(f"`encoders` lists Encoders, and {each!r} is not one.")
        if (each.of, each.name) in names:
            raise InputError(f"Two encoders of {each.of} are named {each.name!r}.")
        names.add((each.of, each.name))
    return encoders


@runtime_checkable
class State(Protocol):
    """A simulated state.

    Three more members are optional. `measure(register, seed)` returns a register's raw bits, and
    leaves the state collapsed and of the same norm. `read_after(op, where)` returns the branches of
    op·state on which the controls `where` hold, and leaves the state as it was. `peak_branches` is
    the most branches it has held. `Simulation` falls back on `apply` and `read` for the last two.
    """

    def apply(self, op: Op) -> None:
        """Run one op that the backend's capabilities accept."""

    def read(self) -> Ket:
        """Return every live register, leaving the state as it was."""


@runtime_checkable
class Backend(Protocol):
    """A simulator: any class that takes no arguments and has these members."""

    name: str
    capabilities: Capabilities

    def prepare(self, ket: Ket) -> State:
        """Return a new state equal to `ket`, sharing no storage with it."""
