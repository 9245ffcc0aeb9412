"""Keeping a backend away from the ops that it is known to get wrong."""

from collections.abc import Sequence
from dataclasses import replace

from ...ops import Op
from ...protocol.contract import Backend, State
from ...state.ket import Ket
from .file import KnownFailure


class Fenced:
    """A backend that declares no support for the ops in the scopes of its known failures."""

    def __init__(self, backend: Backend, entries: Sequence[KnownFailure]) -> None:
        self._backend, self.entries = backend, entries
        self.met: list[KnownFailure] = []
        self.name, self.capabilities = backend.name, backend.capabilities
        if entries:
            self.capabilities = replace(backend.capabilities, supports=self._supports)

    def prepare(self, ket: Ket) -> State:
        return self._backend.prepare(ket)

    def _supports(self, op: Op) -> bool:
        if not self._backend.capabilities.accepts(op):
            return False
        covering = [entry for entry in self.entries if entry.scope.covers_op(op)]
        self.met += [each for each in covering if all(each is not seen for seen in self.met)]
        return not covering


def reasons(entries: Sequence[KnownFailure]) -> str:
    return "\n".join(f"{entry.name}: {entry.reason}" for entry in entries)
