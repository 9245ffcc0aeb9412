"""States too large to write out, described by their size and a seed."""

from dataclasses import dataclass

import numpy as np

from qwref import Ket, Op, UInt
from qwref.state.hashing import SCRAMBLER

from ..branches import known_valid, normalised

_PHASES = np.exp(1j * np.arange(1021))


@dataclass(frozen=True)
class LargeState:
    """`size` branches, each a branch of `rows` beside one of `labels` values of `label`."""

    ops: tuple[Op, ...]
    rows: Ket
    label: UInt
    labels: int
    size: int
    seed: int = 0

    def ket(self) -> Ket:
        generator = np.random.default_rng(self.seed)
        count = len(self.rows.amplitudes)
        cells = generator.permutation(self.labels * count)[: self.size]
        labels = (cells // count).astype(np.uint64) * SCRAMBLER & np.uint64(2**self.label.width - 1)
        amplitudes = generator.uniform(1, 2, self.size).astype(np.complex128)
        amplitudes *= _PHASES[generator.integers(len(_PHASES), size=self.size)]
        faint = amplitudes[self.size // 3 : -1 : 97]
        faint *= np.geomspace(1e-2, 1e-8, len(faint))
        values = np.vstack([labels, self.rows.values[:, cells % count]])
        return normalised(known_valid([self.label, *self.rows.registers], values, amplitudes))
