"""The walk on the user's own matrix, against SciPy on the matrix as it was read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from hypothesis import strategies as st

from qwref import Backend, Capabilities, Fixed, Ket, QramMatrix, UnsupportedError, matrices, ops
from qwref.claims import Claim, Program, Setting
from qwref.ops.circuits.layout import DEFAULT_WORD_LENGTH

from .assertions import assert_block_encodes, assert_maps, assert_unitary
from .branches import distinct_amplitudes
from .cases.matrices import chebyshev
from .limits import is_statevector, refusal, runs
from .pinned.matrices import arbitrary_state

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
    """The matrix in the longest words that the backend takes, or the reason that none will do."""
    entries = scipy.sparse.coo_array(setting.matrix)
    rows, columns, values = (
        tuple(each.tolist()) for each in (entries.row, entries.col, entries.data + 0)
    )
    shape = int(entries.shape[0]), int(entries.shape[1])
    case = Entries(shape, rows, columns, values, _longest_word(setting.capabilities), steps)
    qram, limit = case.qram, setting.capabilities.max_branches
    if reason := refusal(Program(qram.embed([1]), (ops.WalkStep(qram),)), setting.capabilities):
        raise UnsupportedError(reason)
    if limit is not None and (needed := 4 * qram.size * qram.sparsity) > limit:
        raise UnsupportedError(
            f"This matrix needs about {needed} branches, and the backend declares "
            f"max_branches={limit}."
        )
    return case


def _longest_word(capabilities: Capabilities) -> int:
    def takes(length: int) -> bool:
        return runs(
            ops.ArccosSqrt(Fixed("a", length + 1, length), Fixed("b", 52, 52)), capabilities
        )

    return next(filter(takes, range(DEFAULT_WORD_LENGTH, 0, -1)), DEFAULT_WORD_LENGTH)


def _finds_columns(backend: Backend, case: Entries) -> None:
    qram, s = case.qram, case.qram.sparsity
    j, _, k, _, _, k_c = qram.registers
    rows, slots = np.divmod(np.arange(qram.size * s, dtype=np.uint64), np.uint64(s))
    amplitudes, zeros = distinct_amplitudes(len(rows), case.seed), np.zeros_like(rows)
    start, end = (
        Ket([j, k, k_c], np.array([rows, at, zeros]), amplitudes)
        for at in (slots, qram.columns.words)
    )
    assert_maps(backend, start, ops.SparsityOracle(qram.columns, s, j, k, k_c), to=end)


def _is_unitary(backend: Backend, case: Entries) -> None:
    assert_unitary(
        backend,
        ops.WalkStep(case.qram),
        on=arbitrary_state(case.qram, backend.capabilities, case.seed),
    )


def _block_encodes(backend: Backend, case: Entries) -> None:
    qram, op = case.qram, ops.BlockEncoding(case.qram)
    vector = distinct_amplitudes(case.block.shape[0], case.seed)
    expected, where = qram.embed(case.block @ vector), qram.registers.in_block
    assert_maps(backend, qram.embed(vector), op, to=expected, where=where, slack=case.slack(1))
    affordable = not case.seed and (qram.size <= 8 or not is_statevector(backend.capabilities))
    if affordable and qram.size * qram.sparsity**2 <= _ENTRY_BY_ENTRY and qram.size <= 256:
        assert_block_encodes(backend, op, case.block, qram.registers.j, slack=case.slack(1))


def _gives_chebyshev(backend: Backend, case: Entries) -> None:
    qram, prepare = case.qram, ops.StatePreparation(case.qram)
    vector = distinct_amplitudes(case.block.shape[0], case.seed)
    steps = prepare, ops.Repeat(ops.WalkStep(qram), case.steps), prepare.inverse()
    expected, where = qram.embed(chebyshev(case.block, vector, case.steps)), qram.registers.in_block
    assert_maps(
        backend, qram.embed(vector), *steps, to=expected, where=where, slack=case.slack(case.steps)
    )


def _orders(setting: Setting) -> Iterator[Entries]:
    """An even and an odd order, and order 50 or as near as the size of the matrix allows."""
    case = _as_case(setting, 2)
    qram = case.qram
    cost = qram.size**4 // 8 if is_statevector(setting.capabilities) else qram.size * qram.sparsity
    affordable = _ENTRIES_WALKED[setting.profile] // (cost + _STEP_OVERHEAD)
    if is_statevector(setting.capabilities):
        affordable //= 10
    yield case
    yield from (
        replace(case, steps=steps) for steps in dict.fromkeys([3, min(50, max(3, affordable))])
    )


def _claim(name: str, statement: str, check: Callable[[Backend, Entries], None]) -> Claim[Entries]:
    cases = _orders if check is _gives_chebyshev else lambda setting: [_as_case(setting)]
    return Claim(
        name=name,
        statement=statement,
        check=check,
        pinned=cases,
        drawn=lambda setting: st.builds(
            replace, st.just(_as_case(setting)), steps=st.integers(0, 5), seed=st.integers(1, 99)
        ),
        examples=1,
        needs_matrix=True,
    )


hold_on_the_matrix = (
    _claim(
        "sparsity_oracle_finds_the_matrix_columns",
        "O_s' takes every slot of every row of the matrix to its column.",
        _finds_columns,
    ),
    _claim(
        "walk_on_the_matrix_is_unitary",
        "The matrix's W is unitary on arbitrary states.",
        _is_unitary,
    ),
    _claim(
        "the_matrix_is_block_encoded",
        "The block of T~† S T~ is the scaled matrix over s.",
        _block_encodes,
    ),
    _claim(
        "walk_on_the_matrix_gives_chebyshev_polynomials",
        "n steps give T_n(A/s)·b, as a SciPy recurrence on the matrix as read does.",
        _gives_chebyshev,
    ),
)
