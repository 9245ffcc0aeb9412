"""The sum of the Chebyshev terms as a circuit: a linear combination of unitaries."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...matrices.arrays import as_vector
from ...ops import Block, ComputeUncompute, Op, Phase, Repeat, Rotate, StatePreparation, WalkStep
from ...ops.circuits.layout import QramMatrix
from ...state.ket import Ket
from ...state.registers import Bool, Controls
from ..vectors import with_zeros
from .evaluation import ANY_ANGLE, Sketch


@dataclass(frozen=True)
class LcuCircuit:
    """Where `success` holds, `op` takes `start(b)` to Σ a_j T_{2j+1}(A/s) b / Σ|a_j|."""

    matrix: QramMatrix
    index: tuple[Bool, ...]
    """The index register, lowest bit first. It is held as qubits, since rotations act on those."""
    prepare: Op
    """The part of `op` that loads the weights into the index."""
    op: Op

    @property
    def success(self) -> Controls:
        return self.matrix.registers.in_block + tuple((bit, 0) for bit in self.index)

    def start(self, vector: ArrayLike) -> Ket:
        """Return Σ vector[j] |j>, with the index and the other registers 0."""
        return with_zeros(self.matrix.embed(vector), self.index)


def lcu_circuit(matrix: QramMatrix, weights: ArrayLike) -> LcuCircuit:
    """Build prepare, select and unprepare for the real weights a_0, a_1, ….

    Prepare takes the index to Σ √(|a_j| / Σ|a|) |j>. Select applies sign(a_j) T~† W^(2j+1) T~ on
    index j: W once, and then W^(2·2^i) under each bit i.
    """
    signed = as_vector(weights, "list of weights")
    if np.iscomplexobj(signed) or not signed.any():
        raise InputError("The weights must be real, and not all zero.")
    index = _index(len(signed))
    masses = np.pad(np.abs(signed), (0, 2 ** len(index) - len(signed)))
    prepare = Block("prepare", list(_rotations(masses, index, ())))
    select = Block("select", [*_signs(signed, index), _walks(matrix, index)])
    return LcuCircuit(matrix, index, prepare, Block("LCU", [ComputeUncompute(prepare, select)]))


def lcu_sketch(matrix: QramMatrix, terms: int) -> Sketch:
    """Return a `Sketch` of `lcu_circuit` for `terms` weights of alternating sign."""
    index = _index(terms)
    splits = []
    for place, bit in enumerate(index):
        above = tuple((higher, 0) for higher in index[place + 1 :])
        # One rotation for each group of terms that has some in its upper half.
        groups = (terms + (1 << place) - 1) >> place + 1
        splits.append(Repeat(Rotate(ANY_ANGLE, bit, controls=above), groups))
    prepare = Block("LCU index", splits)
    signs = Block("LCU index", list(_signs(np.array([1, -1][:terms]), index)))
    op = ComputeUncompute(prepare, Block("select", [signs, _walks(matrix, index)]))
    return Sketch(Block("LCU", [op]), LcuCircuit(matrix, index, prepare, op).success)


def _index(terms: int) -> tuple[Bool, ...]:
    return tuple(Bool(f"index.{bit}") for bit in range((terms - 1).bit_length()))


def _walks(matrix: QramMatrix, index: tuple[Bool, ...]) -> Op:
    step = WalkStep(matrix)
    powers = [Repeat(step, 2 << place, controls=((bit, 1),)) for place, bit in enumerate(index)]
    return ComputeUncompute(StatePreparation(matrix), Block("powers", [step, *powers]))


def _rotations(
    masses: NDArray[np.float64], index: tuple[Bool, ...], above: Controls
) -> Iterator[Op]:
    """Yield the rotations that prepare Σ √masses[j] |j>, recursing from the highest bit."""
    if not index or not masses.any():
        return
    low, high = masses.reshape(2, -1)
    if high.any():
        turns = math.atan2(math.sqrt(high.sum()), math.sqrt(low.sum())) / math.tau
        yield Rotate(turns, index[-1], controls=above)
    for value, half in enumerate((low, high)):
        yield from _rotations(half, index[:-1], (*above, (index[-1], value)))


def _signs(weights: NDArray[np.float64], index: tuple[Bool, ...]) -> Iterator[Op]:
    if index and (weights[::2] >= 0).all() and (weights[1::2] <= 0).all():
        yield Phase(0.5, controls=((index[0], 1),))  # The solver's weights alternate.
        return
    for j in np.flatnonzero(weights < 0).tolist():
        yield Phase(0.5, controls=tuple((bit, j >> place & 1) for place, bit in enumerate(index)))
