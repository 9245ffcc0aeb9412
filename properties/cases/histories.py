"""The events of a stateful sequence, which prepares, changes and reads several states.

States are numbered. A `History` is a whole sequence, as data that can be replayed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from qwref import Controls, Ket, Op, Register
from qwref.verification.minimize.search import simplifications

from .large import LargeState

Layout = Literal["plain", "columns", "backwards", "spaced", "read-only"]
LAYOUTS: tuple[Layout, ...] = ("plain", "columns", "backwards", "spaced", "read-only")


@dataclass(frozen=True)
class Prepare:
    """Prepares a new state, from arrays with this memory `layout`."""

    state: int
    ket: Ket | LargeState
    layout: Layout = "plain"

    @cached_property
    def written_out(self) -> Ket:
        return self.ket if isinstance(self.ket, Ket) else self.ket.ket()

    def arrays(self) -> Ket:
        ket = self.written_out
        values, amplitudes = ket.values.copy(), ket.amplitudes.copy()
        if self.layout == "columns":
            values = np.asfortranarray(values)
        elif self.layout == "backwards":
            values, amplitudes = (
                values[::-1, ::-1].copy()[::-1, ::-1],
                amplitudes[::-1].copy()[::-1],
            )
        elif self.layout == "spaced":
            values, amplitudes = values.repeat(2, axis=1)[:, 1::2], amplitudes.repeat(3)[1::3]
        values.flags.writeable = amplitudes.flags.writeable = self.layout != "read-only"
        return Ket(ket.registers, values, amplitudes)


@dataclass(frozen=True)
class PrepareAgain:
    """Prepares a new state from the same `Ket` object that state `of` was prepared from."""

    state: int
    of: int


@dataclass(frozen=True)
class Fork:
    """Reads state `of`, and prepares `state` (which may be `of`) from the `Ket` returned."""

    state: int
    of: int


@dataclass(frozen=True)
class Apply:
    """Applies a temporary copy of the op, so that a later op may reuse its memory address."""

    state: int
    op: Op


@dataclass(frozen=True)
class Read:
    state: int


@dataclass(frozen=True)
class ReadAfter:
    state: int
    op: Op
    where: Controls = ()


@dataclass(frozen=True)
class Measure:
    """Measures a register. The reference then continues from the outcome that the backend gave."""

    state: int
    register: Register
    seed: int


@dataclass(frozen=True)
class Drop:
    """Discards a state."""

    state: int


@dataclass(frozen=True)
class Overwrite:
    """Overwrites every writeable array that the caller has passed in or been given so far."""


Event = Prepare | PrepareAgain | Fork | Apply | Read | ReadAfter | Measure | Drop | Overwrite
History = tuple[Event, ...]


@simplifications.register
def _simpler_starts(event: Prepare) -> Iterator[Prepare]:
    if event.layout != "plain":
        yield replace(event, layout="plain")
    yield from (replace(event, ket=ket) for ket in simplifications(event.ket))


@simplifications.register
def _simpler_ops(event: Apply | ReadAfter) -> Iterator[Apply | ReadAfter]:
    return (replace(event, op=op) for op in simplifications(event.op))
