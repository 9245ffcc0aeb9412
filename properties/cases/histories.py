"""Histories: prepare, apply and read, interleaved over several states, as data that replays."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from qwref import Controls, Ket, Op
from qwref.verification.minimize.search import simplifications

from .large import LargeState

Layout = Literal["plain", "columns", "backwards", "spaced", "read-only"]
LAYOUTS: tuple[Layout, ...] = ("plain", "columns", "backwards", "spaced", "read-only")


@dataclass(frozen=True)
class Prepare:
    """A new state, from arrays that lie in memory as `layout` says."""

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
    """A new state, from the very ket that state `of` was prepared from."""

    state: int
    of: int


@dataclass(frozen=True)
class Fork:
    """A new state, from the very ket that reading state `of` gives. It replaces `of` if equal."""

    state: int
    of: int


@dataclass(frozen=True)
class Apply:
    """Applies a short-lived copy of the op, so that a later op may come to have its address."""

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
class Drop:
    state: int


@dataclass(frozen=True)
class Overwrite:
    """The caller reuses every writeable array that it has passed in or been given so far."""


Event = Prepare | PrepareAgain | Fork | Apply | Read | ReadAfter | Drop | Overwrite
History = tuple[Event, ...]


@simplifications.register
def _simpler_starts(event: Prepare) -> Iterator[Prepare]:
    if event.layout != "plain":
        yield replace(event, layout="plain")
    yield from (replace(event, ket=ket) for ket in simplifications(event.ket))


@simplifications.register
def _simpler_ops(event: Apply | ReadAfter) -> Iterator[Apply | ReadAfter]:
    return (replace(event, op=op) for op in simplifications(event.op))
