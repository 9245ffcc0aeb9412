"""The `spellings` suite: equivalent op sequences for a walk and for amplitude amplification."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from qwref import Backend, Bool, Ket, Memory, Op, QramMatrix, Simulation, UInt, ops

from ..timing import TimedRound, Workload
from .walks import Layout, SetUp, checked_error, paper_layout, uniform

STEPS = 4000
_SEARCHED_BITS = 16

Spelling = Callable[[QramMatrix, list[float]], Iterator[Op]]
"""Yields the ops of T~† · (S T~ Z T~†)ⁿ · T~, where each Z gives the block the next phase."""


def _repeated(matrix: QramMatrix, turns: list[float]) -> Iterator[Op]:
    yield from (ops.StatePreparation(matrix), ops.Repeat(ops.WalkStep(matrix), len(turns)))


def _one_at_a_time(matrix: QramMatrix, turns: list[float]) -> Iterator[Op]:
    yield from (ops.StatePreparation(matrix), *[ops.WalkStep(matrix)] * len(turns))


def _four_ops(matrix: QramMatrix, turns: list[float]) -> Iterator[Op]:
    prepare = ops.StatePreparation(matrix)
    step = prepare.inverse(), ops.Reflection(matrix), prepare, ops.WalkSwap(matrix)
    yield from (prepare, *step * len(turns))


def _new_angles(matrix: QramMatrix, turns: list[float]) -> Iterator[Op]:
    prepare, swap = ops.StatePreparation(matrix), ops.WalkSwap(matrix)
    unprepare, in_block = prepare.inverse(), matrix.registers.in_block
    yield prepare
    for angle in turns:
        yield from (unprepare, ops.Phase(angle, controls=in_block), prepare, swap)


def _block_encodings(matrix: QramMatrix, turns: list[float]) -> Iterator[Op]:
    encoding, in_block = ops.BlockEncoding(matrix), matrix.registers.in_block
    for angle in turns:
        yield from (ops.Phase(angle, controls=in_block), encoding)


def _walking(layout: Layout, spelling: Spelling, *, angles: bool) -> SetUp:
    def set_up(backend: Backend) -> TimedRound:
        matrix = layout()
        # P is −1 times a half turn, and the steps are even in number.
        turns = np.random.default_rng(0).random(STEPS).tolist() if angles else [0.5] * STEPS
        start, registers = uniform(matrix.size), matrix.registers
        last = ops.Phase(0) if spelling is _block_encodings else ops.StatePreparation(matrix, True)

        def run() -> Ket:
            simulation = Simulation(backend, matrix.embed(start))
            for op in spelling(matrix, turns):
                simulation.apply(op)
            return simulation.read_after(last, registers.in_block)

        def check(ket: Ket) -> dict[str, Any]:
            # With U the block encoding, the state is |u> + U|v> for some u and v in the block.
            scaled, u, v = matrix.stored() / matrix.sparsity, start + 0j, 0j * start
            for angle in turns:
                u, v = v, u + (np.exp(1j * math.tau * angle) - 1) * (u + scaled @ v)
            block = np.zeros(matrix.size, complex)
            block[ket.column(registers.j)] = ket.amplitudes
            error = checked_error(backend, block, u + scaled @ v, matrix.angle_length, STEPS)
            return {"steps": STEPS, "error": error}

        return TimedRound(run, check)

    return set_up


def _amplifying(*, repeated: bool) -> SetUp:
    def set_up(backend: Backend) -> TimedRound:
        x, marked, size = UInt("x", _SEARCHED_BITS), Bool("marked"), 2**_SEARCHED_BITS
        good = np.arange(size) % 9973 == 5
        look_up = ops.QramLoad(Memory(good.astype(np.uint64), 1), x, marked)
        mark = ops.Block("mark", [ops.Allocate(marked), look_up])
        oracle = ops.ComputeUncompute(mark, ops.Phase(0.5, controls=((marked, 1),)))
        spread = ops.Hadamard(x, x.width)
        step = [oracle, spread, ops.Phase(0.5, controls=((x, 0),)), spread]

        def run() -> Ket:
            simulation = Simulation(backend, Ket([x], [[0]], [1]))
            simulation.apply(spread)
            for op in [ops.Repeat(ops.Block("step", step), STEPS)] if repeated else step * STEPS:
                simulation.apply(op)
            return simulation.read()

        def check(ket: Ket) -> dict[str, Any]:
            angle = (2 * STEPS + 1) * math.asin(math.sqrt(good.mean()))
            inside, outside = math.sin(angle) / good.sum() ** 0.5, math.cos(angle)
            got = np.zeros(size, complex)
            got[ket.column(x)] = ket.amplitudes
            expected = np.where(good, inside, outside / (~good).sum() ** 0.5)
            return {"steps": STEPS, "error": checked_error(backend, got, expected, 52, STEPS)}

        return TimedRound(run, check)

    return set_up


SPELLINGS = {
    "Repeat(WalkStep)": (_repeated, False),
    "W, one at a time": (_one_at_a_time, False),
    "four ops": (_four_ops, False),
    "four ops, new angles": (_new_angles, True),
    "BlockEncoding, new angles": (_block_encodings, True),
}
WORKLOADS = [
    *(
        Workload(f"{name}, matrix {m}", _walking(paper_layout(m), how, angles=angles), once=True)
        for m in "BC"
        for name, (how, angles) in SPELLINGS.items()
    ),
    Workload("amplification, Repeat", _amplifying(repeated=True), once=True),
    Workload("amplification, op by op", _amplifying(repeated=False), once=True),
]
