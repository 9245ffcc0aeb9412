"""Sparse unit vectors over a list of branches, and the reflection of amplitudes about them."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy  # It loads `sparse` on first use, which short runs avoid.

from ..columns import Column
from ..interference import Amplitudes
from . import threads
from .numba_kernel import Kernel, compiled_reflect

# Numba is used from this many entries processed, which take about as long as loading and compiling.
_NUMBA_THRESHOLD = 3 * 10**8
# Entries in a piece: few enough that its branches stay in the cache between the two products.
_PIECE = 2**17


@dataclass(eq=False)
class Vectors:
    """Vectors that share no branch, as the rows of a compressed sparse matrix."""

    entries: Amplitudes
    branches: Column
    starts: Column
    _work: int = field(default=0, init=False)

    def overlaps(self, amplitudes: Amplitudes) -> Amplitudes:
        found = [piece.overlaps(amplitudes) for piece in self._pieces]
        return found[0] if len(found) == 1 else np.concatenate(found)

    def reflect(self, amplitudes: Amplitudes, weights: Amplitudes, times: int = 1) -> Amplitudes:
        """Add weight · |v><v|amplitudes> for each vector v, in place if the dtype allows.

        `times` is the number of such calls to expect, which helps decide whether to use Numba.
        """
        if weights.dtype.kind == "c" or self.entries.dtype.kind == "c":
            amplitudes = amplitudes.astype(complex, copy=False)
        self._work += len(self.entries)
        total_work = self._work + times * len(self.entries)
        kernel, pieces = compiled_reflect() if total_work > _NUMBA_THRESHOLD else None, self._pieces
        if len(pieces) == 1:
            pieces[0].reflect(amplitudes, weights, kernel)
        else:
            threads.parallel_map(
                lambda piece: piece.reflect(amplitudes, weights, kernel), pieces, len(amplitudes)
            )
        return amplitudes

    @cached_property
    def _pieces(self) -> list["_Piece"]:
        """The split depends only on sizes, so rounding is the same on any number of threads."""
        count = len(self.entries) // _PIECE if len(self.entries) > threads.MIN_BRANCHES // 2 else 1
        marks = np.linspace(0, len(self.entries), count + 1)[1:-1]
        ends = [0, *np.searchsorted(self.starts, marks).tolist(), len(self.starts) - 1]
        return [_Piece(self, slice(*span), alone=count == 1) for span in pairwise(ends)]


class _Piece:
    """A slice of the vectors, as a matrix over only the branches that they touch."""

    def __init__(self, whole: Vectors, vectors: slice, *, alone: bool) -> None:
        starts = whole.starts[vectors.start : vectors.stop + 1]
        self._vectors, self._starts = vectors, starts - starts[0]
        self._entries = whole.entries[starts[0] : starts[-1]]
        self._branches = branches = whole.branches[starts[0] : starts[-1]]
        low, high = (int(branches.min()), int(branches.max()) + 1) if len(branches) else (0, 0)
        # Another thread may write to the gaps between scattered branches, so those are gathered.
        self._span = slice(low, high) if alone or high - low == len(branches) else None
        self._products: dict[Any, tuple[Any, Any]] = {}

    def overlaps(self, amplitudes: Amplitudes) -> Amplitudes:
        own = amplitudes[self._span or self._scattered]
        result: Amplitudes = self._matrix(own.dtype, True) @ own
        return result

    def reflect(self, amplitudes: Amplitudes, weights: Amplitudes, kernel: Kernel | None) -> None:
        weights = weights if len(weights) == 1 else weights[self._vectors]
        if kernel is not None:
            unsigned = f"u{self._branches.itemsize}"  # So that Numba need not check for negatives.
            indices = self._branches.view(unsigned), self._starts.view(unsigned)
            kernel(amplitudes, self._entries, *indices, weights)
            return
        own = amplitudes[self._span or self._scattered]
        overlaps = self._matrix(own.dtype, True) @ own * weights
        if self._lengths is None:
            own += self._matrix(own.dtype, False) @ overlaps
        else:
            change = overlaps.repeat(self._lengths)
            own += np.multiply(change, self._matrix(own.dtype, False).data, out=change)
        if self._span is None:
            amplitudes[self._scattered] = own

    def _matrix(self, dtype: np.dtype[Any], adjoint: bool) -> Any:
        # Kept for each type of amplitude, since SciPy would convert the entries on every product.
        if (pair := self._products.get(dtype)) is None:
            entries = self._entries.astype(np.result_type(self._entries, dtype), copy=False)
            conjugates = entries.conj() if np.iscomplexobj(self._entries) else entries
            pair = self._products[dtype] = (
                scipy.sparse.csc_array((entries, self._columns, self._starts), self._shape[::-1]),
                scipy.sparse.csr_array((conjugates, self._columns, self._starts), self._shape),
            )
        return pair[adjoint]

    @cached_property
    def _lengths(self) -> Column | None:
        """The vectors' lengths, if their branches are consecutive, which doubles the speed."""
        in_order = (np.diff(self._columns) == 1).all()
        return np.diff(self._starts).astype(np.intp) if in_order else None

    @cached_property
    def _scattered(self) -> Column:
        return self._branches.astype(np.intp)

    @cached_property
    def _columns(self) -> Column:
        if self._span is None:
            return np.arange(len(self._branches), dtype=self._branches.dtype)
        return self._branches - self._span.start if self._span.start else self._branches

    @property
    def _shape(self) -> tuple[int, int]:
        span = self._span or slice(0, len(self._branches))
        return len(self._starts) - 1, span.stop - span.start
