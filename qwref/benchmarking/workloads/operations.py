"""The `operations` suite: each primitive, the paper's circuits, walk steps and a small solve."""

from collections.abc import Callable
from copy import deepcopy
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse as sp

from qwref import (
    Backend,
    Bool,
    Discrepancy,
    Fixed,
    Ket,
    Memory,
    Op,
    Register,
    Simulation,
    UInt,
    ops,
)
from qwref.ops.program import Program
from qwref.reference.comparison import difference
from qwref.reference.prediction import predict
from qwref.reference.tolerance import tolerance
from qwref.verification.minimize.explanation import check_program

from ..timing import TimedRound, Workload
from .walks import SetUp, paper_layout, solving, uniform, walking

_BRANCH_COUNTS = (2**8, 2**12, 2**16)
A, B, OUT = UInt("a", 4), UInt("b", 4), UInt("out", 4)
SOURCE, RESULT = Fixed("source", 4, 3), Fixed("result", 4, 4)
LESS, EQUAL = Bool("less"), Bool("equal")
_PRIMITIVES = (
    ops.Xor(A, OUT),
    ops.Add(A, B, OUT),
    ops.Subtract(A, B, OUT),
    ops.Multiply(A, B, OUT),
    ops.Midpoint(A, B, OUT),
    ops.Compare(A, B, LESS, EQUAL),
    ops.AddInPlace(A, OUT),
    ops.Sqrt(SOURCE, RESULT),
    ops.Arccos(SOURCE, RESULT),
    ops.QramLoad(Memory([7 * word % 16 for word in range(16)], 4), A, OUT),
    ops.Swap(A, B),
    ops.Hadamard(A, 4),
    ops.Fourier(A),
    ops.Rotate(RESULT, LESS),
    ops.Phase(RESULT),
)


def _superposition(registers: list[Register], count: int) -> Ket:
    """A state of `count` random branches. An extra idle register provides enough basis states."""
    qubits = sum(register.width for register in registers)
    idle = max(1, count.bit_length() - qubits)
    registers = [*registers, UInt("idle", idle)]
    states = np.random.default_rng(0).choice(2 ** (qubits + idle), count, replace=False)
    values = np.unravel_index(states, [2**register.width for register in registers])
    return Ket(registers, np.array(values), np.exp(1j * np.arange(count)) / count**0.5)


def _timed(build: Callable[[], Program]) -> SetUp:
    """Time a program and a read, and check the whole state against the reference."""
    program = cache(build)
    expected = cache(lambda: predict(program()).ket)

    def set_up(backend: Backend) -> TimedRound:
        simulation = Simulation(backend, deepcopy(program().ket))
        simulation.read()  # A lazy backend would otherwise prepare the state while timed.
        steps = program().ops

        def run() -> Ket:
            for op in steps:
                simulation.apply(op)
            return simulation.read()

        def check(ket: Ket) -> dict[str, Any]:
            limits = backend.capabilities
            if any(isinstance(op, ops.Arccos) for op in steps):
                # Unlike a plain comparison, this allows an error of one unit in the last place.
                check_program(backend, program())
            elif lines := difference(
                ket, expected(), tolerance(limits, *steps), limits.global_phase
            ):
                raise Discrepancy("\n".join(lines))
            return {"branches": simulation.peak_branches}

        return TimedRound(run, check)

    return set_up


def _primitive(op: Op | None, count: int) -> Workload:
    registers = sorted(op.footprint.uses if op else [A], key=lambda register: register.name)
    name = f"{op.label if op else 'read alone'}, {count} branches"
    steps = (op,) if op else ()
    return Workload(name, _timed(lambda: Program(_superposition(list(registers), count), steps)))


def _search() -> Program:
    target, index = UInt("target", 8), UInt("index", 5)
    search = ops.BinarySearch(Memory(range(3, 256, 8), 8), 0, 32, target, index)
    return Program(_superposition([target, index], 1024), (search,))


def _sparsity_oracle() -> Program:
    matrix = paper_layout("A")()
    j, _, k, _, _, k_c = matrix.registers
    oracle = ops.SparsityOracle(matrix.columns, matrix.sparsity, j, k, k_c)
    return Program(_superposition([j, k, k_c], 1024), (oracle,))


def _preparation() -> Program:
    matrix = paper_layout("A")()
    return Program(matrix.embed(uniform(matrix.size)), (ops.StatePreparation(matrix),))


def _tridiagonal() -> Any:
    return sp.diags_array([0.125, -0.875, 0.125], offsets=[-1, 0, 1], shape=(4, 4))


WORKLOADS = [
    *(_primitive(op, count) for op in (None, *_PRIMITIVES) for count in _BRANCH_COUNTS),
    Workload("search, 32 words", _timed(_search)),
    Workload("O_s', matrix A", _timed(_sparsity_oracle)),
    Workload("T~, matrix A", _timed(_preparation)),
    *(
        Workload(f"first step, matrix {name}", walking(paper_layout(name), 1, after=0))
        for name in "ABC"
    ),
    *(
        Workload(f"steady step, matrix {name}", walking(paper_layout(name), steps, after=4))
        for name, steps in (("A", 20), ("B", 20), ("C", 10))
    ),
    Workload("solve step, 4x4", solving(_tridiagonal, word_length=3, epsilon=0.01)),
]
