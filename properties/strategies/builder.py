"""Building valid ops and programs, over registers that are made as they are needed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from qwref import Bool, Capabilities, Controls, Fixed, Int, Ket, Op, Register, UInt, ops
from qwref.ops.base import slots_of
from qwref.ops.slots import WORD, Slot, Switch, Turns, Whole, Wire

from ..limits import runs
from ..model.rules import Mixing, mixed_qubits
from .choices import REGISTER_TYPES, Choices


def _with_role(role: str) -> tuple[type[Op], ...]:
    return tuple(
        kind
        for kind in sorted(
            ops.OP_TYPES.values(), key=lambda kind: (len(slots_of(kind)), kind is not ops.Xor)
        )
        if issubclass(kind, ops.Controllable)
        and (kind is ops.ArccosSqrt or not issubclass(kind, ops.Composite))
        and role
        == max((s.role for s in slots_of(kind).values() if isinstance(s, Wire)), key=_ROLES.index)
    )


_ROLES = ("read", "xor", "change", "mix")
XORING = _with_role("xor")
UNMIXING = (*XORING, *_with_role("change"), *_with_role("read"))
KINDS = (*UNMIXING, *_with_role("mix"))
"""Every op that the model defines directly, but for `Allocate` and `Release`."""

_ATTEMPTS = 6
# A double holds an angle of many turns less exactly than `atol` asks.
_WHOLE_TURN_BITS = 5


class _NoRoom(Exception):
    """No register of the type that an op needs exists or can be made."""


class Builder:
    """`spread` bounds the qubits mixed in all, and so the branches that the ops can make."""

    def __init__(
        self,
        choices: Choices,
        capabilities: Capabilities,
        *,
        max_width: int,
        qubits: int,
        spread: float,
        kinds: Sequence[type[Op]] = KINDS,
    ) -> None:
        self.choices, self.registers = choices, list[Register]()
        self._capabilities, self._kinds = capabilities, kinds
        self._max_width = min(max_width, capabilities.max_width or 64)
        self._qubits, self._spread = qubits, spread
        self._scratch: list[Register] = []
        self._locked: frozenset[Register] = frozenset()
        self._favoured: dict[Register, int] = {}
        self._made, self._runs = 0, 1

    def ket(self, most_branches: int) -> Ket:
        """A ket over the registers made so far, on which their controls often hold."""
        if not self.registers:
            self.registers.append(Bool("idle"))
        favoured = {} if self.choices.one_in(4) else self._favoured
        return self.choices.ket(self.registers, most_branches, favoured)

    def primitive(self, kind: type[Op], most_controls: int = 2) -> Op | None:
        """An op of this kind that the backend can run, if a few attempts find one."""
        return self._attempt(lambda: self._controlled(self._plain(kind), most_controls))

    def op(self, depth: int) -> Op | None:
        """Any op, nested up to `depth` deep."""
        if not depth or not self.choices.one_in(2):
            return self.primitive(self.choices.pick(self._kinds))
        forms = self._block, self._repeat, self._conjugation, self._with_scratch, self._with_stack
        form = self.choices.pick([*forms, self._reflection])
        op = self._attempt(lambda: self._controlled(form(depth - 1), 1), attempts=1)
        return op.inverse() if op and self.choices.one_in(4) else op

    def _attempt(self, make: Callable[[], Op], attempts: int = _ATTEMPTS) -> Op | None:
        count, qubits, spread, width = (
            len(self.registers),
            self._qubits,
            self._spread,
            self._max_width,
        )
        try:
            for _ in range(attempts):
                try:
                    if runs(op := make(), self._capabilities):
                        return op
                except _NoRoom:
                    pass
                del self.registers[count:]
                self._qubits, self._spread = qubits, spread
                self._max_width = min(width, 3)
            return None
        finally:
            self._max_width = width

    def _plain(self, kind: Any) -> Op:
        given: dict[str, Any] = {}
        for name, slot in slots_of(kind).items():
            if name != "controls":
                given[name] = self._field(kind, slot, given)
        op: Op = kind(**given)
        self._spread -= mixed_qubits(op)[1] * self._runs if isinstance(op, Mixing) else 0
        if self._spread < 0:
            raise _NoRoom
        return op

    def _field(self, kind: type[Op], slot: Slot, given: dict[str, Any]) -> Any:
        choices = self.choices
        match slot:
            case Wire(constant=Slot() as constant) if choices.one_in(4):
                return self._field(kind, constant, given)
            case Wire(role="read"):
                register = self._register(slot.types, lambda register: True)
                many_turns = isinstance(slot.constant, Turns) and (
                    register.width - getattr(register, "fraction", 0) > _WHOLE_TURN_BITS
                )
                return 0.3 if many_turns else register
            case Wire():
                width = given[slot.as_wide_as].width if slot.as_wide_as else None
                most, taken = 4 if kind is ops.Fourier else 64, {*given.values(), *self._locked}
                types = slot.types if width in (None, 1) else [UInt, Int]

                def free(r: Register) -> bool:
                    return r.width <= most and width in (None, r.width) and r not in taken

                return self._register(types, free, most, width)
            case Whole() if slot is WORD:
                return choices.constant(self._max_width)
            case Whole():
                return choices.number(slot.low, min(3, slot.high(SimpleNamespace(**given)) or 3))
            case Turns():
                return choices.angle()
            case Switch():
                return choices.one_in(2)
        return choices.memory(choices.width(self._max_width), 6)

    def _register(
        self,
        types: Sequence[type[Register]],
        usable: Callable[[Register], bool],
        most: int = 64,
        width: int | None = None,
    ) -> Register:
        known = [r for r in (*self._scratch, *self.registers) if type(r) in types and usable(r)]
        room = min(most, self._max_width, self._qubits - 1) or self._qubits
        can_make = self._qubits >= (width or 1)
        if known and not (can_make and self.choices.one_in(3)):
            return self.choices.pick(known)
        if not can_make:
            raise _NoRoom
        kind = self.choices.pick(types)
        width = width or (1 if kind is Bool else self.choices.width(room))
        self.registers.append(self._new("r", kind, width))
        return self.registers[-1]

    def _new(self, prefix: str, kind: type[Register], width: int) -> Register:
        if width > self._qubits:
            raise _NoRoom
        self._made += 1
        register = self.choices.register(f"{prefix}{self._made}", kind, width)
        self._qubits -= register.width
        return register

    def _controlled(self, op: Op, most: int) -> Op:
        count = self.choices.number(1, most) if most and self.choices.one_in(2) else 0
        return op.controlled(self._controls(count, op.footprint.writes))

    def _controls(self, count: int, written: frozenset[Register]) -> Controls:
        controls: dict[Register, int] = {}
        for _ in range(count):
            try:
                register = self._register(
                    [Bool, UInt, Int, Fixed], lambda r: r not in written and r not in controls
                )
            except _NoRoom:
                break
            controls[register] = self.choices.bits(register.width)
            self._favoured.setdefault(register, controls[register])
        return tuple(controls.items())

    def _block(self, depth: int) -> Op:
        parts = [self.op(depth) for _ in range(self.choices.number(1, 3))]
        return ops.Block("block", [part for part in parts if part])

    def _run_often(self, times: int, depth: int) -> Op:
        self._runs *= times
        try:
            return self.op(depth) or ops.Block("empty", [])
        finally:
            self._runs //= times

    def _repeat(self, depth: int) -> Op:
        times = self.choices.pick([2, 1, 3, 0, 5] if self._runs < 6 else [1, 0])
        return ops.Repeat(self._run_often(max(1, times), depth), times)

    def _conjugation(self, depth: int) -> Op:
        return ops.ComputeUncompute(self._run_often(2, depth), self._block(depth))

    def _reflection(self, depth: int) -> Op:
        inner = self._run_often(2, depth)
        zeros = tuple((r, 0) for r in self.registers if r in inner.footprint.writes)
        flips = [ops.Phase(0.5, controls=zeros), ops.Phase(0.5)][: self.choices.number(1, 2)]
        return ops.ComputeUncompute(inner, ops.Block("flip", flips))

    def _with_scratch(self, depth: int) -> Op:
        """Compute into new registers, use them, and clear them again."""
        fill = self.primitive(self.choices.pick([k for k in XORING if k in self._kinds] or XORING))
        if fill is None:
            raise _NoRoom
        outputs = ("less", "equal") if isinstance(fill, ops.Compare) else ("out",)
        scratch: dict[str, Any] = {}
        for name in outputs:
            like = getattr(fill, name)
            scratch[name] = self._new("t", type(like), like.width)
        steps = [*map(ops.Allocate, scratch.values()), replace(fill, **scratch)]
        return self._around(ops.Block("fill", steps), depth)

    def _with_stack(self, depth: int) -> Op:
        register = self._register(REGISTER_TYPES, lambda r: r not in self._locked)
        slot = self._new("t", type(register), register.width)
        return self._around(ops.Push(register, slot), depth)

    def _around(self, compute: Op, depth: int) -> Op:
        footprint, locked, scratch = compute.footprint, self._locked, self._scratch
        self._locked = locked | footprint.uses | footprint.allocates
        self._scratch = [*sorted(footprint.allocates, key=repr), *scratch]
        try:
            action = self._block(depth)
        finally:
            self._locked, self._scratch = locked, scratch
        if self.choices.one_in(2):
            return ops.Block("scope", [compute, action, compute.inverse()])
        return ops.ComputeUncompute(compute, action)
