"""The walk on one backend: prepare, take steps, read the block. Both walk and solve use it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._checks import whole_number
from ..errors import UnsupportedError
from ..expansion import expand
from ..ket import Ket
from ..layout import DEFAULT_WORD_LENGTH, MAX_WORD_LENGTH, QramMatrix
from ..matrices.arrays import Vector
from ..ops import ArccosSqrt, Op, Repeat, StatePreparation, WalkStep
from ..protocol import Backend, Capabilities
from ..registers import MAX_FIXED_WIDTH, Bool, Fixed
from ..simulation import Simulation

_REFERENCE = Bool("phase_reference")
_OPS_A_STEP = 100


def tolerance(capabilities: Capabilities, steps: int) -> float:
    """How far a block read after `steps` steps may lie from theory, in norm.

    The backend's errors add up step by step. The second term is the rounding of the rotation
    angles, and of theory's own recurrence, which T_n magnifies by up to n² near ±1.
    """
    return capabilities.atol * _OPS_A_STEP * (steps + 1) + 2.0**-47 * (steps + 1) ** 2


def word_length_for(backend: Backend, asked: int | None) -> int:
    """Return the word length asked for, or else the default, cut to what the backend accepts."""
    wanted = DEFAULT_WORD_LENGTH
    if asked is not None:
        wanted = whole_number("The word length", asked, 1, MAX_WORD_LENGTH)
    accepted = (bits for bits in range(wanted, 0, -1) if _accepts(backend.capabilities, bits))
    longest = next(accepted, wanted)  # If none is, running the circuit names what is missing.
    if asked is not None and longest < asked:
        raise UnsupportedError(
            f"A word length of {asked} bits is too long for {backend.name}, which accepts {longest}."
        )
    return longest


def _accepts(capabilities: Capabilities, word_length: int) -> bool:
    element = Fixed("element", word_length + 1, word_length)
    angle = Fixed("angle", MAX_FIXED_WIDTH, MAX_FIXED_WIDTH)
    try:
        list(expand(ArccosSqrt(element, angle), capabilities))
    except UnsupportedError:
        return False
    return True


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
