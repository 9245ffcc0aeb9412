"""Excluding the ops and gates that a backend is known to get wrong."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from ...errors import CapacityError
from ...gates import Experiment, Gate, GateBackend, Implementation, Implemented
from ...gates.custom.implementation import implementation_of, needs_implementation
from ...ops import Op
from ...protocol.contract import Backend, State
from ...state.ket import Ket
from .file import KnownFailure


class WithExclusions:
    """A backend that refuses what lies in the scopes of its known failures.

    `declared` stands in for some of its capabilities.
    """

    def __init__(self, backend: Backend, entries: Sequence[KnownFailure], **declared: Any) -> None:
        self._backend, self.entries = backend, entries
        self.applied: list[KnownFailure] = []
        self.name, self.capabilities = backend.name, backend.capabilities
        if declared:
            self.capabilities = replace(self.capabilities, **declared)
        if circuits := any(entry.scope.implementation for entry in entries):
            offered = tuple(map(self._narrowed, self.capabilities.implementations))
            self.capabilities = replace(self.capabilities, implementations=offered)
        if any(entry.scope.encoder for entry in entries):
            encoders = [*map(self._unless_listed, self.capabilities.encoders)]
            self.capabilities = replace(self.capabilities, encoders=encoders)
        gates = any(entry.scope.is_of_circuits for entry in entries)
        if gates and (interface := self.capabilities.gate_interface):
            checked = replace(interface, call=partial(self._unless_excluded, interface.call))
            self.capabilities = replace(self.capabilities, gate_interface=checked)
        if isinstance(backend, GateBackend) and (gates or circuits or declared):
            self._backend = backend = copy(backend)
            backend.capabilities, backend._check_exclusions = (
                self.capabilities,
                self._check_exclusions,
            )
        if any(entry.scope.op for entry in entries):
            self.capabilities = replace(self.capabilities, supports=self._supports)

    def prepare(self, ket: Ket) -> State:
        return self._backend.prepare(ket)

    def _supports(self, op: Op) -> bool:
        if not self._backend.capabilities.accepts(op):
            return False
        offered = self.capabilities.implementations
        if needs_implementation(op, offered) and implementation_of(op, offered) is None:
            return False  # Its circuit is excluded, so it is expanded.
        return not self._note_applied(
            [entry for entry in self.entries if entry.scope.covers_op(op)]
        )

    def _unless_listed(self, encoder: Any) -> Any:
        listed = [entry for entry in self.entries if entry.scope.covers_encoder(encoder.name)]

        def refuse(*inputs: Any) -> None:
            raise CapacityError(reasons(self._note_applied(listed)))

        return encoder._with_build(refuse) if listed else encoder

    def _narrowed(self, implementation: Implementation) -> Implementation:
        def only(op: Op) -> bool:
            named = Implemented(implementation.name, op)
            listed = any(entry.scope.covers_op(named) for entry in self.entries)
            return bool(implementation.only(op)) and not listed

        return replace(implementation, only=only)

    def _unless_excluded(self, call: Callable[[Experiment], Any], experiment: Experiment) -> Any:
        self._check_exclusions(experiment.qubits, experiment.gates, experiment.method)
        return call(experiment)

    def _check_exclusions(self, qubits: int, gates: Sequence[Gate], method: str = "run") -> None:
        if met := [e for e in self.entries if e.scope.covers_circuit(qubits, gates, method)]:
            raise CapacityError(reasons(self._note_applied(met)))

    def _note_applied(self, covering: list[KnownFailure]) -> list[KnownFailure]:
        self.applied += [
            each for each in covering if all(each is not seen for seen in self.applied)
        ]
        return covering


def reasons(entries: Sequence[KnownFailure]) -> str:
    return "\n".join(f"{entry.name}: {entry.reason}" for entry in entries)
