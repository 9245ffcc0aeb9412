"""The compiler from ops to pipelines. It looks at the ops alone, never at a block's name."""

from collections.abc import Sequence

from qwref import Controls, Register, ops

from .. import arithmetic
from ..interference import Mixing, target_of
from ..plain import angle_register, check_live, check_unused
from .caches import FifoCache
from .expressions import Evaluator, Expression, ExpressionPool
from .patterns import Conjugation, Ops, PatternMatcher, is_sequence
from .stages import CheckRelease, Loop, Mix, PhaseTerm, Pipeline, Reflect, Stage, Store, Subspace

_CACHE_SIZE = 64
# Each new expression costs more than the last, so very long classical code is cut into stages.
_MAX_STAGE_OPS = 5_000

Registers = tuple[Register, ...]
Group = tuple[list[int], Reflect | None]
"""The indices of some phases, and their reflection, or None for one phase that commutes with V."""


class Compiler:
    """Compiles and caches pipelines. `live` always lists the registers that exist on entry."""

    def __init__(self) -> None:
        self.patterns = PatternMatcher()
        self._pipelines: FifoCache[tuple[Ops, Registers], Pipeline] = FifoCache(_CACHE_SIZE)
        self._subspaces: FifoCache[object, Subspace | None] = FifoCache(_CACHE_SIZE)

    def compile(self, segment: Ops, live: Registers) -> Pipeline:
        pipeline = self._pipelines.get((segment, live))
        if pipeline is None:
            builder = _PipelineBuilder(self, live)
            builder.add_all(segment)
            pipeline = self._pipelines[segment, live] = builder.finish()
        return pipeline

    def subspace(self, undo: Ops, constraints: Controls, live: Registers) -> Subspace | None:
        """The states that `undo` maps to basis states that meet `constraints`.

        Returns None unless `undo` writes only constrained registers, and its releases are all
        proved clean.
        """
        if (key := (undo, constraints, live)) not in self._subspaces:
            self._subspaces[key] = self._subspace(undo, constraints, live)
        return self._subspaces[key]

    def _subspace(self, undo: Ops, constraints: Controls, live: Registers) -> Subspace | None:
        footprint = ops.Block("undo", undo).footprint
        written, constrained = footprint.writes, {register for register, _ in constraints}
        if footprint.balanced and written <= constrained <= set(live):
            v = self.compile(tuple(op.inverse() for op in reversed(undo)), live)
            # V will run on basis states, not on the program's state, so a release that is clean
            # only for some inputs would go unchecked.
            if v.always_clean:
                return Subspace(v, written, constraints)
        return None

    def groups(self, conjugation: Conjugation, live: Registers) -> list[Group] | None:
        """Split a conjugation's phases into groups that each make one reflection.

        Consecutive phases share a group while their common controls cover every register that V
        writes. Returns None if some group has no subspace.
        """
        groups: list[Group] = []
        sharing: list[tuple[Controls, list[int]]] = []
        for place, op in enumerate(conjugation.phases):
            shared = (
                tuple(each for each in sharing[-1][0] if each in op.controls) if sharing else ()
            )
            if conjugation.written.isdisjoint(op.footprint.uses):
                groups.append(([place], None))
            elif conjugation.written.issubset(register for register, _ in shared):
                sharing[-1] = shared, [*sharing[-1][1], place]
            else:
                sharing.append((op.controls, [place]))
        for constraints, places in sharing:
            if (subspace := self.subspace(conjugation.undo, constraints, live)) is None:
                return None
            phases = tuple(conjugation.phases[at] for at in places)
            groups.append((places, Reflect(subspace, phases)))
        return groups


class _PipelineBuilder:
    """A pipeline being built: the stages so far, and each live register as an expression."""

    def __init__(self, compiler: Compiler, live: Registers) -> None:
        self._compiler = compiler
        self._stages: list[Stage] = []
        self._phases: list[PhaseTerm] = []
        self._start_from(live)

    def finish(self) -> Pipeline:
        self._store()
        return Pipeline(tuple(self._stages))

    def add_all(self, parts: Sequence[ops.Op]) -> None:
        for item in self._compiler.patterns.inline_and_match(parts):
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
            body = self._compiler.compile((op.op.controlled(op.controls),), tuple(self._values))
            self._stages.append(Loop(body, op.times))
        elif is_sequence(op) and self._compiler.patterns.flatten(op).mixes:
            self.add_all(op.decompose())
        else:
            for primitive in self._compiler.patterns.flatten(op).leaves:
                self._add_primitive(primitive)
                self._length += 1
                if self._length > _MAX_STAGE_OPS:
                    self._store()

    def _add_primitive(self, op: ops.Op) -> None:
        values, pool = self._values, self._pool
        check_live(op, values)
        if isinstance(op, ops.Allocate):
            check_unused(op.register, values)
            values[op.register] = pool.zero(op.register.width)
        elif isinstance(op, ops.Release):
            self._release(op)
        elif isinstance(op, ops.Phase):
            self._phases.append(PhaseTerm(op, self._condition(op), self._angle(op)))
        elif isinstance(op, Mixing):
            self._mix(op)
        elif isinstance(op, ops.Swap) and not op.controls:
            values[op.a], values[op.b] = values[op.b], values[op.a]
        elif isinstance(op, arithmetic.Classical):
            condition = self._condition(op)
            for register, change in arithmetic.changes(op, values, pool.xor, pool.atom):
                values[register] = pool.xor(values[register], pool.masked(change, condition))
        else:
            raise TypeError(f"{op.label} is not native to this backend: use qwref.run.")

    def _release(self, op: ops.Release) -> None:
        """Drop a register that is provably 0. Otherwise emit a check at run time."""
        if self._values[op.register].atoms:
            self._store()
            self._stages.append(CheckRelease(op))
            self._start_from(tuple(r for r in self._values if r != op.register))
        else:
            del self._values[op.register]

    def _mix(self, op: Mixing) -> None:
        """Emit a `Mix`, after a `Store` only if one is needed.

        None is needed if the target is itself a stored column, and no other register depends on it.
        """
        register = target_of(op)
        value = self._values[register]
        others = (other for each, other in self._values.items() if each != register)
        if value.stored is None or any(other.depends & value.atoms for other in others):
            self._store()
        target = self._values[register].stored
        assert target is not None
        condition, angle = self._condition(op), self._angle(op)
        evaluator, phases = self._take_phases(condition, angle)
        self._stages.append(Mix(evaluator, phases, op, target, condition, angle))

    def _store(self) -> None:
        """Emit a `Store` for the pending expressions and phases, if there are any."""
        values = self._values
        if self._phases or values != self._stored:
            self._stages.append(Store(*self._take_phases(*values.values()), values))
            self._start_from(tuple(values))

    def _start_from(self, live: Registers) -> None:
        self._pool = ExpressionPool()
        self._stored = {register: self._pool.stored(register) for register in live}
        self._values = dict(self._stored)
        self._length = 0

    def _take_phases(self, *also: Expression | None) -> tuple[Evaluator, tuple[PhaseTerm, ...]]:
        """Remove the pending phases, and return them with an evaluator for them and `also`."""
        phases, self._phases = tuple(self._phases), []
        needed = [each for phase in phases for each in (phase.condition, phase.angle)]
        return Evaluator([*needed, *also]), phases

    def _condition(self, op: ops.Controllable) -> Expression | None:
        return self._pool.all_equal((self._values[r], bits) for r, bits in op.controls)

    def _angle(self, op: ops.Op) -> Expression | None:
        register = angle_register(op)
        return None if register is None else self._values[register]
