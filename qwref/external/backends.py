"""The two backends that a command can be: a gate simulator, or a register-level one."""

import shlex
import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..errors import BackendError, CommandError, QwrefError
from ..gates.backend.gate_backend import GateBackend
from ..gates.experiment import Term
from ..gates.record import Gate
from ..ops import Op
from ..processes.command import Command
from ..protocol.contract import Backend, Capabilities, State
from ..protocol.discovery import EXEC_PREFIX
from ..state.ket import Ket
from ..state.registers import Register
from . import replies
from .connection import Connection, ask
from .description import METHODS
from .requests import gate_json, ket_json, op_json, register_json


def connect(spec: str) -> Backend:
    """Start the command of `exec:COMMAND`, and return the backend that it describes."""
    try:
        arguments = shlex.split(spec.removeprefix(EXEC_PREFIX))
    except ValueError as error:
        raise BackendError(f"The command of {spec!r} cannot be split: {error}.") from None
    if not arguments:
        raise BackendError(f"The backend {spec!r} names no command. Write exec:COMMAND.")
    try:
        connection = Connection(arguments)
        kind = ExecGates if connection.description.level == "gates" else ExecRegisters
        return kind(spec, connection)
    except QwrefError as error:
        raise BackendError(f"The backend {spec!r} cannot be loaded. {error}") from None


class ExecGates(GateBackend):
    def __init__(self, spec: str, connection: Connection) -> None:
        described = connection.description
        super().__init__(described.name, partial(_Simulator, connection), **described.limits)
        self._exec_spec, self.version = spec, described.version


class _Simulator:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        for method in {*METHODS["gates"]} - connection.description.methods:
            setattr(self, method, None)

    def run(self, qubits: int, gates: Sequence[Gate]) -> Any:
        return self._ask("run", replies.amplitudes, qubits, gates)

    def sample(self, qubits: int, gates: Sequence[Gate], shots: int, seed: int) -> Any:
        return self._ask("sample", replies.counts, qubits, gates, shots=shots, seed=seed)

    def probabilities(self, qubits: int, gates: Sequence[Gate], measured: Sequence[int]) -> Any:
        return self._ask("probabilities", replies.probabilities, qubits, gates, measured=measured)

    def expectation(self, qubits: int, gates: Sequence[Gate], terms: Sequence[Term]) -> Any:
        return self._ask("expectation", replies.number, qubits, gates, terms=terms)

    def _ask(
        self, method: str, read: Callable[[Any], Any], qubits: int, gates: Any, **more: Any
    ) -> Any:
        request = {"method": method, "qubits": qubits, **more, "gates": [*map(gate_json, gates)]}
        return ask(self._connection.command(), request, read)


class ExecRegisters:
    def __init__(self, spec: str, connection: Connection) -> None:
        described = connection.description
        self.name, self.capabilities = described.name, Capabilities(**described.limits)
        self._exec_spec, self.version = spec, described.version
        self._connection = connection
        self._unused: list[tuple[Command, int]] = []

    def prepare(self, ket: Ket) -> State:
        command = self._connection.command()
        # A state may be collected in the middle of another request, so it is freed only now.
        unused = [self._unused.pop() for _ in range(len(self._unused))]
        free = [number for owner, number in unused if owner is command]
        request = {"method": "prepare", "free": free, "ket": ket_json(ket)}
        number = ask(command, request, partial(replies.of_type, int, "a state's id"))
        measures = "measure" in self._connection.description.methods
        state = (_MeasurableState if measures else _State)(command, number)
        weakref.finalize(state, self._unused.append, (command, number))
        return state


class _State:
    def __init__(self, command: Command, number: int) -> None:
        self._command, self._number = command, number

    def apply(self, op: Op) -> None:
        self._ask("apply", replies.nothing, op=op_json(op))

    def read(self) -> Ket:
        ket: Ket = self._ask("read", replies.ket)
        return ket

    def _ask(self, method: str, read: Callable[[Any], Any], **more: Any) -> Any:
        if not self._command.running:
            raise CommandError("The command that held this state has ended.", "has ended")
        return ask(self._command, {"method": method, "state": self._number, **more}, read)


class _MeasurableState(_State):
    def measure(self, register: Register, seed: int) -> int:
        named = register_json(register)
        bits: int = self._ask("measure", replies.decimal, register=named, seed=seed)
        return bits
