"""`QasmBackend`, a gate backend for a simulator that reads OpenQASM 3."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...errors import BackendError
from ..backend.gate_backend import GateBackend, GateSupport
from ..named import LANGUAGE, STANDARD_KINDS, DefinedGate
from ..record import Amplitudes, Gate
from ..statements import program_text


class QasmBackend(GateBackend):
    """A backend from a simulator that reads OpenQASM 3.

    `run(text)` takes a program with one register, and returns its final amplitudes as an array or
    a mapping; bit q of an index is qubit q. The options are those of `GateBackend`, and `kinds` is
    the whole standard library unless it is given.
    """

    def __init__(self, name: str, run: Callable[[str], Amplitudes], **limits: Any) -> None:
        if not callable(run):
            raise BackendError(f"`run` must be a function of an OpenQASM text, not {run!r}.")
        super().__init__(name, lambda: _QasmSimulator(run), **{"kinds": STANDARD_KINDS, **limits})
        gates = frozenset([*self.capabilities.gates, *LANGUAGE])
        self.capabilities = replace(
            self.capabilities,
            native={*self.capabilities.native, DefinedGate},
            supports=GateSupport(self._table_limit, gates, self.capabilities.implementations),
            gates=gates,
        )


@dataclass(frozen=True)
class _QasmSimulator:
    read: Callable[[str], Amplitudes]

    def run(self, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        return self.read(program_text(qubits, gates))
