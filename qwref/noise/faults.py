"""The fault sites of a circuit, and the ops that model each kind of fault."""

from collections.abc import Iterator
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..errors import InputError
from ..ops import (
    Allocate,
    Block,
    Compare,
    Composite,
    ComputeUncompute,
    Controllable,
    Hadamard,
    Op,
    Phase,
    QramLoad,
    Release,
    Repeat,
    Xor,
)
from ..state.registers import Bool, Register, UInt

MOST_FAULTS = 1_000_000
_TIME_STEPS_PER_LEVEL = 6
_LESS, _EQUAL = Bool("noise.less"), Bool("noise.equal")


class Sites(NamedTuple):
    """Numbers of fault sites of each kind: a circuit's totals, or how many a run has passed."""

    qubits: int = 0
    routers: int = 0
    """Each router of a QRAM, at each time step of each query."""

    def plus(self, other: "Sites", times: int = 1) -> "Sites":
        return Sites(self.qubits + times * other.qubits, self.routers + times * other.routers)


class Faults(NamedTuple):
    """The indices of the sites that fail, in increasing order."""

    qubits: tuple[int, ...] = ()
    routers: tuple[int, ...] = ()


def checked_rate(what: str, rate: object) -> float:
    if isinstance(rate, bool) or not isinstance(rate, Real) or not 0 <= float(rate) <= 1:
        raise InputError(f"{what} is a chance, so it must lie between 0 and 1, not {rate!r}.")
    return float(rate)


@lru_cache(4096)
def sites_of(op: Op, routed: bool) -> Sites:
    """If `routed`, a query fails in its routers, and not on the qubits that it writes."""
    if isinstance(op, Repeat):
        return Sites().plus(sites_of(op.op, routed), op.times)
    if isinstance(op, Composite):
        counts = [sites_of(part, routed) for part in op.decompose()]
        return Sites(*map(sum, zip(*counts, strict=True)))
    if routed and isinstance(op, QramLoad):
        levels = _levels(op)
        return Sites(0, _TIME_STEPS_PER_LEVEL * levels * (2**levels - 1))
    return Sites(len(_written(op)))


def choose_sites(sites: int, count: int, generator: Generator) -> tuple[int, ...]:
    """Choose `count` distinct sites, uniformly."""
    return tuple(sorted(generator.choice(sites, count, replace=False).tolist())) if count else ()


def sample_sites(sites: int, rate: float, generator: Generator) -> tuple[int, ...]:
    """Choose each site independently with probability `rate`."""
    if sites * rate > MOST_FAULTS or sites >= 2**63:
        raise InputError(
            f"At a rate of {rate:g}, these {sites:,} places would have about {sites * rate:,.0f} "
            f"faults, and one run takes up to {MOST_FAULTS:,}."
        )
    return choose_sites(sites, int(generator.binomial(sites, rate)), generator)


def pauli(op: Op, site: int, generator: Generator) -> Iterator[Op]:
    """X, Y or Z on one of the qubits that a primitive writes."""
    (register, bit), axis = _written(op)[site], "XYZ"[generator.integers(3)]
    if axis != "X":
        low = UInt("noise.low", bit + 1)
        test = [*map(Allocate, (low, _LESS, _EQUAL)), Xor(register, low)]
        find = Block("bit", [*test, Compare(low, 1 << bit, _LESS, _EQUAL)])
        yield ComputeUncompute(find, Phase(0.5, controls=((_LESS, 0),)))
    if axis != "Z":
        yield Xor(1 << bit, register)
    if axis == "Y":
        yield Phase(0.25)


def router_fault(op: QramLoad, site: int, generator: Generator) -> Iterator[Op]:
    """The ops for a failed QRAM router: the branches routed through it get a random word.

    Those branches also decohere. That is modelled by copying their address to two scratch
    registers, which are released without being uncomputed.
    """
    levels = _levels(op)
    router = site % (2**levels - 1) + 1
    below = levels - (router.bit_length() - 1)
    first = (router << below) - 2**levels
    passes = Bool("noise.passes")
    address = UInt("noise.address", op.address.width)
    ends = [Compare(op.address, end, _LESS, _EQUAL) for end in (first, first + 2**below)]
    within = Block("within", [Allocate(_LESS), Allocate(_EQUAL), *ends])
    yield from (Allocate(passes), Allocate(address))
    yield ComputeUncompute(within, Xor(_LESS, passes, controls=op.controls))
    word = int(generator.integers(2**op.out.width, dtype=np.uint64))
    yield Xor(op.address, address, controls=((passes, 1),))
    yield Xor(word, op.out, controls=((passes, 1),))
    yield from (Release(passes), Release(address))


def _levels(op: QramLoad) -> int:
    return max(1, min(op.address.width, (len(op.memory.words) - 1).bit_length()))


def _written(op: Op) -> list[tuple[Register, int]]:
    if not isinstance(op, Controllable):
        return []
    registers = sorted(op.footprint.writes, key=lambda register: register.name)
    return [
        (r, bit)
        for r in registers
        for bit in range(op.bits if isinstance(op, Hadamard) else r.width)
    ]
