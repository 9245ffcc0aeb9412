"""Recovering the global phase from a simulator that does not define it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...errors import InputError, QwrefError
from ..record import Gate
from .readout import Branches


@dataclass(frozen=True)
class PhaseReference:
    """An extra qubit in |+>. Its 1 half holds the state, and its 0 half one branch of phase 0.

    X and swap only move that branch, so only the other gates need the qubit as a control.
    """

    qubit: int

    def initial_gates(self) -> list[Gate]:
        return [Gate("h", (self.qubit,))]

    def controlled(self, gates: Sequence[Gate]) -> list[Gate]:
        """The gates, controlled so that they leave the reference branch's amplitude unchanged."""
        if any(gate.kind == "call" for gate in gates):
            raise InputError(
                "A native call takes no control, so `recover_phase` cannot go with it."
            )
        return [
            gate
            if gate.kind in ("x", "swap")
            else gate._replace(controls=(*gate.controls, (self.qubit, True)))
            for gate in gates
        ]

    def resolve(self, branches: Branches) -> Branches:
        """The state with the reference branch's phase divided out. It is not normalised."""
        inside = branches.bits[:, self.qubit] == 1
        reference = max(branches.amplitudes[~inside], key=abs, default=0)
        if not reference:
            raise QwrefError("The simulator lost the branch that holds the reference phase.")
        bits, amplitudes = branches.only(inside)
        bits[:, self.qubit] = 0
        return Branches(bits, amplitudes * (math.sqrt(2) * abs(reference) / reference))
