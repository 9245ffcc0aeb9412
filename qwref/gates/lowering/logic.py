"""Writing reversible logic: conditions, clean ancillas and uncomputation."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from ..record import Control, Gate, undone

Bit = Control | bool
"""A condition on one qubit, or a constant.

Constants and repeated qubits are simplified away, so one circuit serves constant operands, sign
extension, and a register that is given twice.
"""

_Result = TypeVar("_Result")


def negated(bit: Bit) -> Bit:
    return not bit if isinstance(bit, bool) else (bit[0], not bit[1])


def as_controls(bits: Iterable[Bit]) -> tuple[Control, ...] | None:
    """The controls that require all the bits to hold, or None if they never can."""
    wanted: dict[int, bool] = {}
    for bit in bits:
        if bit is False or (bit is not True and wanted.setdefault(*bit) != bit[1]):
            return None
    return tuple(wanted.items())


class GateBuilder:
    """Collects the gates of one op. Ancillas are stacked above the op's own qubits."""

    def __init__(self, qubits: int) -> None:
        self.gates: list[Gate] = []
        self.top = self.peak = qubits

    def ancilla(self) -> int:
        """A qubit in state 0, held until the end of the enclosing `scratch` or `computed`."""
        self.top += 1
        self.peak = max(self.peak, self.top)
        return self.top - 1

    @contextmanager
    def scratch(self) -> Iterator[None]:
        """Ancillas taken inside are free afterwards: the body must leave them clean."""
        top = self.top
        yield
        self.top = top

    @contextmanager
    def computed(self, compute: Callable[[], _Result]) -> Iterator[_Result]:
        """Give the result of `compute`, and undo its gates after the body."""
        with self.scratch():
            start = len(self.gates)
            result = compute()
            forward = self.gates[start:]
            yield result
            self.gates += undone(forward)

    @contextmanager
    def inverted(self, invert: bool) -> Iterator[None]:
        """If `invert`, write the inverse of the body's gates instead."""
        start = len(self.gates)
        yield
        if invert:
            self.gates[start:] = undone(self.gates[start:])

    def flip(self, target: int, *conditions: Bit) -> None:
        controls = as_controls(conditions)
        if controls is not None:
            self.gates.append(Gate("x", (target,), controls))

    def flip_on_parity(self, target: int, bits: Sequence[Bit], when: Bit) -> None:
        """target ^= when & (the XOR of the bits), with at most one Toffoli."""
        odd = False
        qubits: set[int] = set()
        for bit in bits:
            odd ^= bit if isinstance(bit, bool) else not bit[1]
            qubits ^= set() if isinstance(bit, bool) else {bit[0]}
        if not isinstance(when, bool) and when[0] in qubits:
            qubits.remove(when[0])
            odd ^= when[1]
        if not qubits:
            self.flip(target, odd, when)
            return
        pivot, *others = sorted(qubits)
        gather = [Gate("x", (pivot,), ((other, True),)) for other in others if when is not True]
        self.gates += gather
        self.flip(target, (pivot, not odd), when)
        self.gates += gather or [Gate("x", (target,), ((other, True),)) for other in others]

    def all_of(self, bits: Iterable[Bit]) -> Bit:
        controls = as_controls(bits)
        if controls is None:
            return False
        if len(controls) <= 1:
            return controls[0] if controls else True
        return self.copy_of(*controls)

    def copy_of(self, *conditions: Bit) -> Control:
        """A new ancilla that is 1 where all the conditions hold."""
        result = self.ancilla()
        self.flip(result, *conditions)
        return result, True

    def differ(self, a: Bit, b: Bit) -> Bit:
        if isinstance(a, bool):
            return negated(b) if a else b
        if isinstance(b, bool):
            return self.differ(b, a)
        if a[0] == b[0]:
            return a != b
        result = self.copy_of(a)
        self.flip(result[0], b)
        return result

    def majority(self, a: Bit, b: Bit, c: Bit) -> Bit:
        """The carry out of three bits, with at most one Toffoli."""
        orders = (a, b, c), (b, c, a), (c, a, b)
        for first, second, third in orders:
            if first == second:
                return first
            if first == negated(second):
                return third
        for first, second, third in orders:
            if first is False:
                return self.copy_of(second, third)
            if first is True:
                return negated(self.copy_of(negated(second), negated(third)))
        # The majority is c ^ ((a ^ c) & (b ^ c)).
        shift = [Gate("x", (bit[0],), as_controls([c]) or ()) for bit in as_controls([a, b]) or ()]
        self.gates += shift
        result = self.copy_of(a, b)
        self.gates += shift
        self.flip(result[0], c)
        return result
