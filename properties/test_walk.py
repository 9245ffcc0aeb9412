"""The quantum walk, against linear algebra on the matrix itself."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import strategies as st

from qwref import Backend, Controls, Ket, Op, Program, ops, qwref_property
from qwref.ops.circuits.layout import WalkRegisters
from qwref.protocol.fitting import is_statevector, split_to_fit
from qwref.state.branches import as_vectors, distinct_amplitudes, superposition
from qwref.verification import Setting, note_size
from qwref.verification.declaration import Draws

from .assertions import assert_agrees_with_model, assert_block_encodes, assert_maps, assert_unitary
from .cases.matrices import Hermitian, chebyshev, word_lengths_for
from .checks.reference import Case, assert_matches_reference
from .examples.matrices import COMPLEX, EXTREMES, LOPSIDED, PAPER_A, SIGNED, arbitrary_state, band
from .generator.batches import Batch, flat_programs
from .generator.case_counts import circuit_cases, core_cases, is_slow, share_of_circuits
from .generator.kinds import WALKS
from .generator.swarm import Move
from .strategies.matrices import stored_matrices, vector_entries, walk_matrices

# With more slack than this, theory checks little, so the reference model is compared too.
_COARSE = 1e-7


def _branch(**values: int) -> tuple[int, ...]:
    """The values of the walk's six registers. Those that are not named are 0."""
    return tuple(values.get(name, 0) for name in WalkRegisters._fields)


def _assert_near_theory(
    backend: Backend, program: Program, expected: Ket, slack: float, where: Controls = ()
) -> None:
    assert_maps(backend, program.ket, *program.ops, to=expected, where=where, slack=slack)
    if slack > _COARSE:
        assert_agrees_with_model(backend, program.ket, *program.ops)


@qwref_property(
    matrix=walk_matrices,
    examples=EXTREMES,
    count=circuit_cases(25),
    fit=word_lengths_for(ops.StatePreparation),
)
def state_preparation_gives_psi(backend: Backend, matrix: Hermitian) -> None:
    """T~ takes |j> to ψ_j, with the square roots of row j as amplitudes, and T~† goes back."""
    vector, prepare = distinct_amplitudes(matrix.qram.size), ops.StatePreparation(matrix.qram)
    start, psi = matrix.qram.embed(vector), matrix.psi(vector)
    _assert_near_theory(backend, Program(start, (prepare,)), psi, matrix.slack)
    _assert_near_theory(backend, Program(psi, (prepare.inverse(),)), start, matrix.slack)


@qwref_property(
    matrix=walk_matrices,
    examples=EXTREMES[:3],
    count=circuit_cases(25),
    fit=word_lengths_for(ops.Reflection),
)
def reflection_keeps_the_block_and_negates_the_rest(backend: Backend, matrix: Hermitian) -> None:
    """P is 2Π − 1: it keeps the branches where every register but j is 0, and negates the rest."""
    registers = matrix.qram.registers
    alone = np.eye(len(registers), dtype=int).tolist()
    arbitrary = arbitrary_state(matrix.qram, backend.capabilities).branches(registers)
    ket = superposition(registers, [_branch(), *alone, *arbitrary])
    for program in split_to_fit(
        [Program(ket, (ops.Reflection(matrix.qram),))], backend.capabilities
    ):
        signs = np.where(program.ket.values[1:].any(axis=0), -1, 1)
        assert_maps(
            backend,
            program.ket,
            *program.ops,
            to=program.ket.with_amplitudes(signs * program.ket.amplitudes),
        )


