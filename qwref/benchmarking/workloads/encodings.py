"""The `encodings` suite: `assert_encodes` on encodings that are far too large for a unitary."""

from collections.abc import Callable
from typing import Any

from qwref import Backend, QramMatrix, band_matrix, ops
from qwref.encodings import Encoding, assert_encodes
from qwref.gates import lower

from ..published import PAPER_MATRICES
from ..timing import TimedRound, Workload

_WORD_LENGTH, _ANGLE_LENGTH = 4, 32


def _as_op(matrix: Any) -> Encoding:
    qram = QramMatrix.from_matrix(matrix, PAPER_MATRICES["C"].word_length)
    return Encoding(ops.BlockEncoding(qram), qram.registers.j, qram.sparsity, hermitian=True)


def _as_gates(matrix: Any) -> Encoding:
    qram = QramMatrix.from_matrix(matrix, _WORD_LENGTH, angle_length=_ANGLE_LENGTH)
    circuit = lower(qram.registers, ops.BlockEncoding(qram))
    return Encoding(
        circuit.gates,
        circuit.registers[qram.registers.j],
        qram.sparsity,
        error=qram.sparsity * 2.0 ** (5 - _ANGLE_LENGTH),
        hermitian=True,
        work=range(sum(register.width for register in qram.registers), circuit.qubits),
    )


def _checking(name: str, build: Callable[[], Any], encode: Callable[[Any], Encoding]) -> Workload:
    def set_up(backend: Backend) -> TimedRound:
        matrix = build()
        # The timed part is itself the check, and raises if the encoding is wrong.
        return TimedRound(
            lambda: assert_encodes(encode(matrix), matrix, backend=backend), lambda _: {}
        )

    return Workload(name, set_up, once=True)


WORKLOADS = [
    _checking("matrix C, as ops", PAPER_MATRICES["C"].build, _as_op),
    _checking(
        "128 rows, as gates", lambda: band_matrix(128, 1, word_length=_WORD_LENGTH), _as_gates
    ),
]
