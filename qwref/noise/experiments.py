"""The circuits whose noise tolerance is measured. Each ends by postselecting on the block."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..matrices.arrays import Vector
from ..ops import Op, Repeat, StatePreparation, WalkStep
from ..ops.circuits.layout import QramMatrix
from ..solver import QsvtCircuit, SolvePlan, chebyshev, qsvt_circuit
from ..solver.methods.qsvt import qsvt_sketch
from ..solver.methods.qsvt_evaluation import odd_series
from ..state.ket import Ket
from ..state.registers import Bool, Controls, Register
from .faults import Sites, sites_of
from .trajectories import NoisyRun

_WALKING = Bool("walking")
_BRANCHES_PER_MERGE = 2**18
_ZERO_NORM = 1e-10


@dataclass(frozen=True, eq=False)
class Experiment(ABC):
    matrix: QramMatrix
    start: Vector
    steps: int

    @property
    @abstractmethod
    def target(self) -> Vector:
        """The correct result, not necessarily normalised."""

    @property
    @abstractmethod
    def ops(self) -> tuple[Op, ...]:
        """The ops in which faults can occur."""

    @abstractmethod
    def block(self, run: NoisyRun) -> Vector:
        """Run the circuit, and return the postselected amplitudes, indexed by j."""

    def sites(self, routed: bool) -> Sites:
        return Sites(*map(sum, zip(*(sites_of(op, routed) for op in self.ops), strict=True)))

    def outcome(self, run: NoisyRun) -> tuple[float, float]:
        """Return the probability of success, and that probability times the fidelity."""
        if (length := np.linalg.norm(self.target)) < _ZERO_NORM:
            raise InputError("Without noise the result is 0, so there is no fidelity to keep.")
        block, target = self.block(run), self.target / length
        return float(np.linalg.norm(block) ** 2), float(abs(np.vdot(target, block)) ** 2)

    def _finish(self, run: NoisyRun, ket: Ket, ops: tuple[Op, ...], success: Controls) -> Vector:
        run.start(ket)
        for op in ops:
            run.apply(op)
        kept, block = run.simulation.read().where(success), np.zeros(self.matrix.size, complex)
        block[kept.column(self.matrix.registers.j)] = kept.amplitudes
        return block


class Walk(Experiment):
    @cached_property
    def target(self) -> Vector:
        return chebyshev(self.matrix.stored(), self.matrix.sparsity, self.start, self.steps)

    @cached_property
    def ops(self) -> tuple[Op, ...]:
        prepare = StatePreparation(self.matrix)
        return prepare, Repeat(WalkStep(self.matrix), self.steps), prepare.inverse()

    def block(self, run: NoisyRun) -> Vector:
        ket = self.matrix.embed(self.start)
        return self._finish(run, ket, self.ops, self.matrix.registers.in_block)


@dataclass(frozen=True, eq=False)
class _Solve(Experiment):
    plan: SolvePlan
    solution: Vector

    @property
    def target(self) -> Vector:
        return self.solution

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        return self.plan.coefficients()


class QsvtSolve(_Solve):
    @cached_property
    def _circuit(self) -> QsvtCircuit:
        return qsvt_circuit(self.matrix, odd_series(self.weights))

    @cached_property
    def ops(self) -> tuple[Op, ...]:
        """The circuit with placeholder phases. Phases are slow to find, and have no fault sites."""
        return (qsvt_sketch(self.matrix, self.plan.j0 + 1).op,)

    def block(self, run: NoisyRun) -> Vector:
        circuit = self._circuit
        return self._finish(run, circuit.start(self.start), (circuit.op,), circuit.success)


class LcuSolve(_Solve):
    """The sum of the terms as one circuit, in which index j takes the first 2j + 1 steps.

    The circuit treats all finished terms alike, so they are replaced by their weighted sum. The
    index then shrinks to one qubit, which is 1 on the terms that are still walking. A fault acts on
    both parts. This changes the probability of each trajectory, but not the mean of any quantity
    that is quadratic in the amplitudes.
    """

    @cached_property
    def ops(self) -> tuple[Op, ...]:
        prepare = StatePreparation(self.matrix)
        return prepare, Repeat(self._step, self.steps), prepare.inverse()

    @cached_property
    def _step(self) -> Op:
        return WalkStep(self.matrix, controls=((_WALKING, 1),))

    def block(self, run: NoisyRun) -> Vector:
        (prepare, _, unprepare), ket = self.ops, self.matrix.embed(self.start)
        weights = self.weights / np.abs(self.weights).sum()
        left = np.abs(weights)[::-1].cumsum()[::-1]
        values = np.pad(ket.values, ((0, 1), (0, 0)), constant_values=1)
        run.start(Ket((*ket.registers, _WALKING), values, ket.amplitudes))
        run.apply(prepare)
        total, scale = _KetSum((*ket.registers, _WALKING)), 1.0
        steps = Repeat(self._step, 1), Repeat(self._step, 2)
        for term, weight in enumerate(weights.tolist()):
            if run.clean_runs(step := steps[bool(term)], 1):
                run.apply(step)
            else:  # Only a step with a fault needs the finished terms in the state.
                total.add(run.simulation.read(), left[term] / scale, walking=1)
                run.start(total.take())
                run.apply(step)
                both, scale = run.simulation.read(), left[term]
                total.add(both.where(((_WALKING, 0),)), 1, walking=0)
                run.start(both.where(((_WALKING, 1),)))
            total.add(run.simulation.read(), weight / scale, walking=0)
        return self._finish(run, total.take(), (unprepare,), self.matrix.registers.in_block)


class _KetSum:
    """A running sum of kets. It is fastest when successive kets have the same branches in order."""

    def __init__(self, registers: tuple[Register, ...]) -> None:
        self._registers = registers
        self._parts: list[tuple[NDArray[np.uint64], Vector]] = []

    def add(self, ket: Ket, factor: float, *, walking: int) -> None:
        values = ket.values[[ket.registers.index(each) for each in self._registers]]
        values[-1] = walking
        if self._parts and np.array_equal(self._parts[-1][0], values):
            self._parts[-1] = values, self._parts[-1][1] + factor * ket.amplitudes
            return
        if sum(len(amplitudes) for _, amplitudes in self._parts[1:]) > _BRANCHES_PER_MERGE:
            self._parts = [((merged := self.take()).values, merged.amplitudes)]
        self._parts.append((values, factor * ket.amplitudes))

    def take(self) -> Ket:
        """Return the sum so far, and reset it to zero."""
        values, amplitudes = (np.hstack(each) for each in zip(*self._parts, strict=True))
        order, self._parts = np.lexsort(values), []
        starts = np.flatnonzero(np.r_[len(order) > 0, np.diff(values[:, order]).any(axis=0)])
        return Ket(
            self._registers, values[:, order[starts]], np.add.reduceat(amplitudes[order], starts)
        )
