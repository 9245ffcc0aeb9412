"""`Experiment`: one circuit, and one way to observe what a gate simulator makes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Literal

from .record import Gate, moved

Method = Literal["run", "sample", "probabilities", "expectation"]
Term = tuple[float, str]
"""A coefficient and a Pauli string, in which letter q acts on qubit q."""


@dataclass(frozen=True)
class Experiment:
    """Gates on `qubits` qubits in state 0, and the simulator's method that is called on them.

    The fields after `method` are its other arguments.
    """

    qubits: int
    gates: tuple[Gate, ...]
    method: Method = "run"
    measured: tuple[int, ...] = ()
    terms: tuple[Term, ...] = ()
    shots: int = 0
    seed: int = 0
    start: tuple[Gate, ...] = ()
    """Gates that come first. qwref runs these itself, and gives their result to `run_from`."""

    def __repr__(self) -> str:
        values = {each.name: (getattr(self, each.name), each.default) for each in fields(self)}
        given = (f"{name}={value!r}" for name, (value, usual) in values.items() if value != usual)
        return f"Experiment({', '.join(given)})"

    def idle(self) -> list[int]:
        """The qubits on which no gate acts."""
        used = {qubit for gate in {*self.start, *self.gates} for qubit in gate.qubits}
        return [qubit for qubit in range(self.qubits) if qubit not in used]

    def on_only(self, kept: Sequence[int]) -> "Experiment":
        """The experiment with qubit `kept[q]` as qubit q. The others must be idle."""
        new = {old: place for place, old in enumerate(kept)}
        places = [new.get(qubit, 0) for qubit in range(self.qubits)]
        return replace(
            self,
            qubits=len(kept),
            gates=moved(self.gates, places),
            start=moved(self.start, places),
            measured=tuple(new[qubit] for qubit in self.measured if qubit in new),
            terms=tuple((c, "".join(letters[q] for q in kept)) for c, letters in self.terms),
        )
