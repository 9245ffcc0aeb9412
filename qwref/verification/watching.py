"""A backend seen through a thin wrapper that notes which of its methods is running."""

import mmap
import struct
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import UnsupportedError
from ..ket import Ket
from ..ops import Op
from ..protocol import Backend, State

if TYPE_CHECKING:
    from .runner import Verdict

_Returned = TypeVar("_Returned")

PULSE = struct.Struct("Q48s")
"""The number of backend calls in this case so far, and the name of the one that is running."""


class UndeclaredLimitError(Exception):
    """A backend raised `UnsupportedError` itself, which must not pass for a declared limit."""


class Watch:
    """Follows a run. With a pulse in shared memory, another process can follow it too."""

    def __init__(self, pulse: mmap.mmap | None = None) -> None:
        self._pulse = bytearray(PULSE.size) if pulse is None else pulse
        self.calls = 0
        self.raised: tuple[BaseException, int, Op | str] | None = None
        """The backend's latest exception, the number of that call, and its op or method."""

    def begin(self, snapshot: bytes | None, examples: int = 0, skipped: int = 0) -> None:
        """A case is about to run. `snapshot` is its pickle."""
        self.calls, self.raised = 0, None
        PULSE.pack_into(self._pulse, 0, 0, b"")

    def found(self, failure: "Verdict") -> None:
        """A case has failed. Shrinking and explaining it come next, and may end the process."""

    def call(
        self, what: Op | str, method: Callable[..., _Returned], *given: Any, on: Any = None
    ) -> _Returned:
        """Run a method of the backend, or of its state `on`."""
        self.calls += 1
        name = what if isinstance(what, str) else type(what).__name__
        PULSE.pack_into(self._pulse, 0, self.calls, name.encode())
        try:
            try:
                return method(*given)
            except UnsupportedError as error:
                raise UndeclaredLimitError(
                    f"The backend itself raised UnsupportedError ({error}). Only a limit that "
                    "its Capabilities declare skips a case."
                ) from error
        except BaseException as error:
            self.raised = error, self.calls, what
            raise
        finally:
            PULSE.pack_into(self._pulse, 0, self.calls, b"")


class Watched:
    """Passes on the very objects that it is given, so that aliasing faults stay visible."""

    def __init__(self, backend: Backend, watch: Watch) -> None:
        self._backend, self._watch = backend, watch
        self.name, self.capabilities = backend.name, backend.capabilities

    def prepare(self, ket: Ket) -> State:
        return _WatchedState(self._watch.call("prepare", self._backend.prepare, ket), self._watch)


class _WatchedState:
    def __init__(self, state: State, watch: Watch) -> None:
        self._state, self._watch = state, watch

    def apply(self, op: Op) -> None:
        self._watch.call(op, self._state.apply, op, on=self._state)

    def read(self) -> Ket:
        return self._watch.call("read", self._state.read, on=self._state)

    def __getattr__(self, name: str) -> Any:
        # The optional members exist here only if the backend has them.
        member = getattr(vars(self).get("_state"), name)
        if name == "read_after" and callable(member):
            return partial(self._watch.call, name, member, on=self._state)
        return member
