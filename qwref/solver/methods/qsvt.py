"""Quantum singular value transformation: a polynomial of the matrix as one circuit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...matrices.arrays import as_vector
from ...ops import Block, BlockEncoding, ComputeUncompute, Hadamard, Op, Phase, Repeat
from ...ops.circuits.layout import QramMatrix
from ...state.ket import Ket
from ...state.registers import Bool, Controls
from ..vectors import with_zeros
from .evaluation import ANY_ANGLE, Sketch
from .phases import MAX_MAGNITUDE, peak, phase_factors

_LARGEST_COEFFICIENT = 1e290
# A fitted polynomial has rounding noise in the other parity. Ignoring it avoids doubling the scale.
_NEGLIGIBLE = 1e-14

SIGN = Bool("qsvt.sign")
"""Where it is 1 every phase is negated, so the sum over both values is the real part."""


class PhaseSequence:
    """Builds the QSVT circuit step by step. Phase k follows k uses of the block encoding."""

    def __init__(self, matrix: QramMatrix, phases: NDArray[np.float64]) -> None:
        self._phases = phases - np.rint(phases)
        self._encoding = BlockEncoding(matrix)
        self._in_block = matrix.registers.in_block

    def step(self, k: int) -> Iterator[Op]:
        """Yield step k: the block encoding (a Hadamard for k = 0), then exp(2πi·φ(2Π − 1)).

        The factor exp(−2πi·φ) commutes with everything, so it is deferred to `closing`.
        """
        yield self._encoding if k else Hadamard(SIGN, 1)
        yield from _by_sign(2 * float(self._phases[k]), self._in_block)

    def closing(self, k: int) -> Op:
        """End the circuit after step k: apply the deferred phases, then a Hadamard on SIGN."""
        # A sum of thousands of turns loses its last digits, so whole quarter turns are summed
        # separately.
        quarters = np.rint(4 * self._phases[: k + 1]) / 4
        total = quarters.sum() % 1 + math.fsum(self._phases[: k + 1] - quarters)
        return Block("closing", [*_by_sign(-float(total), ()), Hadamard(SIGN, 1)])


@dataclass(frozen=True)
class QsvtCircuit:
    """Where `success` holds, `op` takes `start(b)` to p(A/s) b / `scale`."""

    matrix: QramMatrix
    ancillas: tuple[Bool, ...]
    op: Op
    scale: float = 1.0

    @classmethod
    def from_phases(cls, matrix: QramMatrix, phases: ArrayLike) -> "QsvtCircuit":
        """The circuit for φ_0 to φ_d, in turns. It uses the block encoding d times.

        p(x) is the real part of the top left entry of Z(φ_d) R … Z(φ_1) R Z(φ_0), where
        Z(φ) = diag(exp(2πi·φ), exp(−2πi·φ)) and R = [[x, √(1 − x²)], [√(1 − x²), −x]].
        """
        turns = as_vector(phases, "list of phases")
        if np.iscomplexobj(turns):
            raise InputError("The phases must be real.")
        sequence = PhaseSequence(matrix, turns)
        steps = [op for k in range(len(turns)) for op in sequence.step(k)]
        return cls(matrix, (SIGN,), Block("QSVT", [*steps, sequence.closing(len(turns) - 1)]))

    @property
    def success(self) -> Controls:
        return self.matrix.registers.in_block + tuple((bit, 0) for bit in self.ancillas)

    def start(self, vector: ArrayLike) -> Ket:
        """Return Σ vector[j] |j>, with the ancillas and the other registers 0."""
        return with_zeros(self.matrix.embed(vector), self.ancillas)


def qsvt_circuit(matrix: QramMatrix, polynomial: ArrayLike) -> QsvtCircuit:
    """Build the circuit for p(x) = Σ polynomial[k] T_k(x).

    A real p of one parity, with |p| ≤ 0.9 on [−1, 1], has the scale 1. A larger one is scaled down.
    Any other is a sum of such parts, real or imaginary and even or odd, which run in superposition:
    that doubles the scale for two parts, and doubles it again for more.
    """
    series = as_vector(polynomial, "list of Chebyshev coefficients")
    largest = max(np.abs(series.real).max(), np.abs(series.imag).max())
    if largest > _LARGEST_COEFFICIENT:
        raise InputError("The polynomial is too large for double precision. Scale it down.")
    parts = [
        (np.trim_zeros(part, "b"), turn)
        for side, turn in ((series.real, 0), (series.imag, 0.25))
        for parity in (0, 1)
        if np.abs(part := side * (np.arange(len(series)) % 2 == parity)).max()
        > _NEGLIGIBLE * largest
    ]
    index = tuple(Bool(f"qsvt.part.{bit}") for bit in range(max(0, len(parts) - 1).bit_length()))
    parts += [(np.zeros(1), 0)] * (2 ** len(index) - len(parts))
    height = max(1.0, *(peak(part) / MAX_MAGNITUDE for part, _ in parts))
    select: list[Op] = []
    for number, (part, turn) in enumerate(parts):
        circuit = QsvtCircuit.from_phases(matrix, phase_factors(part / height))
        chosen = tuple((bit, number >> place & 1) for place, bit in enumerate(index))
        select += [circuit.op.controlled(chosen), *[Phase(turn, controls=chosen)] * bool(turn)]
    op: Op = Block("parts", select) if len(select) > 1 else select[0]
    if index:
        op = ComputeUncompute(Block("spread", [Hadamard(bit, 1) for bit in index]), op)
    return replace(circuit, ancillas=(SIGN, *index), op=op, scale=height * len(parts))


def qsvt_sketch(matrix: QramMatrix, terms: int) -> Sketch:
    """Return a `Sketch` of `qsvt_circuit` for an odd polynomial of `terms` terms."""
    sequence = PhaseSequence(matrix, np.full(2, ANY_ANGLE))
    encoding, *turns = sequence.step(1)
    step = Block("step", [encoding, Block("QSVT phases", turns)])
    first = Block("QSVT phases", list(sequence.step(0)))
    last = Block("QSVT phases", [sequence.closing(1)])
    op = Block("QSVT", [first, Repeat(step, 2 * terms - 1), last])
    return Sketch(op, QsvtCircuit(matrix, (SIGN,), op).success)


def _by_sign(turns: float, where: Controls) -> list[Op]:
    return [
        Phase(angle, controls=(*where, (SIGN, bit))) for bit, angle in enumerate((turns, -turns))
    ]
