"""Recovering the global phase from a simulator that does not define it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..errors import QwrefError
from .record import Gate


@dataclass(frozen=True)
class PhaseReference:
    """One qubit in |+>. Where it is 1 lies the state; where it is 0, one branch of phase 0.

    X and swap only move that branch about, so just the other gates need the qubit as a control.
    """

    qubit: int

    def opening(self) -> list[Gate]:
        return [Gate("h", (self.qubit,))]

    def sparing(self, gates: Sequence[Gate]) -> list[Gate]:
        """The gates, made to leave the amplitude of the reference branch alone."""
        return [
            gate
            if gate.kind in ("x", "swap")
            else gate._replace(controls=(*gate.controls, (self.qubit, True)))
            for gate in gates
        ]

    def resolve(self, amplitudes: Mapping[int, complex]) -> dict[int, complex]:
        """The state, turned back by the phase of the reference. Its size is left as it came."""
        mask = 1 << self.qubit
        others = (amplitude for index, amplitude in amplitudes.items() if not index & mask)
        reference = max(others, key=abs, default=0)
        if not reference:
            raise QwrefError("The simulator lost the branch that holds the reference phase.")
        factor = math.sqrt(2) * abs(reference) / reference
        return {index ^ mask: a * factor for index, a in amplitudes.items() if index & mask}
