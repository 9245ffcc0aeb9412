"""What every way of applying a polynomial on a backend takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...matrices.arrays import Vector
from ...ops import Op
from ...ops.circuits.layout import QramMatrix
from ...protocol.contract import Backend
from ...protocol.simulation import Simulation
from ...state.registers import Controls

Curve = NDArray[np.float64]

ANY_ANGLE = 0.1
"""In a sketch, it stands for an angle that has to be synthesised."""


@dataclass(frozen=True, eq=False)
class Curves:
    """p_j and F_j: what the solve would give if it stopped after 2j + 1 steps."""

    success_probability: Curve
    fidelity: Curve
    """|<x, y_j>|² / ‖y_j‖² for the exact unit solution x and the result y_j; NaN where y_j is 0."""
    j: NDArray[np.int64] | None = None
    """The j of each entry, or None if there is one for each j from 0 on."""

    @property
    def indices(self) -> NDArray[np.int64]:
        return np.arange(len(self.fidelity)) if self.j is None else self.j


class Outcome(NamedTuple):
    y: Vector
    """The polynomial of A/s times the start vector, or as much of that as there is so far."""
    simulated: Curves
    theory: Curves
    deviation: float
    """The farthest that a read lay from theory, in norm."""


class Sketch(NamedTuple):
    """An op with the gate counts of a circuit whose angles would take long to list."""

    op: Op
    success: Controls


class Evaluation(ABC):
    """Applies Σ weights[j] T_{2j+1}(A/s) to `start`. Fidelities are with the unit `target`."""

    ancillas: ClassVar[int]
    """Qubits beyond the walk's, each of which doubles the branches."""
    unfinished: ClassVar[str]
    """What x is after Ctrl-C."""

    def __init__(self, matrix: QramMatrix, weights: Curve, start: Vector, target: Vector) -> None:
        self._matrix, self._weights, self._start = matrix, weights, start
        self._target = target.conj()
        self.simulation: Simulation | None = None

    @staticmethod
    @abstractmethod
    def scale(weights: Curve) -> float:
        """What the polynomial is divided by in the amplitudes of one circuit."""

    @staticmethod
    @abstractmethod
    def sketch(matrix: QramMatrix, terms: int) -> Sketch:
        """What counts as that circuit, for so many weights."""

    @abstractmethod
    def run(self, backend: Backend) -> Iterator[int]:
        """Take the steps, and yield now and then how many are done."""

    @abstractmethod
    def outcome(self) -> Outcome:
        """What has been read so far, wherever Ctrl-C may have landed."""

    def _measure(self, rows: NDArray[Any]) -> tuple[Curve, Curve]:
        """The squared norm and the fidelity of each row."""
        squares = squared_norms(rows)
        overlaps = np.einsum("ij,j->i", rows, self._target)  # Unlike BLAS, it starts no threads.
        with np.errstate(invalid="ignore", divide="ignore"):
            return squares, np.abs(overlaps) ** 2 / squares


def squared_norms(rows: NDArray[Any]) -> Curve:
    parts = rows.view(np.float64)
    squares: Curve = np.einsum("ij,ij->i", parts, parts)
    return squares
