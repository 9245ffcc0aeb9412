"""Building a random program, one move at a time. `Move` lists the moves."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from qwref import Bool, Op, Register, ops

from .context import NoRoom
from .kinds import CORE, KINDS, taking
from .mutations import mutated_register, with_register
from .op_builder import total_mixed_qubits
from .partial_program import PartialProgram
from .swarm import Move

_WRITES = ("xor", "mix", "change")
_WRITING = (ops.Xor, ops.Hadamard, ops.AddInPlace, ops.Xor, ops.Hadamard, ops.Swap, None)
"""None stands for one of the swarm's kinds."""
_OBSERVING = (ops.Multiply, ops.Hadamard, ops.Compare, ops.Add, ops.Xor, ops.QramLoad)


class ProgramBuilder(PartialProgram):
    """Extends a partial program with new random ops, and with the swarm's moves."""

    def add_moves(self, moves: int | None = None) -> "ProgramBuilder":
        """Add the focus op if there is no op yet, and then `moves` moves or a random number."""
        profile, choices = self.context.profile, self.choices
        if self.context.swarm.focus and not self.ops:
            self.add(self.op_builder.new_op(self.context.swarm.focus))
            if not self.ops and self.op_builder.refused:
                self.ops.append(self.op_builder.refused)  # Running it reports why it is refused.
                self.context.initial = sorted(self.ops[0].footprint.uses, key=repr)
                return self
        if moves is None and profile.interleaved and self.ops:
            return self._interleave()
        if moves is None and profile.every_kind:
            return self.add_every_kind()
        if moves is None:
            moves = choices.number(profile.length // 3, profile.length - 1) + (not self.ops)
        for _ in range(moves):
            self.move()
        if Move.CHAIN in self.context.swarm.moves:
            for register in [r for r in self.context.live if r in self.context.written][-1:]:
                self._probe(register)
        if choices.once_every("idle register", 4):
            with suppress(NoRoom):
                self.context.add_initial(self.context.new_register())
        return self

    def add_every_kind(self) -> "ProgramBuilder":
        kinds = [kind for kind in KINDS if kind not in self.context.profile.excluded]
        self.context.free_qubits += 4  # Some kinds need registers of further types.
        for kind in self.choices.rng().sample(kinds, len(kinds)):
            self.add(self.op_builder.new_op(kind))
        return self

    def _interleave(self) -> "ProgramBuilder":
        """Undo and redo the last op, each time after another op that conflicts with it.

        In turn, the other op writes one of its controls, writes an input, writes an output, and
        reads an output.
        """
        op, context, choices = self.ops[-1], self.context, self.choices
        tested, written = {r for r, _ in getattr(op, "controls", ())}, op.footprint.writes
        read = op.footprint.uses - tested - written
        for group, writes in (tested, True), (read, True), (written, True), (written, False):
            if registers := [r for r in context.live if r in group]:
                register = choices.pick(registers)
                kinds = taking(register, *(_WRITES if writes else ["read"]))
                kind = choices.sample("across", [*kinds, *[k for k in kinds if k in CORE] * 3])
                self.add(self.op_on([register], kind, as_output=writes, avoiding=op.footprint.uses))
                self._redo([op.inverse(), ops.Phase(0.1), op])
        return self

    def move(self) -> None:
        """Make one of the swarm's moves, or add a new op."""
        moves = self.context.swarm.moves
        if moves and self.ops and self.choices.number(0, len(moves)) and not self.choices.one_in(4):
            with suppress(NoRoom):
                _MOVES[self.choices.pick(moves)](self)
        else:
            self.add(self.op_builder.new_op())

    def _repeat(self) -> None:
        self.add(self.op_builder.repetition())

    def _mutate(self) -> None:
        self.add(self.op_builder.mutation())

    def _mutate_many(self) -> None:
        """Mutations of the last op, which a cache with an incomplete key would confuse."""
        op, choices = self.ops[-1], self.choices
        for _ in range(choices.number(3, 9) * op.footprint.balanced):
            mutation = self.op_builder.mutation(op)
            self.add(mutation.inverse() if mutation and choices.one_in(3) else mutation)
            self.add(self.op_builder.attempt(lambda: op) if choices.one_in(3) else None)

    def _shuffle(self) -> None:
        """The last few ops in random order. This lengthens a program with a single draw."""
        live = set(self.context.live)
        pool = [op for op in self.ops[-8:] if op.footprint.balanced and op.footprint.uses <= live]
        pool = [op for op in pool if not (self.context.swarm.wide and total_mixed_qubits(op))]
        self.ops += self.choices.rng().choices(pool, k=16) if pool else []

    def _chain(self) -> None:
        """Ops that each use what the previous one wrote, as the steps of a calculation do."""
        for _ in range(self.choices.number(1, 3)):
            last = self.ops[-1].footprint
            self.add(self.op_on(last.writes | last.allocates or last.uses))

    def _new_ancilla(self) -> None:
        """Write and use a new register, whose value a simulator may be tracking."""
        context, choices = self.context, self.choices
        like = choices.pick(context.live) if context.live and choices.one_in(2) else None
        new = replace(like, name=context.new_name()) if like else context.new_register()
        self._allocate(new)
        self.add(self.op_on([new], choices.sample("first write", _WRITING), as_output=True))
        if choices.one_in(2):
            self._undo()
        else:
            for _ in range(choices.number(0, 2)):
                self.add(self.op_on(self.ops[-1].footprint.uses, choices.sample("next", CORE)))
        self._probe(new)

    def _probe(self, register: Register) -> None:
        """Use a register in ways that show whether the backend has its value right."""
        choices = self.choices
        bits = choices.bits(register.width) if choices.one_in(3) else 1
        mark = ops.Phase(0.1, controls=((register, bits),))
        self.add(self.op_builder.attempt(lambda: mark))
        self.add(*(self.op_on([register], choices.sample("probe", _OBSERVING)) for _ in range(2)))

    def _reread(self) -> None:
        """Ops that read a register, then one that changes it, and then the same ops again."""
        context, choices = self.context, self.choices
        recent = [r for r in context.live if r in self.ops[-1].footprint.uses]
        register = choices.pick([*context.live, *recent * 2] or [context.new_register()])
        if register not in context.live or choices.one_in(4):
            self._allocate(register := replace(register, name=context.new_name()))
        uses = self._uses_of(register) if choices.one_in(2) else None
        writers = taking(register, *_WRITES)
        for _ in range(choices.pick([1, 1, 2])):
            self.add(self.op_on([register], choices.sample("writer", writers), as_output=True))
        if uses is None:
            self._uses_of(register)
        self._redo(uses or [])

    def _uses_of(self, register: Register) -> list[Op]:
        """Add ops of several kinds that read a register, and perhaps then one that changes it."""
        context, choices, before = self.context, self.choices, len(self.ops)
        locked, context.locked = context.locked, context.locked | {register}
        for _ in range(3):
            self.add(self.op_on([register], choices.sample("reader", taking(register, "read"))))
        if op := self.op_builder.new_op(choices.sample("under", CORE)):
            bits = context.pooled(f"control {register!r}", lambda: choices.bits(register.width))
            context.conditions.append(((register, bits),))
            self.add(self.op_builder.attempt(lambda: op.controlled(((register, bits),))))
        context.locked = locked
        if choices.one_in(2):
            kind = choices.sample("last use", taking(register, *_WRITES))
            self.add(self.op_on([register], kind, as_output=True))
        return self.ops[before:]

    def _redo(self, steps: list[Op]) -> None:
        self.add(*(self.op_builder.attempt(lambda: op) for op in steps))  # noqa: B023

    def _reindex(self) -> None:
        """Add or remove an idle register, so that the others move, and repeat the last ops."""
        context, choices, last = self.context, self.choices, self.ops[-2:]
        used = [r for r in context.live if r in last[-1].footprint.uses] or [context.new_register()]
        like = choices.pick(used)
        if like.width > context.free_qubits + 4:
            raise NoRoom
        change = choices.sample("reindex", ["release", "allocate", "both", "release", "both"])
        if change != "allocate":
            leaving = replace(like, name=context.new_name())
            context.initial.insert(choices.number(0, len(context.initial)) // 2, leaving)
            context.free_qubits -= like.width
            self.zero.append(leaving)
            self.add(ops.Release(leaving))
            context.free_qubits += like.width * (change == "both")
            if like.width <= context.free_qubits:
                context.add_initial(replace(like, name=context.new_name()))
        if change != "release":
            self._allocate(replace(like, name=context.new_name()))
        self._redo([op.inverse() if choices.one_in(3) else op for op in last])

    def _push_and_pop(self) -> None:
        """Push several registers of one width, and pop each from any of their slots."""
        context, choices = self.context, self.choices
        if not context.live or context.matrices():
            raise NoRoom
        first = choices.pick(context.live)
        if 3 * first.width > context.free_qubits + 6:
            raise NoRoom
        held = [first, *[r for r in context.live if r.width == first.width and r != first][:2]]
        held += [] if held[1:] else [context.add_initial(replace(first, name=context.new_name()))]
        slots = [replace(register, name=context.new_name()) for register in held]
        self.add(*map(ops.Push, held, slots))
        locked, context.locked = context.locked, context.locked | {*held}
        context.live += slots
        self.add(self.op_on(slots) if choices.one_in(2) else None)
        context.locked, context.live[:] = locked, [r for r in context.live if r not in slots]
        order = choices.rng()
        self.add(*map(ops.Pop, order.sample(held, len(held)), order.sample(slots, len(slots))))

    def _undo(self) -> None:
        """Undo or redo the last few ops, usually after another op, and sometimes inexactly."""
        choices, op_builder = self.choices, self.op_builder
        last = self.ops[-choices.pick([1, 1, 1, 2, 3]) :]
        if not choices.one_in(4):
            kind = choices.sample("between", [*CORE, ops.Xor, ops.Phase, None, None, None])
            uses = last[-1].footprint.uses
            self.add(self.op_on(uses, kind, avoiding=uses if choices.one_in(2) else ()))
        for op in last if choices.one_in(5) else [op.inverse() for op in reversed(last)]:
            mutation = (
                op_builder.mutation(op) if op.footprint.balanced and choices.one_in(6) else None
            )
            self.add(mutation or op_builder.attempt(lambda: op))  # noqa: B023

    def _release(self, register: Register | None = None) -> None:
        """Release a register. Any value in it is swapped out first, unless it may be dirty."""
        context, choices = self.context, self.choices
        if not context.live[1:]:
            raise NoRoom
        register = register or choices.pick([*context.live, *context.live[-1:] * 2])
        if any(register in each.registers for each in context.matrices()):
            raise NoRoom
        in_use = register in context.written or register not in self._allocated
        if register not in self.context.written | self._allocated and choices.one_in(2):
            self.zero.append(register)
        elif in_use and not (context.profile.dirty_releases and choices.one_in(2)):
            context.free_qubits += register.width
            self._allocate(successor := replace(register, name=context.new_name()))
            context.free_qubits -= register.width
            self.add(ops.Swap(register, successor))
        context.live.remove(register)
        context.free_qubits += register.width
        self.add(ops.Release(register))
        if choices.one_in(4):
            self._allocate(register)

    def _dirty_ancilla(self) -> None:
        """Write to an ancilla, uncompute it exactly, wrongly or not at all, and release it."""
        context, choices, op_builder = self.context, self.choices, self.op_builder
        op = op_builder.new_op()
        written = [r for r in context.live if op is not None and r in op.footprint.writes]
        if op is None or not written:
            raise NoRoom
        old = choices.pick(written)
        self._allocate(scratch := replace(old, name=context.new_name()))
        one_bit = ops.Xor(1 << choices.sample("ancilla bit", [scratch.width - 1, 0]), scratch)
        bit_flip = op_builder.controlled(one_bit) if choices.one_in(4) else None
        if write := op_builder.attempt(lambda: bit_flip or with_register(op, old, scratch)):
            tested = [register for register, _ in getattr(write, "controls", ())]
            inputs = write.footprint.uses - write.footprint.writes
            changed = choices.sample("changed", [None, None, context.live, tested, inputs])
            writer = choices.pick(_WRITING)
            between = changed and self.op_on(
                changed, writer, as_output=True, avoiding=write.footprint.uses
            )
            undo = choices.pick([None, op_builder.mutation(write.inverse()), write.inverse()])
            undo = write.inverse() if between and choices.number(0, 3) else undo
            self.add(write, between or None, op_builder.attempt(lambda: undo) if undo else None)
        context.live.remove(scratch)
        self.add(ops.Release(scratch))
        if choices.one_in(3):
            self._allocate(scratch)

    def _reuse_name(self) -> None:
        """Reuse a name for another width, type or fraction, and repeat the ops that used it."""
        context, choices = self.context, self.choices
        used = [r for r in context.live if any(r in op.footprint.uses for op in self.ops[-3:])]
        old = choices.pick(used or context.live or [Bool("none")])
        recent = [op for op in self.ops[-6:] if old in op.footprint.uses and op.footprint.balanced]
        self._release(old)
        if old in context.live:
            return
        new = mutated_register(old, choices)
        self._allocate(new)
        source = choices.pick(context.live)
        self.add(self.op_builder.attempt(lambda: ops.Xor(source if source != new else -1, new)))
        for op in recent[-3:]:
            self.add(self.op_builder.attempt(lambda: with_register(op, old, new)))  # noqa: B023
        self._probe(new)


_MOVES: dict[Move, Callable[[ProgramBuilder], None]] = {
    Move.REPEAT: ProgramBuilder._repeat,
    Move.MUTATE: ProgramBuilder._mutate,
    Move.MUTATE_MANY: ProgramBuilder._mutate_many,
    Move.UNDO: ProgramBuilder._undo,
    Move.SHUFFLE: ProgramBuilder._shuffle,
    Move.CHAIN: ProgramBuilder._chain,
    Move.NEW_ANCILLA: ProgramBuilder._new_ancilla,
    Move.REREAD: ProgramBuilder._reread,
    Move.REINDEX: ProgramBuilder._reindex,
    Move.PUSH_AND_POP: ProgramBuilder._push_and_pop,
    Move.ALLOCATE: ProgramBuilder._allocate,
    Move.RELEASE: ProgramBuilder._release,
    Move.REUSE_NAME: ProgramBuilder._reuse_name,
    Move.DIRTY_ANCILLA: ProgramBuilder._dirty_ancilla,
}