@qwref_property(
    matrix=walk_matrices,
    examples=EXTREMES[:3],
    count=circuit_cases(25),
    fit=word_lengths_for(ops.WalkSwap),
)
def swap_exchanges_rows_and_columns(backend: Backend, matrix: Hermitian) -> None:
    """S exchanges the row's registers with the column's, and carries a negative diagonal's sign."""
    registers = matrix.qram.registers
    rows = range(matrix.qram.size)
    diagonal = [_branch(j=j, k=j, b1=b1, j_c=j_c) for j in rows for b1 in (0, 1) for j_c in (0, 1)]
    ket = superposition(
        registers,
        [*diagonal, *arbitrary_state(matrix.qram, backend.capabilities).branches(registers)],
    )
    for program in split_to_fit([Program(ket, (ops.WalkSwap(matrix.qram),))], backend.capabilities):
        assert_maps(backend, program.ket, *program.ops, to=matrix.swapped(program.ket))


@qwref_property(
    matrix=walk_matrices,
    examples=[LOPSIDED],
    count=circuit_cases(25),
    fit=word_lengths_for(ops.StatePreparation),
)
def state_preparation_is_unitary(backend: Backend, matrix: Hermitian) -> None:
    """T~ is unitary on arbitrary states, not only on valid ones."""
    state = arbitrary_state(matrix.qram, backend.capabilities)
    assert_unitary(backend, ops.StatePreparation(matrix.qram), on=state)


@qwref_property(
    matrix=walk_matrices,
    examples=[LOPSIDED],
    count=circuit_cases(25),
    fit=word_lengths_for(ops.WalkStep),
)
def walk_step_is_unitary(backend: Backend, matrix: Hermitian) -> None:
    """W is unitary on arbitrary states, not only on valid ones."""
    state = arbitrary_state(matrix.qram, backend.capabilities)
    assert_unitary(backend, ops.WalkStep(matrix.qram), on=state)


@qwref_property(
    matrix=walk_matrices,
    examples=EXTREMES,
    count=core_cases,
    fit=word_lengths_for(ops.BlockEncoding),
)
def block_encoding_holds_every_entry(backend: Backend, matrix: Hermitian) -> None:
    """The block of T~† S T~ is A/s, entry by entry."""
    matrix.note_sizes()
    qram = matrix.qram
    block = matrix.array / qram.sparsity
    assert_block_encodes(
        backend, ops.BlockEncoding(qram), block, qram.registers.j, slack=2 * matrix.slack
    )


