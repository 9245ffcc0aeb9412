"""Running the circuit of an encoding on kets, whether it is an op, gates or a function."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..gates.record import Gate
from ..gates.simulator import SparseGates
from ..ops import Op
from ..protocol.contract import Backend
from ..protocol.simulation import run
from ..state.branches import known_valid
from ..state.ket import Ket
from ..state.registers import MAX_WIDTH, Register, UInt

_MOST_BRANCHES = 2**21


@dataclass(frozen=True, kw_only=True)
class Circuit:
    system: Register
    ancillas: tuple[Register, ...]
    """The registers that select the block by being 0."""
    work: tuple[Register, ...]
    """The registers that must end in 0 on every branch."""

    def apply(self, ket: Ket, backend: Backend) -> Ket:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class OpCircuit(Circuit):
    op: Op

    def apply(self, ket: Ket, backend: Backend) -> Ket:
        return run(backend, ket, self.op)


@dataclass(frozen=True, kw_only=True)
class FunctionCircuit(Circuit):
    """A circuit that another simulator runs. Its ancillas are known only from its results."""

    function: Callable[[Ket], Ket]

    def apply(self, ket: Ket, backend: Backend) -> Ket:
        result = self.function(ket)
        if not isinstance(result, Ket) or self.system not in result.registers:
            raise TypeError(f"The circuit must return a Ket that holds {self.system}.")
        return result


@dataclass(frozen=True, kw_only=True)
class GateCircuit(Circuit):
    """Gates for qwref's sparse gate simulator. Its registers only pack the qubits into words."""

    gates: tuple[Gate, ...]
    qubits: dict[Register, Sequence[int]]

    @classmethod
    def of(cls, gates: Sequence[Gate], system: Sequence[int], work: Sequence[int]) -> "GateCircuit":
        used = {q for gate in gates for q in gate.qubits}
        index = UInt("system", len(system))
        ancillas, clean = _words("ancillas", sorted(used - {*system, *work})), _words("work", work)
        return cls(
            system=index,
            ancillas=tuple(ancillas),
            work=tuple(clean),
            gates=tuple(gates),
            qubits={index: system, **ancillas, **clean},
        )

    @cached_property
    def width(self) -> int:
        return 1 + max(qubit for qubits in self.qubits.values() for qubit in qubits)

    def apply(self, ket: Ket, backend: Backend) -> Ket:
        # Any register of the ket that is not the circuit's gets idle qubits above the others.
        places, width = dict(self.qubits), self.width
        for register in ket.registers:
            if register not in places:
                places[register] = range(width, width := width + register.width)
        bits = np.zeros((width, len(ket.amplitudes)), np.uint8)
        for register, column in zip(ket.registers, ket.values, strict=True):
            for place, qubit in enumerate(places[register]):
                bits[qubit] = column >> np.uint64(place) & np.uint64(1)
        bits, amplitudes = SparseGates(_MOST_BRANCHES).evolve(bits, ket.amplitudes, self.gates)
        values = np.zeros((len(ket.registers), len(amplitudes)), np.uint64)
        for register, column in zip(ket.registers, values, strict=True):
            for place, qubit in enumerate(places[register]):
                column |= bits[qubit].astype(np.uint64) << np.uint64(place)
        return known_valid(ket.registers, values, amplitudes)


def _words(name: str, qubits: Sequence[int]) -> dict[Register, Sequence[int]]:
    parts = [qubits[start : start + MAX_WIDTH] for start in range(0, len(qubits), MAX_WIDTH)]
    return {UInt(f"{name}{number}", len(part)): part for number, part in enumerate(parts)}
