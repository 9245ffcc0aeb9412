"""Generic composites: sequences, loops, uncomputation, the garbage stack and `ArccosSqrt`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from ..registers import MAX_FIXED_WIDTH, Controls, Fixed, Register
from .base import Composite, Op, operation
from .footprint import Footprint, in_sequence, reading, undoing
from .primitives import Allocate, Arccos, FixedPointFunction, Release, Sqrt, Swap


@operation
class _Container(Composite):
    def _inner_footprint(self) -> Footprint:
        raise NotImplementedError

    def _footprint(self) -> Footprint:
        inner = self._inner_footprint()
        return in_sequence([reading(self._control_registers()), inner]) if self.controls else inner

    def _written_registers(self) -> list[Register]:
        # Only controls can clash with them, and a footprint costs a walk over the whole body.
        return list(self.footprint.writes) if self.controls else []

    def _require_balance(self, kind: str) -> None:
        loose = self.footprint.allocates | self.footprint.releases
        if loose:
            names = sorted(register.name for register in loose)
            raise self._error(f"{kind} body must release just what it allocates, unlike {names}")


@operation
class Block(_Container):
    """Ops in order. The name is for people: it never changes what the block does."""

    name: str
    ops: Sequence[Op]

    @property
    def label(self) -> str:
        return self.name

    def inverse(self) -> Op:
        return self._inverse

    @cached_property
    def _inverse(self) -> Op:
        return replace(self, ops=[op.inverse() for op in reversed(self.ops)])

    def controlled(self, controls: Controls) -> Op:
        if controls and not self.footprint.balanced:
            # One half of a balanced body cannot carry controls itself, but its ops can.
            return Block(self.name, [op.controlled(controls) for op in self.ops])
        return super().controlled(controls)

    def _check(self) -> None:
        self._require((str,), "name")
        self._require((Iterable,), "ops")
        self._set("ops", tuple(self.ops))
        for op in self.ops:
            if not isinstance(op, Op):
                raise self._error(f"ops must all be ops, and {op!r} is not one")
        if self.controls:
            self._require_balance("controlled")

    def _body(self) -> Iterable[Op]:
        return self.ops

    def _inner_footprint(self) -> Footprint:
        return in_sequence(op.footprint for op in self.ops)


@operation
class Repeat(_Container):
    """One op, `times` times over."""

    op: Op
    times: int

    def inverse(self) -> Op:
        return replace(self, op=self.op.inverse())

    def _check(self) -> None:
        self._require((Op,), "op")
        self._require_number("times", 0)
        self._require_balance("repeated")

    def decompose(self) -> tuple[Op, ...]:
        return (self.op.controlled(self.controls),) * self.times

    def _inner_footprint(self) -> Footprint:
        return self.op.footprint


@operation
class ComputeUncompute(_Container):
    """`compute`, then `action`, then the inverse of `compute`. Controls reach only `action`."""

    compute: Op
    action: Op

    def inverse(self) -> Op:
        return replace(self, action=self.action.inverse())

    def controlled(self, controls: Controls) -> Op:
        if controls and not self.footprint.balanced:
            return ComputeUncompute(self.compute, self.action.controlled(controls))
        return super().controlled(controls)

    def _check(self) -> None:
        self._require((Op,), "compute", "action")
        if self.controls:
            self._require_balance("controlled")

    def _parts(self) -> Iterable[Op]:
        return self.compute, self.action.controlled(self.controls), self.compute.inverse()

    def _inner_footprint(self) -> Footprint:
        compute = self.compute.footprint
        return in_sequence([compute, self.action.footprint, undoing(compute)])


@operation
class _StackMove(Composite):
    register: Register
    slot: Register

    _writes = ("register", "slot")

    def _check(self) -> None:
        self._require((Register,), "register", "slot")
        if self.register.width != self.slot.width:
            raise self._error(f"slot must be as wide as {self.register}, unlike {self.slot}")


@operation
class Push(_StackMove):
    """Move a register's bits to `slot`, a new register on the garbage stack, leaving 0."""

    def inverse(self) -> Op:
        return Pop(self.register, self.slot, controls=self.controls)

    def _body(self) -> Iterable[Op]:
        return Allocate(self.slot), Swap(self.register, self.slot)

    def _never(self) -> Op:
        return Allocate(self.slot)


@operation
class Pop(_StackMove):
    """Move the bits in `slot` back to a register that holds 0, and release the slot."""

    def inverse(self) -> Op:
        return Push(self.register, self.slot, controls=self.controls)

    def _body(self) -> Iterable[Op]:
        return Swap(self.register, self.slot), Release(self.slot)

    def _never(self) -> Op:
        return Release(self.slot)


@operation
class ArccosSqrt(Composite, FixedPointFunction):
    """out ^= arccos √source, in turns: the angle that rotates an element into an amplitude.

    The root may first be rounded to a double, or down to min(2·out.fraction, 52 − its integer
    bits) fraction bits. The arccosine then follows the rules of `Arccos`.
    """

    def _body(self) -> Iterable[Op]:
        whole_bits = max(1, (self.source.width - self.source.fraction + 1) // 2)
        # Near 1 the arccosine turns an error δ into √(2δ), so the root needs twice the bits.
        fraction = min(2 * self.out.fraction, MAX_FIXED_WIDTH - whole_bits)
        root = Fixed(f"{self.source.name}.root", whole_bits + fraction, fraction)
        take_root = Block("root", [Allocate(root), Sqrt(self.source, root)])
        return [ComputeUncompute(take_root, Arccos(root, self.out))]
