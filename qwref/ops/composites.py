"""Generic composites: loops, uncomputation, the garbage stack and `ArccosSqrt`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated

from ..state.registers import MAX_FIXED_WIDTH, Controls, Fixed, Register
from .base import Block, Composite, Container, Op, operation
from .fields import ANY, FixedIn, FixedOut, IntegerSpec, OperandSpec
from .footprint import Footprint, in_sequence, undoing
from .primitives import Allocate, Arccos, Release, Sqrt, Swap


@operation
class Repeat(Container):
    """Apply `op` the given number of `times`, which may be 0."""

    op: Op
    times: Annotated[int, IntegerSpec(0)]

    def inverse(self) -> Op:
        return replace(self, op=self.op.inverse())

    def _check(self) -> None:
        self._require_balance("repeated")

    def decompose(self) -> tuple[Op, ...]:
        return (self.op.controlled(self.controls),) * self.times

    def _inner_footprint(self) -> Footprint:
        return self.op.footprint


@operation
class ComputeUncompute(Container):
    """`compute`, then `action`, then the inverse of `compute`. Only `action` is controlled."""

    compute: Op
    action: Op

    def inverse(self) -> Op:
        return replace(self, action=self.action.inverse())

    def controlled(self, controls: Controls) -> Op:
        if controls and not self.footprint.balanced:
            return ComputeUncompute(self.compute, self.action.controlled(controls))
        return super().controlled(controls)

    def _check(self) -> None:
        if self.controls:
            self._require_balance("controlled")

    def _parts(self) -> Iterable[Op]:
        return self.compute, self.action.controlled(self.controls), self.compute.inverse()

    def _inner_footprint(self) -> Footprint:
        compute = self.compute.footprint
        return in_sequence([compute, self.action.footprint, undoing(compute)])


@operation
class _StackMove(Composite):
    register: Annotated[Register, OperandSpec(ANY, "change")]
    slot: Annotated[Register, OperandSpec(ANY, "change", as_wide_as="register")]


@operation
class Push(_StackMove):
    """Move a register's bits to `slot`, a new register on the garbage stack, leaving 0."""

    def inverse(self) -> Op:
        return Pop(self.register, self.slot, controls=self.controls)

    def _body(self) -> Iterable[Op]:
        return Allocate(self.slot), Swap(self.register, self.slot)

    def _when_never_active(self) -> Op:
        return Allocate(self.slot)


@operation
class Pop(_StackMove):
    """Move the bits in `slot` back to a register that holds 0, and release the slot."""

    def inverse(self) -> Op:
        return Push(self.register, self.slot, controls=self.controls)

    def _body(self) -> Iterable[Op]:
        return Swap(self.register, self.slot), Release(self.slot)

    def _when_never_active(self) -> Op:
        return Release(self.slot)


@operation
class ArccosSqrt(Composite):
    """out ^= arccos √source, in turns: the angle that rotates an element into an amplitude.

    The root may first be rounded to a double, or down to min(2·out.fraction, 52 − its integer
    bits) fraction bits. The arccosine then follows the rules of `Arccos`.
    """

    source: FixedIn
    out: FixedOut

    def _body(self) -> Iterable[Op]:
        whole_bits = max(1, (self.source.width - self.source.fraction + 1) // 2)
        # Near 1 the arccosine turns an error δ into √(2δ), so the root needs twice the bits.
        fraction = min(2 * self.out.fraction, MAX_FIXED_WIDTH - whole_bits)
        root = Fixed(f"{self.source.name}.root", whole_bits + fraction, fraction)
        take_root = Block("root", [Allocate(root), Sqrt(self.source, root)])
        return [ComputeUncompute(take_root, Arccos(root, self.out))]
