"""Lowering a whole program to one list of gates."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from ...errors import InputError
from ...ops import Op
from ...protocol.contract import Capabilities
from ...protocol.expansion import expand
from ...state.ket import Ket
from ...state.registers import Register
from ..record import Gate
from .counts import Counter
from .placement import Placement, packed
from .preparation import norm_of, preparation_gates
from .primitives import LOWERED

_MOST_GATES = 100_000_000


@dataclass(frozen=True)
class Circuit:
    """Gates on `qubits` qubits. Those outside the registers start in 0, and end in 0."""

    qubits: int
    gates: tuple[Gate, ...]
    registers: Mapping[Register, tuple[int, ...]]
    """The qubits of each register that is live at the end, lowest bit first."""


def lower(start: Ket | Iterable[Register], *ops: Op) -> Circuit:
    """Return the gates of `ops`, acting on the registers `start`, laid out in order from qubit 0.

    If `start` is a ket, the circuit first prepares it, normalised, from state 0. A `Release` has
    no gates, so nothing checks it here.
    """
    for op in ops:
        if not isinstance(op, Op):
            raise InputError(f"Only ops can be lowered, and {op!r} is not one.")
    size = sum(Counter().total(op).gates for op in ops)
    if size > _MOST_GATES:
        raise InputError(f"This would make {size:,} gates, and the most is {_MOST_GATES:,}.")
    placement = Placement(start.registers if isinstance(start, Ket) else start)
    gates: list[Gate] = []
    if isinstance(start, Ket):
        amplitudes = packed(start)
        if not norm_of(amplitudes):
            raise InputError("No circuit prepares a ket whose amplitudes are all 0.")
        gates += preparation_gates(amplitudes)
    for op in ops:
        for primitive in primitives_of(op):
            gates += placement.gates(primitive)
    return Circuit(placement.qubits, tuple(gates), placement.registers)


def primitives_of(op: Op) -> Iterator[Op]:
    return expand(op, Capabilities(native=LOWERED))
