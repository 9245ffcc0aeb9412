"""The quantum walk, against linear algebra on the matrix itself."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from qwref import Backend, Controls, Ket, Op, QramMatrix, UnsupportedError, ops
from qwref.claims import Claim, Program, Setting

from .assertions import assert_agrees_with_model, assert_block_encodes, assert_maps, assert_unitary
from .branches import as_vectors, distinct_amplitudes, superposition
from .cases.matrices import Hermitian, chebyshev
from .limits import fitting_as_given, is_statevector
from .pinned.claims import agrees_with_model, by_profile, thinned
from .pinned.controls import failing_in_turn, qubit_controls
from .pinned.matrices import (
    COMPLEX,
    DIAGONAL,
    LOPSIDED,
    PAPER_A,
    SIGNED,
    arbitrary_state,
    band,
    drawn_matrices,
    fitting_matrices,
    pinned_matrices,
    within_limits,
)
from .pinned.probes import on_whole_space
from .strategies import vectors

# With rounding this coarse theory alone would check little, so the model is asked as well.
_COARSE = 1e-7


def _claim(
    name: str,
    statement: str,
    check: Callable[[Backend, Hermitian], None],
    circuit: Callable[[QramMatrix], Op],
    examples: int = 2,
    step: int = 1,
) -> Claim[Hermitian]:
    def pinned(setting: Setting) -> Iterator[Hermitian]:
        chosen = thinned(pinned_matrices(setting), step if setting.profile != "thorough" else 1)
        return fitting_matrices(chosen, setting, circuit)

    return Claim(
        name=name,
        statement=statement,
        check=check,
        pinned=pinned,
        drawn=lambda setting: drawn_matrices(setting, circuit),
        examples=examples,
    )


def _assert_near_theory(
    backend: Backend, program: Program, expected: Ket, slack: float, where: Controls = ()
) -> None:
    assert_maps(backend, program.ket, *program.ops, to=expected, where=where, slack=slack)
    if slack > _COARSE:
        assert_agrees_with_model(backend, program.ket, *program.ops)


def _prepares_psi(backend: Backend, matrix: Hermitian) -> None:
    vector, prepare = distinct_amplitudes(matrix.qram.size), ops.StatePreparation(matrix.qram)
    start, psi = matrix.qram.embed(vector), matrix.psi(vector)
    _assert_near_theory(backend, Program(start, (prepare,)), psi, matrix.slack)
    _assert_near_theory(backend, Program(psi, (prepare.inverse(),)), start, matrix.slack)


prepares_psi = _claim(
    "state_preparation_gives_psi",
    "T~ takes |j> to ψ_j, with the square roots of row j as amplitudes, and its adjoint goes back.",
    _prepares_psi,
    ops.StatePreparation,
)


def _reflects(backend: Backend, matrix: Hermitian) -> None:
    registers = matrix.qram.registers
    alone = np.eye(len(registers), dtype=int).tolist()
    arbitrary = arbitrary_state(matrix.qram, backend.capabilities).branches(registers)
    ket = superposition(registers, [[0] * 6, *alone, *arbitrary])
    for program in fitting_as_given(
        [Program(ket, (ops.Reflection(matrix.qram),))], backend.capabilities
    ):
        signs = np.where(program.ket.values[1:].any(axis=0), -1, 1)
        assert_maps(
            backend,
            program.ket,
            *program.ops,
            to=program.ket.with_amplitudes(signs * program.ket.amplitudes),
        )


reflects = _claim(
    "reflection_keeps_the_block_and_negates_the_rest",
    "P is 2Π − 1: it keeps the branches on which every register but j is 0, and negates the rest.",
    _reflects,
    ops.Reflection,
    examples=2,
)


def _swaps(backend: Backend, matrix: Hermitian) -> None:
    registers = matrix.qram.registers
    diagonal = [(j, b, j, 0, c, 0) for j in range(matrix.qram.size) for b in (0, 1) for c in (0, 1)]
    ket = superposition(
        registers,
        [*diagonal, *arbitrary_state(matrix.qram, backend.capabilities).branches(registers)],
    )
    for program in fitting_as_given(
        [Program(ket, (ops.WalkSwap(matrix.qram),))], backend.capabilities
    ):
        assert_maps(backend, program.ket, *program.ops, to=matrix.swapped(program.ket))


swaps = _claim(
    "swap_exchanges_rows_and_columns",
    "S exchanges the row's registers with the column's, and carries a negative diagonal's sign.",
    _swaps,
    ops.WalkSwap,
    examples=2,
)


def _unitary(name: str, symbol: str, circuit: Callable[[QramMatrix], Op]) -> Claim[Hermitian]:
    def check(backend: Backend, matrix: Hermitian) -> None:
        assert_unitary(
            backend, circuit(matrix.qram), on=arbitrary_state(matrix.qram, backend.capabilities)
        )

    statement = f"{symbol} is unitary on arbitrary states, not only on valid ones."
    return _claim(name, statement, check, circuit, examples=1, step=3)


are_unitary = (
    _unitary("state_preparation_is_unitary", "T~", ops.StatePreparation),
    _unitary("walk_step_is_unitary", "W", ops.WalkStep),
)


def _block_encodes(backend: Backend, matrix: Hermitian) -> None:
    qram = matrix.qram
    block = matrix.array / qram.sparsity
    assert_block_encodes(
        backend, ops.BlockEncoding(qram), block, qram.registers.j, slack=2 * matrix.slack
    )


block_encodes = _claim(
    "block_encoding_holds_every_entry",
    "The block of T~† S T~ is A/s, entry by entry.",
    _block_encodes,
    ops.BlockEncoding,
)


def _is_zero_outside(backend: Backend, matrix: Hermitian) -> None:
    qram, size = matrix.qram, matrix.qram.size
    extensions = dict.fromkeys([0, 1, size // 2, size - 1])
    ket = superposition(
        qram.registers, [(j, 0, 0, 0, j_c, 0) for j_c in extensions for j in range(size)]
    )
    expected = qram.embed(matrix.array @ ket.amplitudes[:size] / qram.sparsity)
    where = tuple(pair for pair in qram.registers.in_block if pair[0] != qram.registers.j_c)
    _assert_near_theory(
        backend, Program(ket, (ops.BlockEncoding(qram),)), expected, 2 * matrix.slack, where
    )


is_zero_outside = _claim(
    "extended_matrix_is_zero_outside_the_block",
    "With j_c as the high digits of the index, T~† S T~ encodes [[A/s, 0], [0, 0]].",
    _is_zero_outside,
    ops.BlockEncoding,
    examples=1,
    step=3,
)


def _has_the_eigenphases(backend: Backend, matrix: Hermitian) -> None:
    """For an eigenpair (cos θ, v) of A/s and ψ = T~v, ψ − μSψ has eigenvalue μ = exp(±iθ)."""
    cosines, basis = np.linalg.eigh(matrix.array / matrix.qram.sparsity)
    weights = distinct_amplitudes(2 * len(cosines)).reshape(2, -1)
    phases = cosines + 1j * np.outer([1, -1], np.sqrt(np.maximum(0, 1 - cosines**2)))
    # At cos θ = ±1 that combination vanishes, and ψ itself is the eigenvector.
    partners = np.where(np.abs(cosines) < 1 - 2.0**-52, -phases, 0)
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


has_the_eigenphases = _claim(
    "walk_eigenphases_are_arccosines",
    "W's eigenphases are ±arccos of the eigenvalues of A/s.",
    _has_the_eigenphases,
    ops.WalkStep,
    examples=2,
    step=2,
)


def _gives_chebyshev(backend: Backend, case: tuple[Hermitian, int, tuple[complex, ...]]) -> None:
    matrix, order, entries = case
    qram, prepare = matrix.qram, ops.StatePreparation(matrix.qram)
    vector = np.pad(np.array(entries, complex), (0, qram.size - len(entries)))
    program = Program(
        qram.embed(vector), (prepare, ops.Repeat(ops.WalkStep(qram), order), prepare.inverse())
    )
    expected = qram.embed(chebyshev(matrix.array / qram.sparsity, vector, order))
    _assert_near_theory(
        backend, program, expected, (2 * order + 2) * matrix.slack, qram.registers.in_block
    )


def _orders(setting: Setting) -> Iterator[tuple[Hermitian, int, tuple[complex, ...]]]:
    costly = is_statevector(setting.capabilities) and setting.profile != "thorough"
    matrices = pinned_matrices(setting)[:: 3 if costly else 1]
    wanted = [
        (SIGNED, 0),
        (SIGNED, 1),
        (SIGNED, 2),
        (SIGNED, 3),
        (COMPLEX, by_profile(setting, 20, 50, 50)),
    ]
    wanted += [(matrix, 2 + number % 2) for number, matrix in enumerate(matrices)]
    wanted += [(LOPSIDED, by_profile(setting, 4, 7, 51))]
    wanted += by_profile(setting, [], [(DIAGONAL, 51)], [(SIGNED, 51)])
    wanted += [(PAPER_A, by_profile(setting, 1, 2, 5))]
    if not is_statevector(setting.capabilities) and setting.capabilities.max_branches is None:
        wanted += by_profile(
            setting,
            [],
            [(COMPLEX, 131), (band(32, 2, seed=3), 9)],
            [(COMPLEX, 1031), (PAPER_A, 50)],
        )
    for matrix, order in wanted:
        try:
            fit = within_limits(matrix, setting.capabilities, ops.WalkStep)
        except UnsupportedError:
            fit = matrix  # Running it reports the reason.
        yield fit, order, tuple(distinct_amplitudes(len(matrix.entries)).tolist())
        if matrix is LOPSIDED:  # From one basis state, branches go on spreading for some steps.
            yield fit, 4, (0, 1)


@st.composite
def _drawn_orders(draw: st.DrawFn, setting: Setting) -> tuple[Hermitian, int, tuple[complex, ...]]:
    matrix = draw(drawn_matrices(setting, ops.WalkStep))
    return matrix, draw(st.integers(0, 6)), tuple(draw(vectors(len(matrix.entries))).tolist())


gives_chebyshev = Claim(
    name="walk_gives_chebyshev_polynomials",
    statement="n steps give T_n(A/s)·b in the block, for odd and even n up to 51.",
    check=_gives_chebyshev,
    pinned=_orders,
    drawn=_drawn_orders,
    examples=2,
)


def _whole_states(setting: Setting) -> Iterator[Program]:
    circuits = ops.StatePreparation, ops.WalkSwap, ops.Reflection, ops.BlockEncoding, ops.WalkStep
    programs = []
    for matrix in fitting_matrices([COMPLEX, SIGNED], setting, ops.WalkStep):
        ket = superposition(
            matrix.qram.registers, [(0,) * 6, (1, 0, 1, 0, 0, 0), (1, 1, 0, 1, 0, 1)]
        )
        for circuit in circuits:
            for op in dict.fromkeys([circuit(matrix.qram), circuit(matrix.qram).inverse()]):
                programs.append(failing_in_turn(op, ket, qubit_controls(1, 1)))
                if matrix.qram.arguments is not None and matrix.qram.arguments.width == 1:
                    programs.append(failing_in_turn(op, ket, qubit_controls(4, 0b0110)))
                else:
                    programs.append(on_whole_space(op))
        twin = replace(matrix, entries=((0.5, matrix.entries[0][1]), matrix.entries[1]))
        steps = (ops.Repeat(ops.WalkStep(each.qram), 3) for each in (matrix, twin))
        programs.append(Program(ket, tuple(steps)))
        programs.append(
            failing_in_turn(ops.Repeat(ops.WalkStep(matrix.qram), 3), ket, qubit_controls(1, 0))
        )
    native = any(circuit in setting.capabilities.native for circuit in circuits)
    step = by_profile(setting, 2, 1, 1) if native else by_profile(setting, 5, 3, 1)
    return fitting_as_given(thinned(programs, step), setting.capabilities)


follows_the_model = Claim(
    name="walk_circuits_agree_with_model",
    statement="T~, S, P and W, also as adjoints and controlled, give the model's whole state.",
    check=agrees_with_model,
    pinned=_whole_states,
)
