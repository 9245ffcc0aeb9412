"""Compiling generic composites to plans. It looks at the ops alone, never at a block's name."""

from collections.abc import Iterator, Sequence
from typing import TypeGuard

from qwref import Controls, Register, ops

from . import arithmetic
from .caches import Recent
from .expressions import Expression, Expressions, Formula
from .interference import Mixing, phase_factors, target_of
from .plain import angle_register, check_live, check_unused
from .plans import Check, Loop, Mix, Plan, Reflect, Stage, Store, Subspace, Turn

_REMEMBERED_PLANS = 64
# Expressions get dearer as they pile up, so a very long stretch is stored in parts.
_LONGEST_STRETCH = 5_000

Registers = tuple[Register, ...]


class Compiler:
    def __init__(self) -> None:
        self._plans: Recent[tuple[ops.Op, Registers], Plan] = Recent(_REMEMBERED_PLANS)

    def plan(self, op: ops.Op, live: Registers) -> Plan:
        plan = self._plans.get((op, live))
        if plan is None:
            check_live(op, live)
            draft = _Draft(self, live)
            draft.add(op)
            plan = self._plans[op, live] = draft.finish()
        return plan

    def subspace(self, undo: ops.Op, pinned: Controls, live: Registers) -> Subspace | None:
        """The states that `undo` takes to where `pinned` holds, if they are cheap to list."""
        written, held = undo.footprint.writes, {register for register, _ in pinned}
        if not (undo.footprint.balanced and written <= held <= set(live)):
            return None
        v = self.plan(undo.inverse(), live)
        # V runs on other states than the ones the program would give it, so a release that
        # depends on the state would go unchecked.
        return Subspace(v, written, pinned) if v.always_clean else None


class _Draft:
    """A plan being built: the stages so far, and each live register as an expression."""

    def __init__(self, compiler: Compiler, live: Registers) -> None:
        self._compiler = compiler
        self._stages: list[Stage] = []
        self._turns: list[Turn] = []
        self._start_from(live)

    def finish(self) -> Plan:
        self._store()
        return Plan(tuple(self._stages))

    def add(self, op: ops.Op) -> None:
        if isinstance(op, ops.Repeat):
            self._store()
            body = self._compiler.plan(op.op.controlled(op.controls), tuple(self._values))
            self._stages.append(Loop(body, op.times))
        elif _is_sequence(op):
            self._add_all(op.decompose())
        else:
            self._add_primitive(op)
            self._length += 1
            if self._length > _LONGEST_STRETCH:
                self._store()

    def _add_all(self, parts: Sequence[ops.Op]) -> None:
        position = 0
        while position < len(parts):
            if position + 3 <= len(parts) and self._add_reflection(*parts[position : position + 3]):
                position += 3
            else:
                self.add(parts[position])
                position += 1

    def _add_reflection(self, undo: ops.Op, middle: ops.Op, redo: ops.Op) -> bool:
        """Add V† · phases · V as reflections, if that is what the three ops are."""
        if not isinstance(undo, Mixing | ops.Composite) or type(undo) is not type(redo):
            return False
        phases = []
        for op in _leaves(middle):
            if not isinstance(op, ops.Phase) or isinstance(op.angle, Register):
                return False
            phases.append(op)
        if not undo.footprint.balanced or undo.inverse() != redo:
            return False
        if not any(isinstance(op, Mixing | ops.Repeat) for op in _leaves(undo)):
            return False  # Plain uncomputation is cheaper still.
        commuting = [op for op in phases if op.footprint.uses.isdisjoint(undo.footprint.writes)]
        stages = []
        for op in (op for op in phases if op not in commuting):
            subspace = self._compiler.subspace(undo, op.controls, tuple(self._values))
            if subspace is None:
                return False
            stages.append(Reflect(subspace, phase_factors(op, None, None).item()))
        if not stages:
            return False
        self._store()
        self._stages += stages
        for op in commuting:
            self.add(op)
        return True

    def _add_primitive(self, op: ops.Op) -> None:
        values, make = self._values, self._make
        check_live(op, values)
        if isinstance(op, ops.Allocate):
            check_unused(op.register, values)
            values[op.register] = make.zero(op.register.width)
        elif isinstance(op, ops.Release):
            self._release(op)
        elif isinstance(op, ops.Phase):
            self._turns.append(Turn(op, self._condition(op), self._angle(op)))
        elif isinstance(op, Mixing):
            self._mix(op)
        elif isinstance(op, ops.Swap) and not op.controls:
            values[op.a], values[op.b] = values[op.b], values[op.a]
        elif isinstance(op, arithmetic.Classical):
            condition = self._condition(op)
            for register, change in arithmetic.changes(op, values, make.xor, make.atom):
                values[register] = make.xor(values[register], make.gated(change, condition))
        else:
            raise TypeError(f"{op.label} is not native to this backend: use qwref.run.")

    def _release(self, op: ops.Release) -> None:
        if self._values[op.register].atoms:
            self._store()
            self._stages.append(Check(op))
            self._start_from(tuple(r for r in self._values if r != op.register))
        else:
            del self._values[op.register]

    def _mix(self, op: Mixing) -> None:
        """Interfere on the stored columns if they group the branches as the registers do."""
        register = target_of(op)
        value = self._values[register]
        others = (other for each, other in self._values.items() if each != register)
        if value.stored is None or any(other.depends & value.atoms for other in others):
            self._store()
        target = self._values[register].stored
        assert target is not None
        condition, angle = self._condition(op), self._angle(op)
        formula, turns = self._take_turns(condition, angle)
        self._stages.append(Mix(formula, turns, op, target, condition, angle))

    def _store(self) -> None:
        values = self._values
        if self._turns or values != self._stored:
            self._stages.append(Store(*self._take_turns(*values.values()), values))
            self._start_from(tuple(values))

    def _start_from(self, live: Registers) -> None:
        self._make = Expressions()
        self._stored = {register: self._make.stored(register) for register in live}
        self._values = dict(self._stored)
        self._length = 0

    def _take_turns(self, *also: Expression | None) -> tuple[Formula, tuple[Turn, ...]]:
        turns, self._turns = tuple(self._turns), []
        needed = [each for turn in turns for each in (turn.condition, turn.angle)]
        return Formula([*needed, *also]), turns

    def _condition(self, op: ops.Controllable) -> Expression | None:
        return self._make.holding((self._values[register], bits) for register, bits in op.controls)

    def _angle(self, op: ops.Op) -> Expression | None:
        register = angle_register(op)
        return None if register is None else self._values[register]


def _is_sequence(op: ops.Op) -> TypeGuard[ops.Block | ops.ComputeUncompute]:
    return isinstance(op, ops.Block | ops.ComputeUncompute)


def _leaves(op: ops.Op) -> Iterator[ops.Op]:
    if _is_sequence(op):
        for part in op.decompose():
            yield from _leaves(part)
    else:
        yield op
