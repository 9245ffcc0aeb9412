"""Quantum singular value transformation: a polynomial of the matrix as one circuit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import InputError
from ...matrices.arrays import as_vector
from ...ops import Block, BlockEncoding, ComputeUncompute, Hadamard, Op, Phase, Repeat
from ...ops.circuits.layout import QramMatrix
from ...state.ket import Ket
from ...state.registers import Bool, Controls
from ..vectors import with_zeros
from .evaluation import ANY_ANGLE, Sketch
from .phases import MAX_MAGNITUDE, peak, phase_factors

_LARGEST_COEFFICIENT = 1e290
# A fitted polynomial has rounding noise in the other parity. Ignoring it avoids doubling the scale.
_NEGLIGIBLE = 1e-14

SIGN = Bool("qsvt.sign")
"""Where it is 1 every phase is negated, so the sum over both values is the real part."""


class PhaseSequence:
    """Builds the QSVT circuit step by step. Phase k follows k uses of the block encoding."""

    def __init__(
        self, encoding: Op, in_block: Controls, phases: NDArray[np.float64], sign: Bool = SIGN
    ) -> None:
        self._sign = sign
        self._phases = phases - np.rint(phases)
        self._encodings = encoding.inverse(), encoding
        self._in_block = in_block

    @classmethod
    def of(cls, matrix: QramMatrix, phases: NDArray[np.float64]) -> "PhaseSequence":
        return cls(BlockEncoding(matrix), matrix.registers.in_block, phases)

    def whole(self) -> Op:
        steps = [op for k in range(len(self._phases)) for op in self.step(k)]
        return Block("QSVT", [*steps, self.closing(len(self._phases) - 1)])

    def step(self, k: int) -> Iterator[Op]:
        """Yield step k: the block encoding (a Hadamard for k = 0), then exp(2πi·φ(2Π − 1)).

        Even steps take the encoding's inverse. The factor exp(−2πi·φ) commutes with everything, so
        it is deferred to `closing`.
        """
        yield self._encodings[k % 2] if k else Hadamard(self._sign, 1)
        yield from self._by_sign(2 * float(self._phases[k]), self._in_block)

    def closing(self, k: int) -> Op:
        """End the circuit after step k: apply the deferred phases, then a Hadamard on SIGN."""
        # A sum of thousands of turns loses its last digits, so whole quarter turns are summed
        # separately.
        quarters = np.rint(4 * self._phases[: k + 1]) / 4
        total = quarters.sum() % 1 + math.fsum(self._phases[: k + 1] - quarters)
        return Block("closing", [*self._by_sign(-float(total), ()), Hadamard(self._sign, 1)])

    def _by_sign(self, turns: float, where: Controls) -> list[Op]:
        angles = enumerate((turns, -turns))
        return [Phase(angle, controls=(*where, (self._sign, bit))) for bit, angle in angles]


@dataclass(frozen=True)
class QsvtCircuit:
    """Where `success` holds, `op` takes `start(b)` to p(A/s) b / `scale`."""

    matrix: QramMatrix
    ancillas: tuple[Bool, ...]
    op: Op
    scale: float = 1.0

    @classmethod
    def from_phases(cls, matrix: QramMatrix, phases: ArrayLike) -> "QsvtCircuit":
        """The circuit for φ_0 to φ_d, in turns. It uses the block encoding d times.

        p(x) is the real part of the top left entry of Z(φ_d) R … Z(φ_1) R Z(φ_0), where
        Z(φ) = diag(exp(2πi·φ), exp(−2πi·φ)) and R = [[x, √(1 − x²)], [√(1 − x²), −x]].
        """
        turns = as_vector(phases, "list of phases")
        if np.iscomplexobj(turns):
            raise InputError("The phases must be real.")
        return cls(matrix, (SIGN,), PhaseSequence.of(matrix, turns).whole())

    @property
    def success(self) -> Controls:
        return self.matrix.registers.in_block + tuple((bit, 0) for bit in self.ancillas)

    def start(self, vector: ArrayLike) -> Ket:
        """Return Σ vector[j] |j>, with the ancillas and the other registers 0."""
        return with_zeros(self.matrix.embed(vector), self.ancillas)


class _AnyEncoding(Protocol):
    """`qwref.encodings.Encoding`, which is built on this package."""

    def _transformed(self, polynomial: ArrayLike) -> Self: ...


_Encoding = TypeVar("_Encoding", bound=_AnyEncoding)


@overload
def qsvt_circuit(matrix: QramMatrix, polynomial: ArrayLike) -> QsvtCircuit: ...
@overload
def qsvt_circuit(matrix: _Encoding, polynomial: ArrayLike) -> _Encoding: ...
def qsvt_circuit(matrix: Any, polynomial: ArrayLike) -> Any:
    """Build the circuit for p(x) = Σ polynomial[k] T_k(x).

    A real p of one parity, with |p| ≤ 0.9 on [−1, 1], has the scale 1. A larger one is scaled down.
    Any other is a sum of such parts, real or imaginary and even or odd, which run in superposition:
    that doubles the scale for two parts, and doubles it again for more.

    Given an `Encoding` of A in place of a `QramMatrix`, it returns an `Encoding` of p(A/alpha),
    whose own alpha is the scale. If A is not Hermitian, p acts on its singular values.
    """
    if hasattr(matrix, "_transformed"):
        return matrix._transformed(polynomial)
    if not isinstance(matrix, QramMatrix):
        raise InputError(f"QSVT takes a QramMatrix or an Encoding, not a {type(matrix).__name__}.")
    op, ancillas, scale = polynomial_transform(
        BlockEncoding(matrix), matrix.registers.in_block, polynomial
    )
    return QsvtCircuit(matrix, ancillas, op, scale)


def polynomial_transform(
    encoding: Op, in_block: Controls, polynomial: ArrayLike
) -> tuple[Op, tuple[Bool, ...], float]:
    """The circuit of `qsvt_circuit` on any encoding, the ancillas that it adds, and its scale."""
    series = as_vector(polynomial, "list of Chebyshev coefficients")
    largest = max(np.abs(series.real).max(), np.abs(series.imag).max())
    if largest > _LARGEST_COEFFICIENT:
        raise InputError("The polynomial is too large for double precision. Scale it down.")
    parts = [
        (np.trim_zeros(part, "b"), turn)
        for side, turn in ((series.real, 0), (series.imag, 0.25))
        for parity in (0, 1)
        if np.abs(part := side * (np.arange(len(series)) % 2 == parity)).max()
        > _NEGLIGIBLE * largest
    ]
    # An encoding that is itself a transform has taken the plain names.
    mark = "'" * sum(register.name.startswith(SIGN.name) for register, _ in in_block)
    sign = Bool(SIGN.name + mark)
    index = tuple(
        Bool(f"qsvt.part{mark}.{bit}") for bit in range(max(0, len(parts) - 1).bit_length())
    )
    parts += [(np.zeros(1), 0)] * (2 ** len(index) - len(parts))
    height = max(1.0, *(peak(part) / MAX_MAGNITUDE for part, _ in parts))
    select: list[Op] = []
    for number, (part, turn) in enumerate(parts):
        circuit = PhaseSequence(encoding, in_block, phase_factors(part / height), sign).whole()
        chosen = tuple((bit, number >> place & 1) for place, bit in enumerate(index))
        select += [circuit.controlled(chosen), *[Phase(turn, controls=chosen)] * bool(turn)]
    op: Op = Block("parts", select) if len(select) > 1 else select[0]
    if index:
        op = ComputeUncompute(Block("spread", [Hadamard(bit, 1) for bit in index]), op)
    return op, (sign, *index), height * len(parts)


def qsvt_sketch(matrix: QramMatrix, terms: int) -> Sketch:
    """Return a `Sketch` of `qsvt_circuit` for an odd polynomial of `terms` terms."""
    sequence = PhaseSequence.of(matrix, np.full(2, ANY_ANGLE))
    encoding, *turns = sequence.step(1)
    step = Block("step", [encoding, Block("QSVT phases", turns)])
    first = Block("QSVT phases", list(sequence.step(0)))
    last = Block("QSVT phases", [sequence.closing(1)])
    op = Block("QSVT", [first, Repeat(step, 2 * terms - 1), last])
    return Sketch(op, QsvtCircuit(matrix, (SIGN,), op).success)
