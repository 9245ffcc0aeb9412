"""Large states that fit a backend."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qwref import Backend, Ket, Op, UInt
from qwref.claims import Program, Setting

from ..assertions import assert_agrees_with_model
from ..cases.large import LargeState
from ..limits import is_statevector, mixed_registers, preparable_qubits, refusal, utmost

OVER_A_THRESHOLD = 2**17 + 1023
"""Past 2**17, and one short of a whole chunk for every chunk of up to 1024 branches."""


def holds_on_large_state(backend: Backend, case: LargeState) -> None:
    assert_agrees_with_model(backend, case.ket(), *case.ops)


def large_states(
    steps: Sequence[Op], rows: Ket, sizes: Sequence[int], setting: Setting, *, wide: bool = False
) -> Iterator[LargeState]:
    """The ops on states of these sizes, or of as many branches as the backend declares."""
    limits, count = utmost(setting.capabilities), len(rows.amplitudes)
    taken = sum(register.width for register in rows.registers)
    room = max(1, min(preparable_qubits(limits, taken + 64) - taken, limits.max_width or 64))
    spread = sum(mixed_registers(steps).values())
    most_labels, most = 2**room, count << room
    if limits.max_branches is not None:
        # Mixing fills in the missing partners of branches, at most.
        filled = min(count << spread, 2**taken)
        most_labels = min(most_labels, max(1, limits.max_branches // filled))
        whole = limits.max_branches >= filled
        most = most_labels * count if whole else min(count, max(1, limits.max_branches >> spread))
    most -= most > 1 and most % 2 == 0
    for size in dict.fromkeys(min(size, most) for size in sizes):
        # Gaps give groups of unequal sizes, which no chunk of sorted branches lines up with.
        labels = min(most_labels, math.ceil(size / count * (1.2 if spread else 1)))
        needed = max(1, (labels - 1).bit_length())
        label = UInt("label", room if wide and not is_statevector(limits) else needed)
        case = LargeState(tuple(steps), rows, label, labels, size, setting.seed)
        sample = replace(case, labels=1, size=1)
        # Running a case that does not fit reports why, and one branch is enough for that.
        yield sample if refusal(Program(sample.ket(), case.ops), setting.capabilities) else case
