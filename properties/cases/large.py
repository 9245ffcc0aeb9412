"""States too large to write out, described by their size and a seed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from qwref import Ket, Memory, Op, Program, UInt, ops
from qwref.state.branches import known_valid, normalised, superposition
from qwref.state.hashing import SCRAMBLER
from qwref.verification.minimize.search import simplifications

_PHASES = np.exp(1j * np.arange(1021))


@dataclass(frozen=True)
class LargeState:
    """Ops, and a start state of `size` branches.

    Each branch is a branch of `rows`, with one of `labels` values in the register `label`.
    """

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
        tiny = amplitudes[self.size // 3 : -1 : 97]
        tiny *= np.geomspace(1e-2, 1e-8, len(tiny))
        values = np.vstack([labels, self.rows.values[:, cells % count]])
        return normalised(known_valid([self.label, *self.rows.registers], values, amplitudes))

    def program(self) -> Program:
        return Program(self.ket(), self.ops)


@simplifications.register
def _simpler_large_states(case: LargeState) -> Iterator[LargeState]:
    for size in sorted({1, case.size // 2, case.size * 7 // 8} - {0, case.size}):
        yield replace(case, size=size)
    yield from (replace(case, ops=steps) for steps in simplifications(case.ops))


@dataclass(frozen=True)
class LongTables:
    """Loads from a random table of `length` words, and from one that differs in a single word.

    The generator does not make these, but stored repro scripts and known-failures files hold them.
    """

    length: int
    seed: int

    def program(self) -> Program:
        words = np.random.default_rng(self.seed).integers(1, 8, self.length)
        changed = self.length // 2 + 1
        mutated = np.where(np.arange(self.length) == changed, words % 7 + 1, words)
        address, out, other = UInt("a", self.length.bit_length()), UInt("out", 3), UInt("other", 3)
        places = [0, changed, self.length - 1, self.length, 2**address.width - 1]
        places += [2**bits + step for bits in range(6, address.width - 1) for step in (-1, 1)]
        ket = superposition([address, out, other], [(place, 0, 5) for place in places])
        loads = (
            ops.QramLoad(Memory(words, 3), address, out),
            ops.QramLoad(Memory(mutated, 3), address, other),
        )
        return Program(ket, loads)
