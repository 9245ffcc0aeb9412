"""Hypothesis strategies for registers, kets, ops, programs, sorted lists and Hermitian matrices.

They build valid values instead of filtering, and shrink towards small, plain ones.
"""

from .circuits import histories, primitive_programs, primitives, programs
from .matrices import band_matrices, hermitian_matrices, qram_matrices, vectors
from .states import bit_patterns, kets, memories, registers, sorted_lists

__all__ = [
    "band_matrices",
    "bit_patterns",
    "hermitian_matrices",
    "histories",
    "kets",
    "memories",
    "primitive_programs",
    "primitives",
    "programs",
    "qram_matrices",
    "registers",
    "sorted_lists",
    "vectors",
]
