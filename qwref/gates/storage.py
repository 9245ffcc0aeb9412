"""How a user's matrix is held in the circuits that are exported and counted."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..matrices import Embedding
from ..ops.circuits.layout import QramMatrix


@dataclass(frozen=True, eq=False)
class Storage:
    embedding: Embedding

    @property
    def qram(self) -> QramMatrix:
        return self.embedding.qram

    @cached_property
    def rounding(self) -> float:
        """The most by which an entry of the scaled matrix moves on its way into QRAM."""
        size = self.embedding.dimension
        errors = self.qram.stored()[:size, :size] - self.embedding.hermitian
        return float(np.abs(errors.data).max(initial=0))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done to the matrix, in a few words each."""
        words = f"{self.qram.word_length}-bit words"
        if not self.rounding:
            return (*self.embedding.notes, f"held exactly in {words}")
        lost = self.embedding.hermitian.nnz - self.qram.stored().nnz
        rounded = f"rounded to {words} (entries move by up to {self.rounding:.2g}"
        return (*self.embedding.notes, rounded + (f", {lost:,} of them to 0)" if lost else ")"))


def store(embedding: Embedding, *, shorten: bool) -> Storage:
    """Lay a matrix out in QRAM. With `shorten`, use a shorter word if that holds it exactly."""
    entries = embedding.hermitian.data
    if shorten and not entries.imag.any():
        words = np.abs(entries) * 2.0**embedding.word_length
        if (words == np.rint(words)).all():
            used = int(np.bitwise_or.reduce(words.astype(np.int64))) | 1 << embedding.word_length
            unused = (used & -used).bit_length() - 1
            embedding = replace(embedding, word_length=max(1, embedding.word_length - unused))
    return Storage(embedding)
