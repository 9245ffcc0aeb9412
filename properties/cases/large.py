"""States too large to write out, described by their size and a seed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qwref import Backend, Capabilities, Ket, Op, UInt
from qwref.claims import Program

from ..assertions import assert_agrees_with_model
from ..branches import normalised
from ..limits import is_statevector, mixed_registers, preparable_qubits, refusal, utmost

OVER_A_THRESHOLD = 2**17 + 1023
"""Past 2**17, and one short of a whole chunk for every chunk of up to 1024 branches."""

_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class LargeState:
    """`size` branches, each a branch of `rows` beside some value of the idle `label`."""

    ops: tuple[Op, ...]
    rows: Ket
    label: UInt
    size: int
    seed: int = 0

    def ket(self) -> Ket:
        generator = np.random.default_rng(self.seed)
        count = len(self.rows.amplitudes)
        cells = generator.permutation(-(-self.size // count) * count)[: self.size]
        labels = (cells // count).astype(np.uint64) * _SCRAMBLER & np.uint64(
            2**self.label.width - 1
        )
        amplitudes = generator.uniform(1, 2, self.size) * np.exp(7j * generator.random(self.size))
        amplitudes[self.size // 3 :: 97] *= np.geomspace(
            1e-2, 1e-8, len(amplitudes[self.size // 3 :: 97])
        )
        values = np.vstack([labels, self.rows.values[:, cells % count]])
        return normalised(Ket([self.label, *self.rows.registers], values, amplitudes))


def holds_on_large_state(backend: Backend, case: LargeState) -> None:
    assert_agrees_with_model(backend, case.ket(), *case.ops)


def large_states(
    steps: Sequence[Op], rows: Ket, sizes: Sequence[int], capabilities: Capabilities, seed: int
) -> Iterator[LargeState]:
    """The ops on states of these sizes, or of as many branches as the backend declares."""
    limits, count = utmost(capabilities), len(rows.amplitudes)
    taken = sum(register.width for register in rows.registers)
    room = min(preparable_qubits(limits, taken + 64) - taken, limits.max_width or 64)
    spread = sum(mixed_registers(steps).values())
    most = min(count << max(room, 0), max(sizes))
    if limits.max_branches is not None:
        # Mixing fills in the missing partners of branches, at most.
        filled = min(count << spread, 2**taken) if spread else count
        fitting = max(limits.max_branches // filled * count, limits.max_branches >> spread, 1)
        most = min(most, fitting)
    if most < max(sizes):
        most -= most > 1 and most % 2 == 0
    for size in dict.fromkeys(min(size, most) for size in sizes):
        needed = max(1, (-(-size // count) - 1).bit_length())
        wide = taken > 32 and not is_statevector(capabilities)
        label = UInt("label", max(room, needed) if wide else needed)
        case = LargeState(tuple(steps), rows, label, size, seed)
        sample = replace(case, size=1)
        # Running a case that does not fit reports why, and one branch is enough for that.
        yield sample if refusal(Program(sample.ket(), case.ops), capabilities) else case
