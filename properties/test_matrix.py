"""The walk on the matrix given with `--matrix`, against SciPy on that matrix before rounding."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from hypothesis import strategies as st

from qwref import (
    Backend,
    Capabilities,
    Fixed,
    Ket,
    Program,
    QramMatrix,
    UnsupportedError,
    matrices,
    ops,
    qwref_property,
)
from qwref.ops.circuits.layout import DEFAULT_WORD_LENGTH
from qwref.protocol.fitting import can_run, is_statevector, refusal_reason
from qwref.state.branches import distinct_amplitudes
from qwref.verification.declaration import Setting

from .assertions import assert_block_encodes, assert_maps, assert_unitary
from .cases.matrices import chebyshev
from .examples.matrices import arbitrary_state

_ENTRY_BY_ENTRY = 2**16
# What one step costs, in stored entries, even on the smallest matrix.
_STEP_OVERHEAD = 1500
_ENTRIES_WALKED = {"quick": 10**5, "standard": 10**6, "thorough": 10**7}


@dataclass(frozen=True)
class Entries:
    """A matrix by its non-zero entries, the word length to store it in, and a number of steps."""

    shape: tuple[int, int]
    rows: tuple[int, ...]
    columns: tuple[int, ...]
    values: tuple[complex, ...]
    word_length: int
    steps: int = 1
    seed: int = 0
    """Chooses the state that the circuit starts from."""

    @cached_property
    def _embedding(self) -> Any:
        matrix = scipy.sparse.coo_array(
            (self.values, (self.rows, self.columns)), self.shape
        ).tocsr()
        return matrices.embed(matrix, word_length=self.word_length)

    @property
    def qram(self) -> QramMatrix:
        qram: QramMatrix = self._embedding.qram
        return qram

    @cached_property
    def block(self) -> Any:
        """A/s, scaled and dilated if need be. It is rounded only if the words have to be short."""
        short = self.word_length < DEFAULT_WORD_LENGTH
        matrix = self.qram.stored() if short else scipy.sparse.csr_array(self._embedding.hermitian)
        return matrix / self.qram.sparsity

    def slack(self, steps: int) -> float:
        """The rounding of the words and angles, which T_n magnifies up to n² times."""
        return 2.0 ** (1 - DEFAULT_WORD_LENGTH) * (steps + 1) ** 2


def _as_case(setting: Setting, steps: int = 1) -> Entries:
    """The matrix in the longest words that the backend takes. Raises if it cannot run at all."""
    entries = scipy.sparse.coo_array(setting.matrix)
    rows, columns, values = (
        tuple(each.tolist()) for each in (entries.row, entries.col, entries.data + 0)
    )
    shape = int(entries.shape[0]), int(entries.shape[1])
    case = Entries(shape, rows, columns, values, _longest_word(setting.capabilities), steps)
    qram, limit = case.qram, setting.capabilities.max_branches
    if reason := refusal_reason(
        Program(qram.embed([1]), (ops.WalkStep(qram),)), setting.capabilities
    ):
        raise UnsupportedError(reason)
    if limit is not None and (needed := 4 * qram.size * qram.sparsity) > limit:
        raise UnsupportedError(
            f"This matrix needs about {needed} branches, and the backend declares "
            f"max_branches={limit}."
        )
    return case


def _longest_word(capabilities: Capabilities) -> int:
    def takes(length: int) -> bool:
        return can_run(
            ops.ArccosSqrt(Fixed("a", length + 1, length), Fixed("b", 52, 52)), capabilities
        )

    return next(filter(takes, range(DEFAULT_WORD_LENGTH, 0, -1)), DEFAULT_WORD_LENGTH)


def _the_matrix(setting: Setting) -> list[Entries]:
    return [_as_case(setting)]


def _other_start_states(setting: Setting) -> st.SearchStrategy[Entries]:
    case = st.just(_as_case(setting))
    return st.builds(replace, case, steps=st.integers(0, 5), seed=st.integers(1, 99))


def _orders(setting: Setting) -> list[Entries]:
    """Order 3, and order 50 or as high an even order as the size of the matrix allows."""
    case = _as_case(setting, 3)
    qram = case.qram
    cost = qram.size**4 // 8 if is_statevector(setting.capabilities) else qram.size * qram.sparsity
    affordable = _ENTRIES_WALKED[setting.profile] // (cost + _STEP_OVERHEAD)
    if is_statevector(setting.capabilities):
        affordable //= 10
    return [case, replace(case, steps=min(50, max(2, affordable // 2 * 2)))]


@qwref_property(case=_other_start_states, examples=_the_matrix, count=2, needs_matrix=True)
def sparsity_oracle_finds_the_matrix_columns(backend: Backend, case: Entries) -> None:
    """O_s' takes every slot of every row of the matrix to its column."""
    qram, s = case.qram, case.qram.sparsity
    j, k, k_c = qram.registers.j, qram.registers.k, qram.registers.k_c
    rows, slots = np.divmod(np.arange(qram.size * s, dtype=np.uint64), np.uint64(s))
    amplitudes, zeros = distinct_amplitudes(len(rows), case.seed), np.zeros_like(rows)
    start, end = (
        Ket([j, k, k_c], np.array([rows, at, zeros]), amplitudes)
        for at in (slots, qram.columns.words)
    )
    assert_maps(backend, start, ops.SparsityOracle(qram.columns, s, j, k, k_c), to=end)


@qwref_property(case=_other_start_states, examples=_the_matrix, count=2, needs_matrix=True)
def walk_on_the_matrix_is_unitary(backend: Backend, case: Entries) -> None:
    """The walk step W of the given matrix is unitary on arbitrary states."""
    assert_unitary(
        backend,
        ops.WalkStep(case.qram),
        on=arbitrary_state(case.qram, backend.capabilities, case.seed),
    )


@qwref_property(case=_other_start_states, examples=_the_matrix, count=2, needs_matrix=True)
def the_matrix_is_block_encoded(backend: Backend, case: Entries) -> None:
    """The block of T~† S T~ is the scaled matrix divided by s."""
    qram, op = case.qram, ops.BlockEncoding(case.qram)
    vector = distinct_amplitudes(case.block.shape[0], case.seed)
    expected, where = qram.embed(case.block @ vector), qram.registers.in_block
    assert_maps(backend, qram.embed(vector), op, to=expected, where=where, slack=case.slack(1))
    affordable = not case.seed and (qram.size <= 8 or not is_statevector(backend.capabilities))
    if affordable and qram.size * qram.sparsity**2 <= _ENTRY_BY_ENTRY and qram.size <= 256:
        assert_block_encodes(backend, op, case.block, qram.registers.j, slack=case.slack(1))


@qwref_property(case=_other_start_states, examples=_orders, count=2, needs_matrix=True)
def walk_on_the_matrix_gives_chebyshev_polynomials(backend: Backend, case: Entries) -> None:
    """n walk steps give T_n(A/s)·b, as computed by SciPy from the given matrix."""
    qram, prepare = case.qram, ops.StatePreparation(case.qram)
    vector = distinct_amplitudes(case.block.shape[0], case.seed)
    steps = prepare, ops.Repeat(ops.WalkStep(qram), case.steps), prepare.inverse()
    expected, where = qram.embed(chebyshev(case.block, vector, case.steps)), qram.registers.in_block
    assert_maps(
        backend, qram.embed(vector), *steps, to=expected, where=where, slack=case.slack(case.steps)
    )
