"""Writing a program move by move: new ops, echoes of earlier ones, and the lives of registers."""

from contextlib import suppress
from dataclasses import replace

from qwref import Bool, Op, Register, ops

from .context import NoRoom
from .kinds import KINDS, taking
from .mutations import near_register, rebuilt
from .op_builder import growth
from .program_draft import Draft
from .swarm import CORE, Move

_WRITES = ("xor", "mix", "change")
_WRITING = (ops.Xor, ops.Hadamard, ops.AddInPlace, ops.Xor, ops.Hadamard, ops.Swap, None)
"""None stands for one of the swarm's kinds."""
_OBSERVING = (ops.Multiply, ops.Hadamard, ops.Compare, ops.Add, ops.Xor, ops.QramLoad)


class Script(Draft):
    def write(self, moves: int | None = None) -> "Script":
        """Add so many moves; by default, up to the theme's length."""
        theme, choices = self.world.theme, self.choices
        if self.world.swarm.focus and not self.ops:
            self.add(self.builder.fresh(self.world.swarm.focus))
            if not self.ops and self.builder.refused:
                self.ops.append(self.builder.refused)  # Running it reports the reason.
                self.world.initial = sorted(self.ops[0].footprint.uses, key=repr)
                return self
        if moves is None and theme.straddled and self.ops:
            return self.straddle()
        if moves is None and theme.tour:
            return self.tour()
        if moves is None:
            moves = choices.number(theme.length // 3, theme.length - 1) + (not self.ops)
        for _ in range(moves):
            self.move()
        if "follow" in self.world.swarm.moves:
            for register in [r for r in self.world.live if r in self.world.written][-1:]:
                self._probe(register)
        if choices.every("bystander", 4):
            with suppress(NoRoom):
                self.world.adopt(self.world.new())
        return self

    def tour(self) -> "Script":
        kinds = [kind for kind in KINDS if kind not in self.world.theme.without]
        self.world.qubits += 4  # Room for the types that some of them need.
        for kind in self.choices.generator().sample(kinds, len(kinds)):
            self.add(self.builder.fresh(kind))
        return self

    def straddle(self) -> "Script":
        """The last op and its inverse, across an op that meets it in one role; each in turn."""
        op, world, choices = self.ops[-1], self.world, self.choices
        tested, written = {r for r, _ in getattr(op, "controls", ())}, op.footprint.writes
        read = op.footprint.uses - tested - written
        for group, writes in (tested, True), (read, True), (written, True), (written, False):
            if registers := [r for r in world.live if r in group]:
                register = choices.pick(registers)
                kinds = taking(register, *(_WRITES if writes else ["read"]))
                kind = choices.deal("across", [*kinds, *[k for k in kinds if k in CORE] * 3])
                self.add(self._aimed([register], kind, as_output=writes, sparing=op.footprint.uses))
                self._redo([op.inverse(), ops.Phase(0.1), op])
        return self

    def move(self) -> None:
        moves = self.world.swarm.moves
        if moves and self.ops and self.choices.number(0, len(moves)) and not self.choices.one_in(4):
            move: Move = self.choices.pick(moves)
            with suppress(NoRoom):
                getattr(self, f"_{move}")()
        else:
            self.add(self.builder.fresh())

    def _again(self) -> None:
        self.add(self.builder.again())

    def _twin(self) -> None:
        self.add(self.builder.twin())

    def _family(self) -> None:
        """An op, and twins of it in one field after another."""
        op, choices = self.ops[-1], self.choices
        for _ in range(choices.number(3, 9) * op.footprint.balanced):
            twin = self.builder.twin(op)
            self.add(twin.inverse() if twin and choices.one_in(3) else twin)
            self.add(self.builder.attempt(lambda: op, 1) if choices.one_in(3) else None)

    def _riff(self) -> None:
        """The last few ops in a new order, which costs nothing to draw."""
        live = set(self.world.live)
        stock = [op for op in self.ops[-8:] if op.footprint.balanced and op.footprint.uses <= live]
        stock = [op for op in stock if not (self.world.swarm.wide and growth(op))]
        self.ops += self.choices.generator().choices(stock, k=16) if stock else []

    def _follow(self) -> None:
        """Ops that each take what the last one wrote, as the steps of a calculation do."""
        for _ in range(self.choices.number(1, 3)):
            last = self.ops[-1].footprint
            self.add(self._aimed(last.writes | last.allocates or last.uses))

    def _episode(self) -> None:
        """The short life of a new register, of which a simulator may think that it knows much."""
        world, choices = self.world, self.choices
        like = choices.pick(world.live) if world.live and choices.one_in(2) else None
        new = replace(like, name=world.new_name()) if like else world.new()
        self._allocate(new)
        self.add(self._aimed([new], choices.deal("first write", _WRITING), as_output=True))
        if choices.one_in(2):
            self._mirror()
        else:
            for _ in range(choices.number(0, 2)):
                self.add(self._aimed(self.ops[-1].footprint.uses, choices.deal("next", CORE)))
        self._probe(new)

    def _probe(self, register: Register) -> None:
        """Put a register to use, in case the backend believes something false of it."""
        choices = self.choices
        bits = choices.bits(register.width) if choices.one_in(3) else 1
        mark = ops.Phase(0.1, controls=((register, bits),))
        self.add(self.builder.attempt(lambda: mark, 1))
        self.add(*(self._aimed([register], choices.deal("probe", _OBSERVING)) for _ in range(2)))

    def _revisit(self) -> None:
        """Ops that use a register, then one that changes it, and then the same ops again."""
        world, choices = self.world, self.choices
        recent = [r for r in world.live if r in self.ops[-1].footprint.uses]
        register = choices.pick([*world.live, *recent * 2] or [world.new()])
        if register not in world.live or choices.one_in(4):
            self._allocate(register := replace(register, name=world.new_name()))
        uses = self._uses_of(register) if choices.one_in(2) else None
        writers = taking(register, *_WRITES)
        for _ in range(choices.pick([1, 1, 2])):
            self.add(self._aimed([register], choices.deal("writer", writers), as_output=True))
        if uses is None:
            self._uses_of(register)
        self._redo(uses or [])

    def _uses_of(self, register: Register) -> list[Op]:
        """Add ops of several kinds that read a register, and perhaps then one that changes it."""
        world, choices, before = self.world, self.choices, len(self.ops)
        locked, world.locked = world.locked, world.locked | {register}
        for _ in range(3):
            self.add(self._aimed([register], choices.deal("reader", taking(register, "read"))))
        if op := self.builder.fresh(choices.deal("under", CORE)):
            bits = world.pooled(f"control {register!r}", lambda: choices.bits(register.width))
            world.tests.append(((register, bits),))
            self.add(self.builder.attempt(lambda: op.controlled(((register, bits),)), 1))
        world.locked = locked
        if choices.one_in(2):
            kind = choices.deal("last use", taking(register, *_WRITES))
            self.add(self._aimed([register], kind, as_output=True))
        return self.ops[before:]

    def _redo(self, steps: list[Op]) -> None:
        self.add(*(self.builder.attempt(lambda: op, 1) for op in steps))  # noqa: B023

    def _shift(self) -> None:
        """A register that nothing uses comes or goes, so that others move, and ops come again."""
        world, choices, last = self.world, self.choices, self.ops[-2:]
        used = [r for r in world.live if r in last[-1].footprint.uses] or [world.new()]
        like = choices.pick(used)
        if like.width > world.qubits + 4:
            raise NoRoom
        change = choices.deal("shift", ["goes", "comes", "both", "goes", "both"])
        if change != "comes":
            leaving = replace(like, name=world.new_name())
            world.initial.insert(choices.number(0, len(world.initial)) // 2, leaving)
            world.qubits -= like.width
            self.zero.append(leaving)
            self.add(ops.Release(leaving))
            world.qubits += like.width * (change == "both")
            if like.width <= world.qubits:
                world.adopt(replace(like, name=world.new_name()))
        if change != "goes":
            self._allocate(replace(like, name=world.new_name()))
        self._redo([op.inverse() if choices.one_in(3) else op for op in last])

    def _juggle(self) -> None:
        """Several registers are pushed, and popped in any order from any slot that fits."""
        world, choices = self.world, self.choices
        if not world.live or world.matrices():
            raise NoRoom
        first = choices.pick(world.live)
        if 3 * first.width > world.qubits + 6:
            raise NoRoom
        held = [first, *[r for r in world.live if r.width == first.width and r != first][:2]]
        held += [] if held[1:] else [world.adopt(replace(first, name=world.new_name()))]
        slots = [replace(register, name=world.new_name()) for register in held]
        self.add(*map(ops.Push, held, slots))
        locked, world.locked = world.locked, world.locked | {*held}
        world.live += slots
        self.add(self._aimed(slots) if choices.one_in(2) else None)
        world.locked, world.live[:] = locked, [r for r in world.live if r not in slots]
        order = choices.generator()
        self.add(*map(ops.Pop, order.sample(held, len(held)), order.sample(slots, len(slots))))

    def _mirror(self) -> None:
        """Undo or redo the last few ops, across another op or not, and perhaps not exactly."""
        choices, builder = self.choices, self.builder
        last = self.ops[-choices.pick([1, 1, 1, 2, 3]) :]
        if not choices.one_in(4):
            kind = choices.deal("between", [*CORE, ops.Xor, ops.Phase, None, None, None])
            uses = last[-1].footprint.uses
            self.add(self._aimed(uses, kind, sparing=uses if choices.one_in(2) else ()))
        for op in last if choices.one_in(5) else [op.inverse() for op in reversed(last)]:
            twin = builder.twin(op) if op.footprint.balanced and choices.one_in(6) else None
            self.add(twin or builder.attempt(lambda: op, 1))  # noqa: B023

    def _release(self, register: Register | None = None) -> None:
        """A register that holds something hands it to a new one first, unless that is forgotten."""
        world, choices = self.world, self.choices
        if not world.live[1:]:
            raise NoRoom
        register = register or choices.pick([*world.live, *world.live[-1:] * 2])
        if any(register in each.registers for each in world.matrices()):
            raise NoRoom
        in_use = register in world.written or register not in self._allocated
        if register not in self.world.written | self._allocated and choices.one_in(2):
            self.zero.append(register)
        elif in_use and not (world.theme.careless and choices.one_in(2)):
            world.qubits += register.width
            self._allocate(heir := replace(register, name=world.new_name()))
            world.qubits -= register.width
            self.add(ops.Swap(register, heir))
        world.live.remove(register)
        world.qubits += register.width
        self.add(ops.Release(register))
        if choices.one_in(4):
            self._allocate(register)

    def _soil(self) -> None:
        """Scratch is written, then cleared exactly, nearly or not at all, and released."""
        world, choices, builder = self.world, self.choices, self.builder
        op = builder.fresh()
        written = [r for r in world.live if op is not None and r in op.footprint.writes]
        if op is None or not written:
            raise NoRoom
        old = choices.pick(written)
        self._allocate(scratch := replace(old, name=world.new_name()))
        one_bit = ops.Xor(1 << choices.deal("soiled", [scratch.width - 1, 0]), scratch)
        soil = builder.controlled(one_bit) if choices.one_in(4) else None
        if write := builder.attempt(lambda: soil or retyped(op, old, scratch), 1):
            tested = [register for register, _ in getattr(write, "controls", ())]
            inputs = write.footprint.uses - write.footprint.writes
            aim = choices.deal("soil", [None, None, world.live, tested, inputs])
            writer = choices.pick(_WRITING)
            between = aim and self._aimed(aim, writer, as_output=True, sparing=write.footprint.uses)
            undo = choices.pick([None, builder.twin(write.inverse()), write.inverse()])
            undo = write.inverse() if between and choices.number(0, 3) else undo
            self.add(write, between or None, builder.attempt(lambda: undo, 1) if undo else None)
        world.live.remove(scratch)
        self.add(ops.Release(scratch))
        if choices.one_in(3):
            self._allocate(scratch)

    def _rename(self) -> None:
        """A name comes back with another width, type or fraction, and meets the same ops."""
        world, choices = self.world, self.choices
        used = [r for r in world.live if any(r in op.footprint.uses for op in self.ops[-3:])]
        old = choices.pick(used or world.live or [Bool("none")])
        recent = [op for op in self.ops[-6:] if old in op.footprint.uses and op.footprint.balanced]
        self._release(old)
        if old in world.live:
            return
        new = near_register(old, choices)
        self._allocate(new)
        source = choices.pick(world.live)
        self.add(self.builder.attempt(lambda: ops.Xor(source if source != new else -1, new), 1))
        for op in recent[-3:]:
            self.add(self.builder.attempt(lambda: retyped(op, old, new), 1))  # noqa: B023
        self._probe(new)


def retyped(op: Op, old: Register, new: Register) -> Op:
    """The op with one register in place of another. It may raise `InputError`."""
    return rebuilt(op, lambda value: new if value == old else value)
