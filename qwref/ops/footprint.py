"""Footprints: which registers an op touches, and how many extra qubits it needs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..state.registers import Register


@dataclass(unsafe_hash=True, slots=True)  # A frozen one takes several times as long to make.
class Footprint:
    """What an op does to the set of live registers, worked out without running it."""

    uses: frozenset[Register] = frozenset()
    """Must be live beforehand; controls are included."""
    writes: frozenset[Register] = frozenset()
    """Those of `uses` that it may change, even temporarily."""
    allocates: frozenset[Register] = frozenset()
    """Allocated by it and still live afterwards."""
    releases: frozenset[Register] = frozenset()
    """Those of `uses` that it removes."""
    extra_qubits: int = 0
    """The peak number of live qubits, minus the number beforehand."""
    extra_registers: int = 0
    """The same for registers."""
    widest: int = 0
    """The width of its widest register, scratch included."""

    @property
    def balanced(self) -> bool:
        """Whether it leaves the same registers live as before."""
        return not self.allocates and not self.releases


def qubits_of(registers: Iterable[Register]) -> int:
    return sum([register.width for register in registers])


def reading(registers: Iterable[Register]) -> Footprint:
    """The footprint of an op that only reads these registers."""
    used = frozenset(registers)
    return Footprint(uses=used, widest=max((register.width for register in used), default=0))


def undoing(footprint: Footprint) -> Footprint:
    """The footprint of the inverse op."""
    gained, lost = footprint.allocates, footprint.releases
    return replace(
        footprint,
        uses=footprint.uses - lost | gained,
        writes=footprint.writes - lost | gained,
        allocates=lost,
        releases=gained,
        extra_qubits=footprint.extra_qubits - qubits_of(gained) + qubits_of(lost),
        extra_registers=footprint.extra_registers - len(gained) + len(lost),
    )


def in_sequence(parts: Iterable[Footprint]) -> Footprint:
    """The footprint of several ops, one after another."""
    uses: set[Register] = set()
    writes, allocates, releases = uses.copy(), uses.copy(), uses.copy()
    qubits = registers = extra_qubits = extra_registers = widest = 0
    for part in parts:
        uses |= part.uses - allocates if allocates else part.uses
        writes |= part.writes - allocates if allocates else part.writes
        extra_qubits = max(extra_qubits, qubits + part.extra_qubits)
        extra_registers = max(extra_registers, registers + part.extra_registers)
        widest = max(widest, part.widest)
        if part.allocates or part.releases:
            releases |= part.releases - allocates
            allocates -= part.releases
            allocates |= part.allocates
            qubits += qubits_of(part.allocates) - qubits_of(part.releases)
            registers += len(part.allocates) - len(part.releases)
    return Footprint(
        uses=frozenset(uses),
        writes=frozenset(writes),
        allocates=frozenset(allocates),
        releases=frozenset(releases),
        extra_qubits=extra_qubits,
        extra_registers=extra_registers,
        widest=widest,
    )
