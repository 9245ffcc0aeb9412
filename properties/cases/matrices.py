"""Small Hermitian matrices as plain data, and the states that the walk should give for them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qwref import Capabilities, Fixed, Ket, Op, Program, QramMatrix, UnsupportedError, ops
from qwref.protocol.fitting import can_run, limits_for_large_cases, refusal_reason
from qwref.reference.semantics import turn
from qwref.verification import note_size

Circuit = Callable[[QramMatrix], Op]

_WORD_LENGTHS = (32, 16, 8, 7, 4, 3, 2, 1)
_ANGLE_LENGTHS = (52, 32, 24, 15, 12, 8, 7, 5, 3, 2)


@dataclass(frozen=True)
class Hermitian:
    """A matrix that words of this length hold exactly, and how it is laid out in QRAM."""

    entries: tuple[tuple[complex, ...], ...]
    word_length: int
    sparsity: int | None = None
    paired_padding: bool = True
    angle_length: int = 52

    @classmethod
    def of(
        cls, matrix: Any, word_length: int, s: int | None = None, paired: bool = True
    ) -> "Hermitian":
        rows = (np.asarray(matrix) + 0).tolist()  # Adding 0 clears negative zeros.
        return cls(tuple(map(tuple, rows)), word_length, s, paired)

    @cached_property
    def qram(self) -> QramMatrix:
        return QramMatrix.from_matrix(
            np.array(self.entries),
            self.word_length,
            sparsity=self.sparsity,
            paired_padding=self.paired_padding,
            angle_length=self.angle_length,
        )

    @cached_property
    def array(self) -> NDArray[np.complex128]:
        """The entries, padded with zeros to the size that the registers span."""
        return np.pad(np.array(self.entries, complex), (0, self.qram.size - len(self.entries)))

    @property
    def slack(self) -> float:
        """A bound on the error of one T~ that comes from rounding its angles."""
        magnitudes = np.abs(self.array)
        gaps = 1 - magnitudes[magnitudes < 1 - 2.0**-52]
        # Near 1 the arccosine magnifies the rounding of the root, which has at most 51 bits.
        return float(12 * 2.0**-self.angle_length + 2.0**-49 / math.sqrt(gaps.min(initial=1)))

    def shortened(self, word_length: int) -> "Hermitian":
        """The matrix with its magnitudes rounded up to fewer bits, which keeps its pattern."""
        if word_length >= self.word_length:
            return self
        entries = np.array(self.entries)
        old, scale = np.abs(entries), 2**word_length
        new = np.ceil(np.rint(old * 2**self.word_length) / 2**self.word_length * scale) / scale
        rounded = entries / np.where(old, old, 1) * new
        return Hermitian.of(rounded, word_length, self.sparsity, self.paired_padding)

    def note_sizes(self) -> None:
        note_size("matrix rows", len(self.entries))
        note_size("word length", self.word_length)

    def unit(self, entries: Sequence[complex]) -> NDArray[np.complex128]:
        """A unit vector of the matrix's size. Surplus entries wrap around and are added."""
        vector = np.zeros(self.qram.size, np.complex128)
        np.add.at(vector, np.arange(len(entries)) % len(self.entries), entries)
        return vector / np.linalg.norm(vector)

    def psi(self, vector: NDArray[Any]) -> Ket:
        """Σ vector[j] ψ_j, from the paper's definition."""
        s, branches = self.qram.sparsity, dict[tuple[int, ...], complex]()
        for j, columns in enumerate(self.qram.columns.words.reshape(-1, s).tolist()):
            for k in columns:
                upper = self.array[min(j, k), max(j, k)]
                magnitude = round(abs(upper) * 2**self.word_length) / 2**self.word_length
                half_phase = turn(np.sign(j - k) * (np.angle(upper) / math.tau % 1) / 2)
                weight = vector[j] / math.sqrt(s)
                branches[j, 0, k, 0, 0, 0] = weight * math.sqrt(magnitude) * half_phase
                branches[j, 0, k, 1, 0, 0] = weight * math.sqrt(1 - magnitude)
        return Ket.from_branches(self.qram.registers, {b: a for b, a in branches.items() if a})

    def swapped(self, ket: Ket) -> Ket:
        """S·ket, from its definition."""
        branches = dict[tuple[int, ...], complex]()
        for (j, b1, k, b2, j_c, k_c), amplitude in ket.branches(self.qram.registers).items():
            negative = j == k and j_c == k_c == 0 and self.array[j, j].real < 0
            branches[k, b2, j, b1, k_c, j_c] = -amplitude if negative else amplitude
        return Ket.from_branches(self.qram.registers, branches)


def within_limits(matrix: Hermitian, capabilities: Capabilities, circuit: Circuit) -> Hermitian:
    """The matrix with the longest words and angles on which the backend can run the circuit."""
    limits, reason = limits_for_large_cases(capabilities), None
    lengths = [matrix.word_length, *(each for each in _WORD_LENGTHS if each < matrix.word_length)]
    # A short angle costs accuracy, and a short word does not.
    for angle_length in _ANGLE_LENGTHS:
        for length in lengths:
            angle = ops.ArccosSqrt(
                Fixed("a", length + 1, length), Fixed("b", angle_length, angle_length)
            )
            if reason is not None and not can_run(angle, limits):
                continue
            fit = replace(matrix.shortened(length), angle_length=angle_length)
            start = fit.qram.embed([1])
            if (refused := refusal_reason(Program(start, (circuit(fit.qram),)), limits)) is None:
                return fit
            reason = reason or refused
            if refusal_reason(Program(start, ()), limits):
                raise UnsupportedError(reason)
    raise UnsupportedError(reason)


def word_lengths_for(circuit: Circuit) -> Callable[[Any, Capabilities], Any]:
    """A `fit` for `qwref_property`, which applies `within_limits` to each matrix of a case."""

    def fit(case: Any, capabilities: Capabilities) -> Any:
        if type(case) is tuple:
            return tuple(fit(argument, capabilities) for argument in case)
        if isinstance(case, Hermitian):
            with suppress(UnsupportedError):  # Running it will say why no length fits.
                return within_limits(case, capabilities, circuit)
        return case

    return fit


def chebyshev(matrix: Any, vector: NDArray[Any], order: int) -> NDArray[Any]:
    """T_order(matrix)·vector, by the three-term recurrence."""
    current, previous = vector, matrix @ vector
    for _ in range(order):
        current, previous = 2 * (matrix @ current) - previous, current
    return current
