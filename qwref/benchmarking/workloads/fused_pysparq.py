"""A baseline for the `headline` suite: PySparQ's fastest walk, built from its fused operators.

It is not a backend. It uses PySparQ's one-pass search, address and angle operators directly, on
the same tables as the backends get. A step costs the same however long the walk is, so a few
are timed. The read is left out of the time, in PySparQ's favour.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from qwref import QramMatrix
from qwref.solver import chebyshev

from ..timing import TimedRound, Workload
from .headline import FIRST_STEP, SOLVE, WALKS
from .walks import checked_distance, paper_layout, uniform

ps: Any = import_module("pysparq")  # Its type stubs lack the fused operators.

_FLAGS = ["b1", "k", "b2", "j_c", "k_c"]
_TIMED_STEPS = {"A": 200, "B": 20, "C": 4}
_PRUNING_TOLERANCE = 1e-5  # PySparQ drops amplitudes under 1e-7.


class _FusedWalk:
    """PySparQ's walk, which flips the zero state and so applies −W."""

    def __init__(self, matrix: QramMatrix) -> None:
        self._matrix, self._s = matrix, matrix.sparsity
        columns = matrix.columns.words.tolist()
        self._address_bits = len(columns).bit_length()
        self._word_bits = max(self._address_bits, matrix.word_length)
        words = matrix.magnitudes.words.tolist() + columns
        self._qram = ps.QRAMCircuit_qutrit(self._address_bits, self._word_bits, words)
        # The angle operator reads only the word length and the sign convention from this.
        self._format = ps.SparseMatrix(
            [0.0] * len(columns), columns, matrix.word_length, self._s, matrix.size, True
        )
        ps.System.clear()
        self._state = ps.SparseState()
        for name in ("element_base", "column_base", "j", *_FLAGS):
            flag = name in ("b1", "b2")
            kind = (ps.Boolean, 1) if flag else (ps.UnsignedInteger, self._address_bits)
            ps.AddRegister(name, *kind)(self._state)
        ps.Init_Unsafe("column_base", len(columns))(self._state)
        ps.Hadamard_Int("j", matrix.registers.j.width)(self._state)
        self._prepare()

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            self._unprepare()
            ps.ZeroConditionalPhaseFlip(_FLAGS)(self._state)
            self._prepare()
            for row, column in (("j", "k"), ("b1", "b2"), ("j_c", "k_c")):
                ps.Swap_General_General(row, column)(self._state)

    def finish(self) -> tuple[Any, int]:
        """The encoded block, and the branches held before reading it."""
        branches = self._state.size()
        self._unprepare()
        ids = [ps.System.get_id(name) for name in ("j", *_FLAGS)]
        block = np.zeros(self._matrix.size, complex)
        for branch in self._state.basis_states:
            row, *flags = (branch.get(each).value for each in ids)
            block[row] += 0 if any(flags) else branch.amplitude
        return block, branches

    def _prepare(self) -> None:
        ps.Hadamard_Int("k", self._s.bit_length() - 1)(self._state)
        self._rotate(adjoint=False)
        self._to_column()
        ps.ClearZero()(self._state)

    def _unprepare(self) -> None:
        self._to_column(adjoint=True)
        self._rotate(adjoint=True)
        ps.ClearZero()(self._state)
        ps.Hadamard_Int("k", self._s.bit_length() - 1)(self._state)
        ps.ClearZero()(self._state)

    def _rotate(self, *, adjoint: bool) -> None:
        with self._scratch("element", ps.UnsignedInteger, self._word_bits):
            self._toggle_element()
            self._to_column()
            with self._scratch("angle", ps.Rational, 52):
                angle = ps.GetQWRotateAngle_Int_Int_Int("element", "j", "k", "angle", self._format)
                with self._computed(angle):
                    rotation = ps.CondRot_Fixed_Bool("angle", "b2")
                    (rotation.dag if adjoint else rotation)(self._state)
            self._to_column(adjoint=True)
            self._toggle_element()

    def _toggle_element(self) -> None:
        with (
            self._scratch("address", ps.UnsignedInteger, self._address_bits),
            self._computed(ps.GetDataAddr("element_base", "j", "k", self._s, "address")),
        ):
            ps.QRAMLoad(self._qram, "address", "element")(self._state)

    def _to_column(self, *, adjoint: bool = False) -> None:
        with (
            self._scratch("start", ps.UnsignedInteger, self._address_bits),
            self._computed(ps.GetRowAddr("column_base", "j", self._s, "start")),
        ):
            offset = ps.Add_AnyInt_AnyInt_InPlace("k", "start")
            steps = [
                offset.dag if adjoint else offset,
                ps.Swap_General_General("k", "k_c"),
                ps.QRAMLoad(self._qram, "k_c", "k"),
                ps.QuantumBinarySearch_Fast(self._qram, "start", self._s, "k", "k_c"),
            ]
            for step in reversed(steps) if adjoint else steps:
                step(self._state)

    @contextmanager
    def _scratch(self, name: str, kind: Any, width: int) -> Iterator[None]:
        ps.AddRegister(name, kind, width)(self._state)
        yield
        ps.RemoveRegister(name)(self._state)

    @contextmanager
    def _computed(self, toggle: Any) -> Iterator[None]:
        toggle(self._state)
        yield
        toggle(self._state)


def _set_up(name: str, before: int, steps: int, _backend: None) -> TimedRound:
    matrix = paper_layout(name)()
    walk = _FusedWalk(matrix)
    walk.advance(before)

    def check(_: None) -> dict[str, Any]:
        block, branches = walk.finish()
        order, levels = before + steps, 2**matrix.word_length
        # PySparQ reads a word as a fraction of 2**W − 1.
        divisor = matrix.sparsity * (levels - 1) / levels
        expected = (-1) ** order * chebyshev(matrix.stored(), divisor, uniform(matrix.size), order)
        error = checked_distance(block, expected, _PRUNING_TOLERANCE)
        return {"steps": steps, "branches": branches, "error": error}

    return TimedRound(lambda: walk.advance(steps), check)


_ARGUMENTS = {
    **{name: (m, 1, _TIMED_STEPS[m]) for name, m in {**WALKS, SOLVE: "C"}.items()},
    FIRST_STEP: ("C", 0, 1),
}


WORKLOADS = [Workload(name, partial(_set_up, *given)) for name, given in _ARGUMENTS.items()]
