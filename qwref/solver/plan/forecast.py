"""Estimates of the qubits, branches and memory that a walk or a solve will need."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ...errors import InputError
from ...limits import available_memory, gigabytes
from ...matrices import Embedding
from ...ops import WalkStep
from ...ops.circuits.layout import QramMatrix
from ...ops.footprint import qubits_of

BYTES_PER_SLOT = 460
"""The sparse backend's peak memory per slot. A slot is one of the N·s entries of the padded rows.
"""
_BRANCHES_PER_SLOT = 4


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The cost of a walk or a solve. Branches and memory are estimates for a sparse backend."""

    embedding: Embedding
    steps: int
    qubits: int
    branches: int
    memory: int
    """In bytes."""
    advice: str = ""
    """For a long run, a sentence that suggests a method with fewer steps."""


def forecast(
    embedding: Embedding, steps: int, max_memory: float | None, ancillas: int = 0
) -> Forecast:
    """Return the cost of `steps` walk steps, or refuse a run that would not fit in memory."""
    check_memory(embedding, max_memory)
    matrix = embedding.qram
    # A slot (j, k) with no matching (k, j) is invalid input to the oracle, and spreads over s
    # branches.
    spread = _unpaired_slots(matrix) * matrix.sparsity
    branches = (_BRANCHES_PER_SLOT * matrix.size * matrix.sparsity + spread) << ancillas
    memory = branches * BYTES_PER_SLOT // _BRANCHES_PER_SLOT
    _require(memory, embedding, max_memory)
    qubits = qubits_of(matrix.registers) + WalkStep(matrix).footprint.extra_qubits + ancillas
    return Forecast(
        embedding=embedding, steps=steps, qubits=qubits, branches=branches, memory=memory
    )


def check_memory(embedding: Embedding, max_memory: float | None) -> None:
    """Refuse a run that cannot fit in memory. This builds no layout, so it is quick at any size."""
    _require(embedding.size * embedding.sparsity * BYTES_PER_SLOT, embedding, max_memory)


def _require(needed: int, embedding: Embedding, max_memory: float | None) -> None:
    if max_memory is not None and not max_memory > 0:
        raise InputError(f"The memory limit must be positive, not {max_memory}.")
    limit, bound = available_memory() if max_memory is None else (max_memory, "allowed")
    if needed > limit:
        raise InputError(
            f"This run needs about {gigabytes(needed)} of memory, for {embedding.size:,} rows "
            f"padded to {embedding.sparsity:,} entries each, and "
            f"{gigabytes(limit)} is {bound}. "
            "To run it anyway, raise --max-memory (max_memory in Python)."
        )


def _unpaired_slots(matrix: QramMatrix) -> int:
    columns = matrix.columns.words
    starts = np.arange(0, len(columns) + 1, matrix.sparsity)
    slots = sp.csr_array(
        (np.ones(len(columns), np.int8), columns.astype(np.int32), starts),
        shape=(matrix.size, matrix.size),
    )
    return int((slots - slots.T).count_nonzero()) // 2