@qwref_property(
    matrix=walk_matrices,
    examples=[SIGNED],
    count=circuit_cases(25),
    fit=word_lengths_for(ops.BlockEncoding),
)
def extended_matrix_is_zero_outside_the_block(backend: Backend, matrix: Hermitian) -> None:
    """With j_c as the high digits of the index, T~† S T~ encodes [[A/s, 0], [0, 0]]."""
    qram, size = matrix.qram, matrix.qram.size
    extensions = dict.fromkeys([0, 1, size // 2, size - 1])
    ket = superposition(
        qram.registers, [_branch(j=j, j_c=j_c) for j_c in extensions for j in range(size)]
    )
    expected = qram.embed(matrix.array @ ket.amplitudes[:size] / qram.sparsity)
    where = tuple(pair for pair in qram.registers.in_block if pair[0] != qram.registers.j_c)
    _assert_near_theory(
        backend, Program(ket, (ops.BlockEncoding(qram),)), expected, 2 * matrix.slack, where
    )


@qwref_property(
    matrix=walk_matrices,
    examples=[COMPLEX],
    count=circuit_cases(25),
    fit=word_lengths_for(ops.WalkStep),
)
def walk_eigenphases_are_arccosines(backend: Backend, matrix: Hermitian) -> None:
    """W's eigenphases are ±arccos of the eigenvalues of A/s.

    For an eigenpair (cos θ, v) of A/s and ψ = T~v, ψ − μSψ has eigenvalue μ = exp(±iθ).
    """
    cosines, basis = np.linalg.eigh(matrix.array / matrix.qram.sparsity)
    # Near ±1 the sine would magnify the rounding of an eigenvalue to its square root.
    cosines = np.where(1 - np.abs(cosines) < 1e-14, np.sign(cosines), cosines)
    weights = distinct_amplitudes(2 * len(cosines)).reshape(2, -1)
    phases = cosines + 1j * np.outer([1, -1], np.sqrt(np.maximum(0, 1 - cosines**2)))
    # At cos θ = ±1 that combination vanishes, and ψ itself is the eigenvector.
    partners = np.where(np.abs(cosines) < 1, -phases, 0)
    halves = []
    for factors in weights, weights * phases:
        halves.append(matrix.psi(basis @ factors.sum(axis=0)))
        halves.append(matrix.swapped(matrix.psi(basis @ (factors * partners).sum(axis=0))))
    values, rows = as_vectors(halves)
    length = float(np.linalg.norm(rows[0] + rows[1]))
    start, expected = (
        Ket(matrix.qram.registers, values, (a + b) / length) for a, b in (rows[:2], rows[2:])
    )
    slack = (8 * matrix.slack + 1e-13) / length
    _assert_near_theory(backend, Program(start, (ops.WalkStep(matrix.qram),)), expected, slack)


def _large_and_long_walks(setting: Setting) -> list[Draws[Any]]:
    """Batches of their own, so that every run has some. Each is small in its other size."""
    limits = setting.capabilities
    if is_slow(limits):
        return []
    count = math.ceil(15 * share_of_circuits(limits))
    longest = 200 if ops.Repeat in limits.native else 40
    # Longer words would call for the reference model too, which is slow at these sizes.
    small = stored_matrices(max_size=4, max_word_length=16)
    large = stored_matrices(min_size=32, max_size=64, max_word_length=16)
    long_walks = Draws(st.tuples(small, st.integers(21, longest), vector_entries(4)), count)
    large_walks = Draws(st.tuples(large, st.integers(1, 6), vector_entries(64)), count)
    return [long_walks] if is_statevector(limits) else [long_walks, large_walks]


@qwref_property(
    _large_and_long_walks,
    matrix=walk_matrices,
    order=st.integers(0, 6),
    entries=vector_entries(8),
    examples=[
        (SIGNED, 0, (1, 2j)),
        (SIGNED, 3, (1, 2j)),
        (LOPSIDED, 4, (0, 1)),  # From one basis state, branches go on spreading for some steps.
        (COMPLEX, 51, (1, 2j)),
        (PAPER_A, 1, tuple(range(16))),
        (band(40, 2, seed=3), 2, tuple(range(40))),
    ],
    count=core_cases,
    fit=word_lengths_for(ops.WalkStep),
)
def walk_gives_chebyshev_polynomials(
    backend: Backend, matrix: Hermitian, order: int, entries: Sequence[complex]
) -> None:
    """n walk steps give T_n(A/s)·b in the block, for odd and even n."""
    matrix.note_sizes()
    note_size("Chebyshev order", order)
    qram, vector, prepare = matrix.qram, matrix.unit(entries), ops.StatePreparation(matrix.qram)
    walk = prepare, ops.Repeat(ops.WalkStep(qram), order), prepare.inverse()
    expected = qram.embed(chebyshev(matrix.array / qram.sparsity, vector, order))
    slack, block = (2 * order + 2) * matrix.slack, qram.registers.in_block
    _assert_near_theory(backend, Program(qram.embed(vector), walk), expected, slack, block)


def _with_mutated_matrices(kind: type[Op]) -> Batch:
    """Only a backend that is sent the matrix can confuse it with a similar one."""
    moves = (Move.MUTATE_MANY,) * 9
    batch = flat_programs(
        count=3, focus=(kind,), other_kinds=0, moves=moves, length=3, wide=False, max_controls=0
    )
    return replace(batch, if_native=kind)


@qwref_property(
    flat_programs(
        count=15, focus=WALKS, moves=(Move.MUTATE,), length=3, wide=False, max_controls=2
    ),
    *map(_with_mutated_matrices, WALKS),
)
def walk_circuits_agree_with_model(backend: Backend, case: Case) -> None:
    """T~, S, P and W give the whole reference state, also as adjoints and under controls."""
    assert_matches_reference(backend, case)
