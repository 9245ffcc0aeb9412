"""Ancilla elimination: rewriting ops as gates on only the registers that outlive them.

An ancilla that only X and swap gates write is a classical function of the other qubits. It can
therefore be tracked here as a truth table, and needs no qubit in the simulator. The combined effect
of those gates on the real qubits is synthesised as one permutation. A gate that an ancilla controls
becomes a multiplexed gate on the real qubits.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...ops import Block, Op, Release
from ...ops.footprint import qubits_of
from ..lowering.placement import Placement
from ..lowering.primitives import operands_of
from ..lowering.synthesis import multiplexed, permutation_gates
from ..record import Gate

MOST_QUBITS = 22
MOST_GATES = 100_000


class Segment(NamedTuple):
    gates: tuple[Gate, ...]
    dirty: frozenset[str] | None = None
    """If given, the gates set one more qubit, a flag, wherever these registers were released dirty.
    """


class ReducedCircuit(NamedTuple):
    op: Op
    """The segments number the qubits of this op's registers from 0, as a `Template` does."""
    segments: tuple[Segment, ...]


class _CannotEliminate(Exception):
    """Some scratch needs real qubits, or the circuit has too many gates."""


@lru_cache(64)
def eliminate_ancillas(ops: tuple[Op, ...]) -> ReducedCircuit | None:
    """Rewrite primitives without their scratch and ancillas, or return None if that is impossible.

    The primitives must release every register that they allocate.
    """
    whole = Block("folded", ops)
    placement = Placement(operands_of(whole))
    if not whole.footprint.balanced or qubits_of(placement.registers) > MOST_QUBITS:
        return None
    tables = _TruthTables(placement.qubits)
    try:
        for op in ops:
            if isinstance(op, Release):
                tables.release(placement.of(op.register, op), op.register.name)
            for gate in placement.gates(op):
                tables.apply(gate)
        tables.release(range(tables.real, placement.qubits))
        tables.flush()
    except _CannotEliminate:
        return None
    return ReducedCircuit(whole, tuple(tables.segments))


class _TruthTables:
    """A truth table for each qubit: bit x is its value when the simulator is in basis state x.

    The first `real` qubits exist in the simulator. The others are the ancillas being eliminated.
    """

    def __init__(self, real: int) -> None:
        self.real, self._states = real, np.arange(2**real)
        self.segments: list[Segment] = []
        self._everywhere = (1 << 2**real) - 1
        self._identity = [_packed(self._states >> qubit & 1) for qubit in range(real)]
        self._tables = dict(enumerate(self._identity))
        self._dirty_states, self._dirty_names = 0, set[str]()
        self._rotation: tuple[Gate, NDArray[np.float64]] | None = None
        """The pending rotation. Consecutive ones about one axis are summed, then written."""
        self._gates_left = MOST_GATES

    def apply(self, gate: Gate) -> None:
        kind, targets, tables = gate.kind, gate.targets, self._tables
        if kind == "x":
            tables[targets[0]] = tables.get(targets[0], 0) ^ self._where(gate)
        elif kind == "swap":
            a, b = (tables.get(qubit, 0) for qubit in targets)
            change = (a ^ b) & self._where(gate)
            tables.update(zip(targets, (a ^ change, b ^ change), strict=True))
        elif kind in ("h", "ry", "phase"):
            self._interfere(gate)
        else:
            raise _CannotEliminate

    def release(self, qubits: Iterable[int], *name: str) -> None:
        for qubit in qubits:
            if qubit < self.real:
                raise _CannotEliminate
            if table := self._tables.pop(qubit, 0):
                self._dirty_states |= table
                self._dirty_names.update(name)

    def flush(self) -> None:
        """Write gates after which each real qubit of the simulator holds what its table says."""
        self._write_rotation()
        dirty = self._unpacked(self._dirty_states)
        if self._dirty_states:
            self._write(multiplexed(Gate("x", (self.real,)), dirty), frozenset(self._dirty_names))
        images = np.zeros_like(self._states)
        for qubit in range(self.real):
            images |= self._unpacked(self._tables.pop(qubit)).astype(np.intp) << qubit
        if np.bincount(images[~dirty], minlength=1).max() > 1:
            raise _CannotEliminate  # Some branches differ only in their scratch.
        if np.bincount(images).max() > 1:  # Dirty branches are flagged, so they may go anywhere.
            images[dirty] = np.setdiff1d(self._states, images[~dirty])
        self._write(permutation_gates(images))
        sources = np.argsort(images)
        scratch = {q: _packed(self._unpacked(t)[sources]) for q, t in self._tables.items() if t}
        self._tables, self._dirty_states, self._dirty_names = (
            scratch | dict(enumerate(self._identity)),
            0,
            set(),
        )

    def _interfere(self, gate: Gate) -> None:
        for target in gate.targets:
            if not self._is_independent(target):
                self.flush()
            if not self._is_independent(target):
                raise _CannotEliminate
        bare, where = Gate(gate.kind, gate.targets), self._unpacked(self._where(gate))
        if self._rotation is not None and self._rotation[0] != bare:
            self._write_rotation()
        if gate.kind == "h":
            self._write(multiplexed(bare, where))
        else:
            self._rotation = bare, where * gate.angle + (self._rotation[1] if self._rotation else 0)

    def _is_independent(self, qubit: int) -> bool:
        """Whether the simulator holds this qubit as it is, and nothing else depends on it."""
        if qubit >= self.real or self._tables[qubit] != (own := self._identity[qubit]):
            return False
        others = [self._dirty_states, *(table for q, table in self._tables.items() if q != qubit)]
        return not any((table ^ table << 2**qubit) & own for table in others)

    def _where(self, gate: Gate) -> int:
        where: int = self._everywhere
        for qubit, value in gate.controls:
            table = self._tables.get(qubit, 0)
            where &= table if value else table ^ self._everywhere
        return where

    def _write_rotation(self) -> None:
        if self._rotation is not None:
            self._write(multiplexed(*self._rotation))
        self._rotation = None

    def _write(self, gates: Iterable[Gate], dirty: frozenset[str] | None = None) -> None:
        self.segments.append(Segment(tuple(islice(gates, self._gates_left + 1)), dirty))
        self._gates_left -= len(self.segments[-1].gates)
        if self._gates_left < 0:
            raise _CannotEliminate

    def _unpacked(self, table: int) -> NDArray[np.bool_]:
        raw = np.frombuffer(table.to_bytes(-(-len(self._states) // 8), "little"), np.uint8)
        return np.unpackbits(raw, count=len(self._states), bitorder="little").view(bool)


def _packed(bits: NDArray[np.bool_] | NDArray[np.intp]) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
