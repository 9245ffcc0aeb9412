"""The walk on one backend: prepare, take steps, read the block. Both walk and solve use it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..matrices.arrays import Vector
from ..ops import Op, Repeat, StatePreparation, WalkStep
from ..ops.circuits.layout import QramMatrix
from ..protocol.contract import Backend
from ..protocol.simulation import Simulation
from ..state.ket import Ket
from ..state.registers import Bool

_REFERENCE = Bool("phase_reference")


class Walker:
    """Holds Wⁿ T~ |vector> on a backend, and reads T_n(A/s)·vector from it.

    If the backend leaves the global phase open, reads could not be added up. Then half of the
    state is a branch on which W does not act, and each read is turned to give it phase 0.
    """

    def __init__(self, backend: Backend, matrix: QramMatrix, vector: Vector) -> None:
        self._registers = matrix.registers
        self._in_block = matrix.registers.in_block
        self._unprepare = StatePreparation(matrix, adjoint=True)
        self._referenced = not backend.capabilities.global_phase
        step: Op = WalkStep(matrix, controls=((_REFERENCE, 0),) if self._referenced else ())
        self._repeat = lru_cache(64)(lambda times: Repeat(step, times))
        ket = matrix.embed(vector)
        self.simulation = Simulation(backend, _with_reference(ket) if self._referenced else ket)
        self.simulation.apply(StatePreparation(matrix))

    def advance(self, steps: int) -> None:
        self.simulation.apply(self._repeat(steps))

    def read_into(self, block: NDArray[np.complex128]) -> None:
        """Fill `block` with the amplitudes of T~†·state on which every register but j is 0."""
        ket = self.simulation.read_after(self._unprepare, self._in_block)
        rows, amplitudes = ket.column(self._registers.j).view(np.int64), ket.amplitudes
        if self._referenced:
            walking = ket.column(_REFERENCE) == 0
            phase = np.angle(amplitudes[~walking & (rows == 0)].sum())
            rows, amplitudes = rows[walking], amplitudes[walking] * (2**0.5 * np.exp(-1j * phase))
        block.fill(0)
        block[rows] = amplitudes


def _with_reference(ket: Ket) -> Ket:
    values = np.pad(ket.values, ((0, 1), (0, 1)))
    values[-1, -1] = 1
    return Ket((*ket.registers, _REFERENCE), values, np.append(ket.amplitudes, 1) / 2**0.5)
