"""Evaluates the polynomial with the QSVT circuit, and reads intermediate results for plots."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...matrices.arrays import Vector
from ...ops.circuits.layout import QramMatrix
from ...protocol.contract import Backend
from ..vectors import with_zeros
from ..walker import BlockReader
from .evaluation import Curve, Curves, Evaluation, Outcome
from .phases import MAX_MAGNITUDE, peak, phase_factors
from .polynomials import recurrence_operator
from .qsvt import SIGN, PhaseSequence, qsvt_sketch

# Enough for a plot. A read may cost a backend as much as hundreds of steps.
_MOST_READS = 40


class _Read(NamedTuple):
    j: int
    measures: tuple[Curve, Curve]
    """p_j and F_j. Each is a pair: the simulated value, then the theoretical one."""
    deviation: float
    block: Vector


class QsvtEvaluation(Evaluation):
    """Applies the polynomial as one circuit. x comes from the last read alone."""

    ancillas = 1
    sketch = staticmethod(qsvt_sketch)
    unfinished = "what the circuit gave when cut short, and no approximation"

    def __init__(self, matrix: QramMatrix, weights: Curve, start: Vector, target: Vector) -> None:
        super().__init__(matrix, weights, start, target)
        self._scale = self.scale(weights)
        self._reads: list[_Read] = []

    @staticmethod
    def scale(weights: Curve) -> float:
        return peak(odd_series(weights)) / MAX_MAGNITUDE

    def run(self, backend: Backend) -> Iterator[int]:
        matrix, last = self._matrix, len(self._weights) - 1
        # The backend comes first, so that one which is too small says so at once.
        reader = BlockReader(backend, matrix, with_zeros(matrix.embed(self._start), (SIGN,)))
        self.simulation = reader.simulation
        phases = phase_factors(odd_series(self._weights) / self._scale)
        sequence, theory = PhaseSequence.of(matrix, phases), _Theory(matrix, self._start)
        success = (*matrix.registers.in_block, (SIGN, 0))
        due = set(np.linspace(0, last, _MOST_READS).round().astype(int).tolist())
        for k, phase in enumerate(phases.tolist()):
            for op in sequence.step(k):
                reader.apply(op)
            theory.step(phase, encode=k > 0)
            if k % 2 and k // 2 in due:
                rows = np.array([np.zeros(matrix.size, complex), theory.block])
                reader.read_into(rows[0], sequence.closing(k), success)
                deviation = float(np.linalg.norm(rows[0] - rows[1]))
                self._reads.append(_Read(k // 2, self._measure(rows), deviation, rows[0]))
            if k:
                yield k

    def outcome(self) -> Outcome:
        reads = self._reads
        j = np.array([read.j for read in reads], np.int64)
        measures = np.reshape([read.measures for read in reads], (-1, 2, 2))
        simulated, theory = (Curves(p, fidelity, j) for p, fidelity in measures.T)
        y = reads[-1].block * self._scale if reads else np.zeros(self._matrix.size, complex)
        return Outcome(y, simulated, theory, float(np.max([0, *(r.deviation for r in reads)])))


class _Theory:
    """Simulates the same phase sequence classically, from the matrix itself.

    With U the block encoding, the state is always |u> + U|v> for some u and v in the block, and
    its part in the block is u + (A/s)v. The two columns are the parts that are even and odd in
    the sign of the phases, which keeps them real for a real system.
    """

    def __init__(self, matrix: QramMatrix, start: Vector) -> None:
        self._matrix = recurrence_operator(matrix.stored(), 2 * matrix.sparsity, start)
        self._u = np.outer(start, np.array([1, 0], self._matrix.dtype))
        self._v = np.zeros_like(self._u)
        self.block = start

    def step(self, turns: float, *, encode: bool) -> None:
        u, v = (self._v, self._u) if encode else (self._u, self._v)
        cos, sin = math.cos(math.tau * turns), math.sin(math.tau * turns)
        forward = np.array([[cos, sin], [-sin, cos]])
        product = self._matrix @ v
        # The part in the block gets the phase +φ, and the rest of the state gets −φ.
        inside = (u + product) @ forward
        self._u, self._v = inside - product @ forward.T, v @ forward.T
        self.block = inside[:, 0]


def odd_series(weights: Curve) -> Curve:
    series = np.zeros(2 * len(weights))
    series[1::2] = weights
    return series
