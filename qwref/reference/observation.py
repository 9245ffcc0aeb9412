"""A backend wrapper that validates results, and separates the backend's errors from qwref's."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

from ..errors import CapacityError
from ..ops import Op
from ..protocol.contract import Backend, State
from ..protocol.simulation import Simulation
from ..state.branches import copied
from ..state.ket import Ket

_Result = TypeVar("_Result")


class Raised(Exception):
    """A backend's method raised `error`."""

    def __init__(self, method: str, error: Exception) -> None:
        super().__init__(f"{method}() raised {type(error).__name__}: {error}")
        self.error = error


Outcome = Ket | Raised


class Guarded:
    """Wraps a backend so that its errors are raised as `Raised`, except for size limits.

    Kets are copied on their way in and out. A property about shared storage turns that off.
    """

    def __init__(self, backend: Backend, *, copying: bool = True) -> None:
        self.name, self.capabilities = backend.name, backend.capabilities
        self._backend, self._copying = backend, copying

    def prepare(self, ket: Ket) -> "_GuardedState":
        given = copied(ket) if self._copying else ket
        return _GuardedState(_call("prepare", self._backend.prepare, given), self._copying)


class _GuardedState:
    def __init__(self, state: State, copying: bool) -> None:
        self._state, self._copying = state, copying
        self.measure = getattr(state, "measure", None)  # An exception from it passes unchanged.
        if getattr(state, "read_after", None) is not None:
            self.read_after = partial(_read, state, copying, "read_after")

    def apply(self, op: Op) -> None:
        _call("apply", lambda: self._state.apply(op))

    def read(self) -> Ket:
        return _read(self._state, self._copying, "read")


def _read(state: State, copying: bool, method: str, *arguments: Any) -> Ket:
    def checked() -> Ket:
        ket = getattr(state, method)(*arguments)
        if not isinstance(ket, Ket):
            raise TypeError(f"The result must be a Ket, not {type(ket).__name__}.")
        # Building it anew checks for duplicates and for values that outgrew their register.
        copy = Ket(ket.registers, ket.values.copy(), ket.amplitudes.copy())
        return copy if copying else ket

    return _call(method, checked)


def _call(method: str, function: Callable[..., _Result], *arguments: Any) -> _Result:
    try:
        return function(*arguments)
    except CapacityError:
        raise
    except MemoryError as error:
        raise CapacityError(f"{method}() ran out of memory: {error}") from None
    except Exception as error:
        # A traceback would keep the state alive, and a backend may allow only one.
        raised = Raised(method, error.with_traceback(None))
    raise raised


def observe(backend: Backend, ket: Ket, *stages: Iterable[Op]) -> list[Outcome]:
    """Prepare `ket`, and read after each stage of ops. An error is the last outcome."""
    outcomes: list[Outcome] = []
    try:
        simulation = Simulation(Guarded(backend), ket)
        for stage in stages:
            for op in stage:
                simulation.apply(op)
            outcomes.append(simulation.read())
    except Raised as raised:
        outcomes.append(raised.with_traceback(None))
    return outcomes
