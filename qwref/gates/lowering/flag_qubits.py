"""Flag qubits, which record inside the simulator whether a released register was 0.

A released register's qubits are reused, so by the next read they no longer show whether it was
dirty. Each release therefore sets a fresh flag qubit on the branches where the register is not 0.
When a row of flags is full, it is summarised by one flag in the row above and reused, so n releases
take O(log n) qubits. No later gate can clear the highest flag that is set, so a dirty branch stays
flagged.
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
    """For each flag now in use, the register names or `Blame` records that it stands for."""


class FlagQubits:
    def __init__(self, placement: Placement) -> None:
        self._placement = placement
        self._rows: list[_Row] = []

    def watch(
        self, qubits: Sequence[int], names: frozenset[Hashable], level: int = 0
    ) -> list[Gate]:
        """Gates that mark the branches on which any of `qubits` is 1."""
        gates: list[Gate] = []
        flag = (self.take(names, gates, level),)
        all_zero = tuple([(qubit, False) for qubit in qubits])
        return [*gates, Gate("x", flag, all_zero), Gate("x", flag)]

    def take(self, names: frozenset[Hashable], gates: list[Gate], level: int = 0) -> int:
        """Take a flag qubit for `names`. Any gates needed to free one are added to `gates`."""
        if level == len(self._rows):
            self._rows.append(_Row())
        row = self._rows[level]
        if len(row.watched) == _ROW_LENGTH:
            gates += self.watch(row.qubits, frozenset().union(*row.watched), level + 1)
            row.watched = []
        if len(row.watched) == len(row.qubits):
            # Higher rows need unused qubits: one that was released dirty would cancel their flag.
            row.qubits += self._placement.take_unused() if level else self._placement.take(1)
        row.watched.append(names)
        return row.qubits[len(row.watched) - 1]

    def suspects(self, bits: Sequence[int]) -> frozenset[Hashable]:
        """The names that may have caused the first dirty release on a branch. Empty if none."""
        for row in reversed(self._rows):
            for qubit, names in zip(row.qubits, row.watched, strict=False):
                if bits[qubit]:
                    return names
        return frozenset()
