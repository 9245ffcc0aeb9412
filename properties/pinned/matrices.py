"""Small matrices of each kind, and which of them a backend takes."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from hypothesis import strategies as st
from numpy.typing import NDArray

from qwref import Capabilities, Fixed, Ket, Op, QramMatrix, UnsupportedError, ops
from qwref.claims import Program, Setting

from ..branches import superposition
from ..cases.matrices import Hermitian
from ..limits import is_statevector, refusal, runs, utmost
from ..model.rules import turn
from ..pinned.claims import by_profile
from ..strategies.matrices import layouts

_WORD_LENGTHS = (32, 16, 8, 7, 4, 3, 2, 1)
_ANGLE_LENGTHS = (52, 32, 24, 15, 12, 8, 7, 5, 3, 2)


def arbitrary_state(matrix: QramMatrix, capabilities: Capabilities) -> Ket:
    """The whole space if it is small, or else branches in the range of T~ and outside it."""
    registers, most = matrix.registers, capabilities.max_branches or 2**16
    if matrix.size == 2 and most >= 64:
        return superposition(registers, np.ndindex((2,) * len(registers)))
    generator, rows = random.Random(0), []
    for number in range(max(1, min(9, most // (8 * matrix.sparsity**2)))):
        if number % 3:
            rows.append(
                [generator.getrandbits(r.width) * generator.getrandbits(1) for r in registers]
            )
        else:
            address = generator.randrange(len(matrix.columns.words))
            rows.append(
                [address // matrix.sparsity, 0, matrix.columns.words[address], number % 2, 0, 0]
            )
    # Neighbours that differ in one register's highest bit must stay apart, or interfere properly.
    for at in (2, 5, 4, 0)[: max(0, most // (4 * matrix.sparsity**2) - len(rows))]:
        rows.append(
            [bits ^ (i == at) * matrix.size // 2 for i, bits in enumerate(map(int, rows[0]))]
        )
    return superposition(registers, rows)


def band(size: int, bandwidth: int, seed: int) -> Hermitian:
    """One of the paper's band matrices of 8-bit words."""
    generator, matrix = np.random.default_rng(seed), np.zeros((size, size))
    for offset in range(bandwidth + 1):
        matrix += np.diag(generator.integers(0, 256, size - offset) / 256, offset)
    return Hermitian.of(matrix + np.triu(matrix, 1).T, 8)


def _arrow(size: int) -> NDArray[Any]:
    matrix = np.diag([(-1) ** j * (j % 4 + 1) / 4 for j in range(size)])
    matrix[0, 1:4] = matrix[1:4, 0] = [0.375, -1, 0.5]
    return matrix


_TWIST = 0.75 * turn(3 / 16)
SIGNED = Hermitian.of([[-0.5, -0.75], [-0.75, 0.25]], 2)
COMPLEX = Hermitian.of([[0.25, _TWIST], [_TWIST.conjugate(), -1]], 3)
LOPSIDED = Hermitian.of(
    [[0, 0, 0, 0.5j], [0, -0.75, 0, 0], [0, 0, 0, 0], [-0.5j, 0, 0, 1]], 2, None, False
)
DIAGONAL = Hermitian.of([[-0.625, 0], [0, 0.25]], 3)
PAPER_A = band(16, 3, seed=73)
_SMALL = (
    Hermitian.of([[0.5, 0.25], [0.25, 0.75]], 2),
    SIGNED,
    COMPLEX,
    LOPSIDED,
    Hermitian.of([[-0.5]], 1),
    Hermitian.of([[0, 1], [1, 0]], 1),
    Hermitian.of(np.zeros((2, 2)), 1),
    Hermitian.of([[1, -0.5, 0], [-0.5, 0, 0.5j], [0, -0.5j, -1]], 1),
    Hermitian.of(_arrow(4), 3, None, False),
    Hermitian.of(np.diag([1, -1, 0.125, -0.625]), 3),
    Hermitian.of(np.diag([0.5, -0.25, 0]), 4, 4),
    Hermitian.of(np.array([[2**48 - 1, -(3**30)], [-(3**30), 1]]) / 2**48, 48),
    Hermitian.of(np.array([[-(5**21), 2**51], [2**51, 2**32 + 1]]) / 2**51, 51),
)
_LARGER = (band(8, 1, seed=1), Hermitian.of(_arrow(6), 3, None, False), band(8, 7, seed=2))


def pinned_matrices(setting: Setting) -> list[Hermitian]:
    """Signed, complex, ragged, diagonal and zero; s = 1 and s = N; words of 1 to 51 bits."""
    # An 8×8 matrix costs a statevector as much as all the small ones together.
    larger = by_profile(setting, 1, 2, 4) - is_statevector(setting.capabilities)
    small = [*_SMALL[1:5], _SMALL[7], _SMALL[11]] if setting.profile == "quick" else _SMALL
    return [*small, *_LARGER[:larger]]


def within_limits(
    matrix: Hermitian, capabilities: Capabilities, circuit: Callable[[QramMatrix], Op]
) -> Hermitian:
    """The matrix with the longest words and angles on which the backend can run the circuit."""
    limits, reason = utmost(capabilities), None
    lengths = [matrix.word_length, *(each for each in _WORD_LENGTHS if each < matrix.word_length)]
    # A short angle costs accuracy, and a short word does not.
    for angle_length in _ANGLE_LENGTHS:
        for length in lengths:
            angle = ops.ArccosSqrt(
                Fixed("a", length + 1, length), Fixed("b", angle_length, angle_length)
            )
            if reason is not None and not runs(angle, limits):
                continue
            fit = replace(matrix.shortened(length), angle_length=angle_length)
            start = fit.qram.embed([1])
            if (refused := refusal(Program(start, (circuit(fit.qram),)), limits)) is None:
                return fit
            reason = reason or refused
            if refusal(Program(start, ()), limits):
                raise UnsupportedError(reason)
    raise UnsupportedError(reason)


def fitting_matrices(
    matrices: Iterable[Hermitian], setting: Setting, circuit: Callable[[QramMatrix], Op]
) -> Iterator[Hermitian]:
    """Those that the backend can take. Raises `UnsupportedError` if it can take none."""
    refusals, found = [], False
    for matrix in matrices:
        try:
            fit = within_limits(matrix, setting.capabilities, circuit)
        except UnsupportedError as error:
            refusals.append(error)
        else:
            found = True
            yield fit
    if refusals and not found:
        raise refusals[0]


def drawn_matrices(
    setting: Setting, circuit: Callable[[QramMatrix], Op], max_size: int = 8
) -> st.SearchStrategy[Hermitian]:
    def fit(layout: tuple[NDArray[Any], int, int | None, bool]) -> Hermitian:
        matrix = Hermitian.of(*layout)
        try:
            return within_limits(matrix, setting.capabilities, circuit)
        except UnsupportedError:
            return matrix  # Running it reports the reason.

    small = is_statevector(setting.capabilities) or setting.profile == "quick"
    return layouts(max_size=4 if small else max_size).map(fit)
