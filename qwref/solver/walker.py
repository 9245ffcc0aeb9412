"""Applies ops on a backend and reads the encoded block, for both `walk` and `solve`."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..matrices.arrays import Vector
from ..ops import Op, Repeat, StatePreparation, WalkStep
from ..ops.circuits.layout import QramMatrix
from ..protocol.contract import Backend
from ..protocol.simulation import Simulation
from ..state.ket import Ket
from ..state.registers import Bool, Controls

_REFERENCE = Bool("phase_reference")


class BlockReader:
    """Applies ops to a ket, and reads vectors over j with their true phase.

    If the backend does not track the global phase, half of the state is a phase reference: a branch
    on which the ops do not act. Each read is rotated to give that branch phase 0.
    """

    def __init__(self, backend: Backend, matrix: QramMatrix, ket: Ket) -> None:
        self._j = matrix.registers.j
        self._active: Controls = () if backend.capabilities.global_phase else ((_REFERENCE, 0),)
        self.simulation = Simulation(backend, _with_reference(ket) if self._active else ket)

    def apply(self, op: Op) -> None:
        self.simulation.apply(op.controlled(self._active))

    def read_into(self, block: NDArray[np.complex128], after: Op, where: Controls) -> None:
        """Fill `block` from the branches of after·state on which `where` holds."""
        self._fill(block, self.simulation.read_after(after.controlled(self._active), where))

    def _fill(self, block: NDArray[np.complex128], ket: Ket) -> None:
        rows, amplitudes = ket.column(self._j).view(np.int64), ket.amplitudes
        if self._active:
            walking = ket.column(_REFERENCE) == 0
            phase = np.angle(amplitudes[~walking & (rows == 0)].sum())
            rows, amplitudes = rows[walking], amplitudes[walking] * (2**0.5 * np.exp(-1j * phase))
        block.fill(0)
        block[rows] = amplitudes


class Walker(BlockReader):
    """Holds Wⁿ T~ |vector> on a backend, and reads T_n(A/s)·vector from it."""

    def __init__(self, backend: Backend, matrix: QramMatrix, vector: Vector) -> None:
        super().__init__(backend, matrix, matrix.embed(vector))
        self._in_block = matrix.registers.in_block
        self._unprepare = StatePreparation(matrix, adjoint=True)
        step = WalkStep(matrix, controls=self._active)
        self._repeat = lru_cache(64)(lambda times: Repeat(step, times))
        # T~ needs no control: every read undoes it on the reference branch too.
        self.simulation.apply(StatePreparation(matrix))

    def advance(self, steps: int) -> None:
        self.simulation.apply(self._repeat(steps))

    def read_term(self, block: NDArray[np.complex128]) -> None:
        """Fill `block` with the amplitudes of T~†·state on which every register but j is 0."""
        self._fill(block, self.simulation.read_after(self._unprepare, self._in_block))


def _with_reference(ket: Ket) -> Ket:
    values = np.pad(ket.values, ((0, 1), (0, 1)))
    values[-1, -1] = 1
    return Ket((*ket.registers, _REFERENCE), values, np.append(ket.amplitudes, 1) / 2**0.5)
