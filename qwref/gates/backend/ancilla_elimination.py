"""Folding scratch away: gates on just the registers that outlive some ops.

Scratch that no gate mixes is a function of the other qubits, so it can be a truth table here
instead of qubits in the simulator. X and swap only change the tables. What they come to is written
as one permutation, and a gate that scratch controls as a multiplexed one.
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
from ..lowering.synthesis import multiplexed, permuting
from ..record import Gate

MOST_QUBITS = 22
MOST_GATES = 100_000


class Piece(NamedTuple):
    gates: tuple[Gate, ...]
    dirty: frozenset[str] | None = None
    """If given, the gates flip one more qubit wherever these registers were released dirty."""


class Folded(NamedTuple):
    op: Op
    """The pieces number the qubits of its registers from 0, as a template does."""
    pieces: tuple[Piece, ...]


class _Unfoldable(Exception):
    pass


@lru_cache(64)
def fold(ops: tuple[Op, ...]) -> Folded | None:
    """Fold primitives that release what they allocate. None if some scratch needs real qubits."""
    whole = Block("folded", ops)
    placement = Placement(operands_of(whole))
    if not whole.footprint.balanced or qubits_of(placement.registers) > MOST_QUBITS:
        return None
    tables = _Tables(placement.qubits)
    try:
        for op in ops:
            if isinstance(op, Release):
                tables.release(placement.of(op.register, op), op.register.name)
            for gate in placement.gates(op):
                tables.apply(gate)
        tables.release(range(tables.real, placement.qubits))
        tables.settle()
    except _Unfoldable:
        return None
    return Folded(whole, tuple(tables.pieces))


class _Tables:
    """Bit x of a qubit's table is its value on the basis state x of the simulator."""

    def __init__(self, real: int) -> None:
        self.real, self._states = real, np.arange(2**real)
        self.pieces: list[Piece] = []
        self._everywhere = (1 << 2**real) - 1
        self._own = [_packed(self._states >> qubit & 1) for qubit in range(real)]
        self._tables = dict(enumerate(self._own))
        self._dirt, self._dirty = 0, set[str]()
        self._turn: tuple[Gate, NDArray[np.float64]] | None = None
        """Turns about one axis add up before they are written."""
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
            raise _Unfoldable

    def release(self, qubits: Iterable[int], *name: str) -> None:
        for qubit in qubits:
            if qubit < self.real:
                raise _Unfoldable
            if table := self._tables.pop(qubit, 0):
                self._dirt |= table
                self._dirty.update(name)

    def settle(self) -> None:
        """Write gates after which each real qubit of the simulator holds what its table says."""
        self._write_turn()
        dirty = self._unpacked(self._dirt)
        if self._dirt:
            self._write(multiplexed(Gate("x", (self.real,)), dirty), frozenset(self._dirty))
        images = np.zeros_like(self._states)
        for qubit in range(self.real):
            images |= self._unpacked(self._tables.pop(qubit)).astype(np.intp) << qubit
        if np.bincount(images[~dirty], minlength=1).max() > 1:
            raise _Unfoldable  # Only scratch tells some branches apart.
        if np.bincount(images).max() > 1:  # Dirty branches are marked, so they may go anywhere.
            images[dirty] = np.setdiff1d(self._states, images[~dirty])
        self._write(permuting(images))
        sources = np.argsort(images)
        scratch = {q: _packed(self._unpacked(t)[sources]) for q, t in self._tables.items() if t}
        self._tables, self._dirt, self._dirty = scratch | dict(enumerate(self._own)), 0, set()

    def _interfere(self, gate: Gate) -> None:
        for target in gate.targets:
            if not self._is_free(target):
                self.settle()
            if not self._is_free(target):
                raise _Unfoldable
        bare, where = Gate(gate.kind, gate.targets), self._unpacked(self._where(gate))
        if self._turn is not None and self._turn[0] != bare:
            self._write_turn()
        if gate.kind == "h":
            self._write(multiplexed(bare, where))
        else:
            self._turn = bare, where * gate.angle + (self._turn[1] if self._turn else 0)

    def _is_free(self, qubit: int) -> bool:
        """Whether the simulator holds this qubit as it is, and nothing else depends on it."""
        if qubit >= self.real or self._tables[qubit] != (own := self._own[qubit]):
            return False
        others = [self._dirt, *(table for q, table in self._tables.items() if q != qubit)]
        return not any((table ^ table << 2**qubit) & own for table in others)

    def _where(self, gate: Gate) -> int:
        where: int = self._everywhere
        for qubit, value in gate.controls:
            table = self._tables.get(qubit, 0)
            where &= table if value else table ^ self._everywhere
        return where

    def _write_turn(self) -> None:
        if self._turn is not None:
            self._write(multiplexed(*self._turn))
        self._turn = None

    def _write(self, gates: Iterable[Gate], dirty: frozenset[str] | None = None) -> None:
        self.pieces.append(Piece(tuple(islice(gates, self._gates_left + 1)), dirty))
        self._gates_left -= len(self.pieces[-1].gates)
        if self._gates_left < 0:
            raise _Unfoldable

    def _unpacked(self, table: int) -> NDArray[np.bool_]:
        raw = np.frombuffer(table.to_bytes(-(-len(self._states) // 8), "little"), np.uint8)
        return np.unpackbits(raw, count=len(self._states), bitorder="little").view(bool)


def _packed(bits: NDArray[np.bool_] | NDArray[np.intp]) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
