"""Remembering, inside the simulator, whether a released register was 0.

A released register's qubits are used again, so by the next read they tell nothing. Each release
therefore sets a fresh witness qubit wherever the register is not 0. When a row of witnesses is
full, it is itself released into the row above and used again, so n releases take O(log n) qubits.
No later gate can clear the highest witness that is set, so a dirty branch stays marked.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from ..record import Gate
from .placement import Placement

_ROW_LENGTH = 4


@dataclass
class _Row:
    qubits: list[int] = field(default_factory=list)
    watched: list[frozenset[Hashable]] = field(default_factory=list)
    """For each witness now in use, the registers' names or the blames that it stands for."""


class Witnesses:
    def __init__(self, placement: Placement) -> None:
        self._placement = placement
        self._rows: list[_Row] = []

    def watch(
        self, qubits: Sequence[int], names: frozenset[Hashable], level: int = 0
    ) -> list[Gate]:
        """Gates that mark the branches on which any of `qubits` is 1."""
        gates: list[Gate] = []
        witness = (self.take(names, gates, level),)
        all_zero = tuple([(qubit, False) for qubit in qubits])
        return [*gates, Gate("x", witness, all_zero), Gate("x", witness)]

    def take(self, names: frozenset[Hashable], gates: list[Gate], level: int = 0) -> int:
        """A witness for these registers. What frees it is added to `gates`."""
        if level == len(self._rows):
            self._rows.append(_Row())
        row = self._rows[level]
        if len(row.watched) == _ROW_LENGTH:
            gates += self.watch(row.qubits, frozenset().union(*row.watched), level + 1)
            row.watched = []
        if len(row.watched) == len(row.qubits):
            # A free qubit may have been released dirty, and would cancel what a higher row gathers.
            row.qubits += self._placement.take_unused() if level else self._placement.take(1)
        row.watched.append(names)
        return row.qubits[len(row.watched) - 1]

    def suspects(self, bits: Sequence[int]) -> frozenset[Hashable]:
        """The registers among which is the first dirty release on a branch, if it has any."""
        for row in reversed(self._rows):
            for qubit, names in zip(row.qubits, row.watched, strict=False):
                if bits[qubit]:
                    return names
        return frozenset()
