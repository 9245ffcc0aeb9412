"""Counting the gates of an op without writing them out. Each distinct op is visited once."""

import math
from collections import Counter as Multiset
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, replace

from ...ops import Allocate, Composite, Op, QramLoad, Release, Repeat
from ...ops.footprint import qubits_of
from ..record import Gate
from .primitives import LOWERED, template_of


@dataclass(frozen=True)
class Count:
    """The cost of some gates when decomposed into Cliffords, Toffolis and one-qubit rotations."""

    gates: int = 0
    """As lowered: one for each gate, whatever its controls."""
    toffolis: int = 0
    rotations: int = 0
    """Rotations by angles that are not multiples of π/4."""
    t_gates: int = 0
    """Rotations by odd multiples of π/4."""
    qram_queries: int = 0
    qram_gates: int = 0
    """The share of `gates` that the queries take."""
    qram_toffolis: int = 0
    """The share of `toffolis` that the queries take."""
    estimated_toffolis: int = 0
    """The share of `toffolis` that comes from a formula, and has no `gates`."""

    def __add__(self, other: "Count") -> "Count":
        return Count(*map(sum, zip(vars(self).values(), vars(other).values(), strict=True)))

    def __mul__(self, times: int) -> "Count":
        return Count(*(times * each for each in astuple(self)))


@dataclass(frozen=True)
class Share:
    """The part of an op's count that belongs to one circuit inside it."""

    count: Count = Count()
    calls: int = 0
    extra_qubits: int = 0
    """The most qubits in use while it runs, less those that were live before the whole op."""


Shares = dict[str | None, Share]
"""Shares by the name of the innermost named circuit. None is the key for everything else."""


class Counter:
    """Counts gates, with a cache. `name_of` names the circuits to break counts down by."""

    def __init__(self, name_of: Callable[[Op], str | None] = lambda op: None) -> None:
        self._name_of = name_of
        self._known: dict[Op, Shares] = {}

    def total(self, op: Op) -> Count:
        return sum((share.count for share in self.shares(op).values()), Count())

    def distinct_gates(self) -> int:
        """The gates of the primitives met so far, each taken once."""
        return sum(self.total(op).gates for op in self._known if type(op) in LOWERED)

    def shares(self, op: Op) -> Shares:
        if op not in self._known:
            shares = self._inner_shares(op)
            if (name := self._name_of(op)) is not None:
                _merge(shares, name, replace(shares.pop(None, Share()), calls=1))
            self._known[op] = shares
        return self._known[op]

    def _inner_shares(self, op: Op) -> Shares:
        if isinstance(op, Repeat):
            once = self.shares(op.op.controlled(op.controls)) if op.times else {}
            return {
                name: Share(share.count * op.times, share.calls * op.times, share.extra_qubits)
                for name, share in once.items()
            }
        if type(op) in LOWERED or not isinstance(op, Composite):
            return {None: self._leaf_share(op)}
        shares: Shares = {}
        level = 0
        for part, inner in self._parts(op):
            for name, share in inner.items():
                _merge(shares, name, replace(share, extra_qubits=level + share.extra_qubits))
            level += qubits_of(part.footprint.allocates) - qubits_of(part.footprint.releases)
        return shares

    def _parts(self, op: Composite) -> Iterable[tuple[Op, Shares]]:
        """The ops that it is counted as, in order, each with its shares."""
        return ((part, self.shares(part)) for part in op.decompose())

    def _leaf_share(self, op: Op) -> Share:
        if isinstance(op, Allocate | Release):
            return Share(extra_qubits=qubits_of(op.footprint.allocates))
        gates, ancillas, tree = template_of(op, write_tables=False)
        count = count_gates(gates) + Count(tree.gates, tree.toffolis)
        return Share(as_query(count) if isinstance(op, QramLoad) else count, extra_qubits=ancillas)


def as_query(count: Count) -> Count:
    """The same count, marked as one QRAM query."""
    return replace(count, qram_queries=1, qram_gates=count.gates, qram_toffolis=count.toffolis)


def count_gates(gates: Iterable[Gate]) -> Count:
    shapes = Multiset((gate.kind, len(gate.controls), gate.angle) for gate in gates)
    total = sum((_price(*shape) * times for shape, times in shapes.items()), Count())
    return replace(total, gates=shapes.total())


def _merge(shares: Shares, name: str | None, new: Share) -> None:
    old = shares.get(name, replace(new, count=Count(), calls=0))
    most = max(old.extra_qubits, new.extra_qubits)
    shares[name] = Share(old.count + new.count, old.calls + new.calls, most)


def _price(kind: str, controls: int, angle: float) -> Count:
    """The cost of one gate. Several controls take a ladder of Toffolis, which is then undone."""
    if kind == "x":
        return Count(toffolis=max(0, 2 * controls - 3))
    if kind == "swap":
        return _price("x", controls + 1, 0)
    if not controls:
        return _rotation(angle) if kind == "ry" else Count()
    if kind == "h":
        return _price("x", controls, 0) + Count(t_gates=2)
    if kind == "phase" and abs(angle) == math.pi:
        return _price("x", controls - 1, 0)
    ladder = Count(toffolis=2 * (controls - 1))
    return ladder + (_rotation(angle) if kind == "phase" else _rotation(angle / 2) * 2)


def _rotation(angle: float) -> Count:
    eighths = angle / (math.pi / 4)
    return Count(t_gates=int(eighths) % 2) if eighths.is_integer() else Count(rotations=1)
