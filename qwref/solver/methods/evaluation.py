"""The interface for applying a polynomial of the matrix on a backend, and its result types."""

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
"""A placeholder, in a `Sketch`, for an arbitrary angle that needs rotation synthesis."""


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
    """The polynomial of A/s times the start vector, or the partial result of an unfinished run."""
    simulated: Curves
    theory: Curves
    deviation: float
    """The largest distance, in norm, between a vector read from the backend and theory."""


class Sketch(NamedTuple):
    """A circuit with placeholder angles: quick to build, and with the real one's gate counts."""

    op: Op
    success: Controls


class Evaluation(ABC):
    """Applies Σ weights[j] T_{2j+1}(A/s) to `start`. Fidelities are with the unit `target`."""

    ancillas: ClassVar[int]
    """The number of qubits needed in addition to the walk's. Each doubles the branches."""
    unfinished: ClassVar[str]
    """Describes x, in the command's summary, after an interrupted run."""

    def __init__(self, matrix: QramMatrix, weights: Curve, start: Vector, target: Vector) -> None:
        self._matrix, self._weights, self._start = matrix, weights, start
        self._target = target.conj()
        self.simulation: Simulation | None = None

    @staticmethod
    @abstractmethod
    def scale(weights: Curve) -> float:
        """The subnormalisation: a single circuit encodes the polynomial divided by this."""

    @staticmethod
    @abstractmethod
    def sketch(matrix: QramMatrix, terms: int) -> Sketch:
        """Return a `Sketch` of that single circuit, for a polynomial of `terms` terms."""

    @abstractmethod
    def run(self, backend: Backend) -> Iterator[int]:
        """Run the circuit, and periodically yield the number of steps done."""

    @abstractmethod
    def outcome(self) -> Outcome:
        """Return the results so far. This is safe to call after Ctrl-C at any point in `run`."""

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
