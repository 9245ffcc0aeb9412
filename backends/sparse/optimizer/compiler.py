"""Compiling generic composites to plans. It looks at the ops alone, never at a block's name."""

from collections.abc import Iterator, Sequence

from qwref import Controls, Register, ops

from .. import arithmetic
from ..interference import Mixing, target_of
from ..plain import angle_register, check_live, check_unused
from .caches import Recent
from .expressions import Expression, Expressions, Formula
from .patterns import Conjugation, Ops, Patterns, is_sequence
from .plans import Check, Loop, Mix, Plan, Reflect, Stage, Store, Subspace, Turn

_REMEMBERED_PLANS = 64
# Expressions get dearer as they pile up, so a very long stretch is stored in parts.
_LONGEST_STRETCH = 5_000

Registers = tuple[Register, ...]
Group = tuple[list[int], Reflect | None]
"""The places of some phases, and their reflection. None for one phase that commutes with V."""


class Compiler:
    def __init__(self) -> None:
        self.patterns = Patterns()
        self._plans: Recent[tuple[Ops, Registers], Plan] = Recent(_REMEMBERED_PLANS)
        self._subspaces: Recent[object, list[Subspace]] = Recent(_REMEMBERED_PLANS)

    def plan(self, run: Ops, live: Registers) -> Plan:
        plan = self._plans.get((run, live))
        if plan is None:
            draft = _Draft(self, live)
            draft.add_all(run)
            plan = self._plans[run, live] = draft.finish()
        return plan

    def subspace(self, undo: Ops, pinned: Controls, live: Registers) -> Subspace | None:
        """The states that `undo` takes to where `pinned` holds, if they are cheap to list."""
        if (known := self._subspaces.get((undo, pinned, live))) is None:
            known = self._subspaces[undo, pinned, live] = [*self._subspace(undo, pinned, live)]
        return known[0] if known else None

    def _subspace(self, undo: Ops, pinned: Controls, live: Registers) -> Iterator[Subspace]:
        footprint = ops.Block("undo", undo).footprint
        written, held = footprint.writes, {register for register, _ in pinned}
        if footprint.balanced and written <= held <= set(live):
            v = self.plan(tuple(op.inverse() for op in reversed(undo)), live)
            # V runs on other states than the ones the program would give it, so a release that
            # depends on the state would go unchecked.
            if v.always_clean:
                yield Subspace(v, written, pinned)

    def groups(self, found: Conjugation, live: Registers) -> list[Group] | None:
        """The phases of a conjugation in groups, each of which is one reflection if all can be."""
        groups: list[Group] = []
        sharing: list[tuple[Controls, list[int]]] = []
        for place, op in enumerate(found.phases):
            shared = (
                tuple(each for each in sharing[-1][0] if each in op.controls) if sharing else ()
            )
            if found.written.isdisjoint(op.footprint.uses):
                groups.append(([place], None))
            elif found.written.issubset(register for register, _ in shared):
                sharing[-1] = shared, [*sharing[-1][1], place]
            else:
                sharing.append((op.controls, [place]))
        for pinned, places in sharing:
            if (subspace := self.subspace(found.undo, pinned, live)) is None:
                return None
            groups.append((places, Reflect(subspace, tuple(found.phases[at] for at in places))))
        return groups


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

    def add_all(self, parts: Sequence[ops.Op]) -> None:
        patterns = self._compiler.patterns
        for item in patterns.found([each for part in parts for each in patterns.opened(part)]):
            if not isinstance(item, Conjugation):
                self._add(item)
                continue
            groups = self._compiler.groups(item, tuple(self._values))
            if groups is None:
                for op in item.parts:
                    self._add(op)
            for places, stage in reversed(groups or []):
                if stage is None:
                    self._add(item.phases[places[0]])
                else:
                    self._store()
                    self._stages.append(stage)

    def _add(self, op: ops.Op) -> None:
        if isinstance(op, ops.Repeat):
            self._store()
            check_live(op, self._values)
            body = self._compiler.plan((op.op.controlled(op.controls),), tuple(self._values))
            self._stages.append(Loop(body, op.times))
        elif is_sequence(op) and self._compiler.patterns.outline(op).mixes:
            self.add_all(op.decompose())
        else:
            for primitive in self._compiler.patterns.outline(op).leaves:
                self._add_primitive(primitive)
                self._length += 1
                if self._length > _LONGEST_STRETCH:
                    self._store()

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
