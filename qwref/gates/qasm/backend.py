"""`QasmBackend`, a gate backend for a simulator that reads OpenQASM 3."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...errors import BackendError, InputError
from ..backend.gate_backend import GateBackend, GateSupport
from ..named import LANGUAGE, MATRIX_KINDS, STANDARD_KINDS, DefinedGate
from ..record import Amplitudes, Gate
from ..statements import program_text
from .text import checked_names


class QasmBackend(GateBackend):
    """A backend from a simulator that reads OpenQASM 3.

    `run(text)` takes a program with one register, and returns its final amplitudes as an array or
    a mapping; bit q of an index is qubit q. The options are those of `GateBackend`, and `kinds` is
    the whole standard library unless it or `basis` is given. `names` maps a kind to the simulator's
    name for it, such as {"cx": "cnot"}. With `include=False` no program includes `stdgates.inc`.
    """

    def __init__(
        self,
        name: str,
        run: Callable[[str], Amplitudes],
        *,
        names: Mapping[str, str] | None = None,
        include: bool = True,
        **limits: Any,
    ) -> None:
        if not callable(run):
            raise BackendError(f"`run` must be a function of an OpenQASM text, not {run!r}.")
        text = partial(program_text, names=checked_names(names or {}), include=include)
        simulator = _QasmSimulator(run, text)
        kinds = () if "basis" in limits else STANDARD_KINDS
        super().__init__(name, lambda: simulator, **{"kinds": kinds, **limits})
        if unwritten := sorted({*MATRIX_KINDS}.intersection(self.capabilities.gates)):
            raise InputError(f"OpenQASM 3 has no statement for the kind {unwritten[0]!r}.")
        # Modifiers and definitions would bring in gates that a restricted simulator lacks.
        language = LANGUAGE if self._interface.gate_set.takes_lowered_gates else ()
        gates = frozenset([*self.capabilities.gates, *language])
        self.capabilities = replace(
            self.capabilities,
            native={*self.capabilities.native, DefinedGate},
            supports=GateSupport(self._table_limit, gates, self.capabilities.implementations),
            gates=gates,
            gate_interface=replace(self._interface, program_text=text),
        )


@dataclass(frozen=True)
class _QasmSimulator:
    read: Callable[[str], Amplitudes]
    write: Callable[[int, Sequence[Gate]], str]

    def run(self, qubits: int, gates: Sequence[Gate]) -> Amplitudes:
        return self.read(self.write(qubits, gates))
