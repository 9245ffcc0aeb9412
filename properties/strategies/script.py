"""Writing a program move by move: new ops, echoes of earlier ones, and the lives of registers."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from qwref import Bool, Capabilities, Ket, Op, Register, ops
from qwref.claims import Program

from ..limits import easy
from .builder import Builder, growth
from .choices import Choices
from .kinds import KINDS
from .starts import start_state
from .swarm import CORE, Move, Theme
from .twins import near_register, rebuilt
from .world import NoRoom, World

_MOST_BRANCHES_MADE = 256
_WRITING = (ops.Xor, ops.Hadamard, ops.AddInPlace, ops.Xor, ops.Hadamard, ops.Swap, None)
_OBSERVING = (ops.Multiply, ops.Hadamard, ops.Compare, ops.Add, ops.Xor, ops.QramLoad)
"""None stands for one of the swarm's kinds."""


class Script:
    def __init__(self, choices: Choices, theme: Theme, capabilities: Capabilities) -> None:
        self.world = World(choices, theme, easy(capabilities))
        self.builder, self.choices = Builder(self.world), choices
        self.ops: list[Op] = []
        self.zero: list[Register] = []
        """The registers of the start state that are 0 on every branch."""
        self._allocated: set[Register] = set()
        self._used: set[Register] = set()

    def write(self, moves: int | None = None) -> "Script":
        """Add so many moves; by default, up to the theme's length."""
        theme, choices = self.world.theme, self.choices
        if self.world.swarm.focus and not self.ops:
            self.add(self.builder.fresh(self.world.swarm.focus))
            if not self.ops and self.builder.refused:
                self.ops.append(self.builder.refused)  # Running it reports the reason.
                self.world.initial = sorted(self.ops[0].footprint.uses, key=repr)
                return self
        if moves is None and theme.tour:
            return self.tour()
        if moves is None:
            moves = choices.number(theme.length // 3, theme.length - 1) + (not self.ops)
        for _ in range(moves):
            self.move()
        if "follow" in self.world.swarm.moves:
            for register in [r for r in self.world.live if r in self.world.written][-1:]:
                self._probe(register)
        return self

    def tour(self) -> "Script":
        kinds = [kind for kind in KINDS if kind not in self.world.theme.without]
        self.world.qubits += 4  # Room for the types that some of them need.
        for kind in self.choices.generator().sample(kinds, len(kinds)):
            self.add(self.builder.fresh(kind))
        return self

    def move(self) -> None:
        moves = self.world.swarm.moves
        if moves and self.ops and self.choices.number(0, len(moves)) and not self.choices.one_in(4):
            move: Move = self.choices.pick(moves)
            with suppress(NoRoom):
                getattr(self, f"_{move}")()
        else:
            self.add(self.builder.fresh())

    def add(self, *steps: Op | None) -> None:
        world = self.world
        for op in filter(None, steps):
            if "allocate" in world.swarm.moves and op.footprint.balanced:
                # Much can be known of a register that starts at 0, and simulators make use of it.
                for register in [r for r in world.initial[1:] if r in op.footprint.writes]:
                    if (
                        register not in self._used
                        and not world.matrices()
                        and self.choices.one_in(2)
                    ):
                        world.initial.remove(register)
                        self.ops.append(ops.Allocate(register))
                        self._allocated.add(register)
            self.ops.append(op)
            self._used |= op.footprint.uses
            self.world.written |= op.footprint.writes

    def program(self, branches: int | None = None, shape: str | None = None) -> Program:
        program = Program(self.start(branches, shape), tuple(self.ops))
        starts_empty = "release" in self.world.swarm.moves and len(program.ket.amplitudes) == 1
        return self._from_nothing(program) if starts_empty and self.choices.one_in(2) else program

    def start(self, branches: int | None = None, shape: str | None = None) -> Ket:
        world, choices = self.world, self.choices
        registers = world.initial or [world.adopt(Bool("idle"))]
        if choices.one_in(2):
            registers = choices.generator().sample(registers, len(registers))
        if branches is None:
            grown = sum(map(growth, self.ops)) if world.swarm.wide else 0
            branches = min(world.theme.branches, max(2, _MOST_BRANCHES_MADE >> grown))
            branches = min(branches, 4) if any(r.name == "j" for r in registers) else branches
        # An output that starts at 0 invites a shortcut.
        outputs = [r for r in registers if r in self.world.written] if choices.one_in(8) else []
        ket = start_state(
            choices,
            registers,
            branches,
            hints=world.hints,
            tests=world.tests,
            zero=[*self.zero, *outputs[-1:]],
            faint=world.theme.faint,
            shape=shape or ("scatter" if world.swarm.pristine and not choices.one_in(3) else None),
        )
        return self._with_speck(ket) if self.zero and choices.one_in(2) else ket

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

    def _aimed(
        self,
        at: Collection[Register],
        kind: type[Op] | None = None,
        *,
        as_output: bool = False,
        alone: bool = False,
    ) -> Op | None:
        """An op that takes one of these registers and, if `alone`, none of the others."""
        world, swarm = self.world, self.world.swarm
        usual = swarm.pristine, swarm.control_odds
        world.aim = self.choices.pick([r for r in world.live if r in at] or [None])
        world.aim_is_output, world.spared = as_output, frozenset(at if alone else ())
        swarm.pristine = False
        # A phase meets a register mostly through a control.
        swarm.control_odds = 1 if kind is ops.Phase else 6 if as_output else 3 if kind else usual[1]
        try:
            return self.builder.fresh(kind)
        finally:
            world.aim, world.aim_is_output, world.spared = None, False, frozenset()
            swarm.pristine, swarm.control_odds = usual

    def _mirror(self) -> None:
        """Undo or redo the last few ops, across another op or not, and perhaps not exactly."""
        choices, builder = self.choices, self.builder
        last = self.ops[-choices.pick([1, 1, 1, 2, 3]) :]
        if not choices.one_in(4):
            kind = choices.deal("between", [*CORE, ops.Xor, ops.Phase, None, None, None])
            self.add(self._aimed(last[-1].footprint.uses, kind, alone=choices.one_in(2)))
        for op in last if choices.one_in(5) else [op.inverse() for op in reversed(last)]:
            twin = builder.twin(op) if op.footprint.balanced and choices.one_in(6) else None
            self.add(twin or builder.attempt(lambda: op, 1))  # noqa: B023

    def _allocate(self, register: Register | None = None) -> None:
        world = self.world
        register = register or world.new()
        if register.width > min(world.qubits + 2, world.limits.max_width or 64):
            raise NoRoom
        world.live.append(register)
        world.qubits -= register.width
        self.add(ops.Allocate(register))
        self._allocated.add(register)
        self.world.written.discard(register)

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
            between = builder.fresh() if choices.one_in(3) else None
            undo = choices.pick([None, write.inverse(), builder.twin(write.inverse())])
            self.add(write, between, builder.attempt(lambda: undo, 1) if undo else None)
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

    def _with_speck(self, ket: Ket) -> Ket:
        """One more branch, on which a register that is released is not 0."""
        choices, register = self.choices, self.choices.pick(self.zero)
        size = self.world.limits.atol / 20
        if self.world.theme.careless:
            size = max(size, 10.0 ** -choices.deal("speck", range(12)))
        at = choices.number(0, len(ket.amplitudes) - 1)
        rows = np.array([ket.values[:, at]] * 2).T
        rows[ket.registers.index(register)] = 1 << choices.deal(
            "dirty bit", [0, register.width - 1]
        )
        # A second speck, where there is room for one, whose amplitude cancels the first in a sum.
        rows[:, 1] ^= np.array([r not in self.zero for r in ket.registers], np.uint64)
        count = 1 + (choices.one_in(2) and len(ket.registers) > len(set(self.zero)))
        amplitudes = np.insert(ket.amplitudes, at, [size, -size][:count])
        values = np.insert(ket.values, [at] * count, rows[:, :count], axis=1)
        return Ket(ket.registers, values, amplitudes / np.linalg.norm(amplitudes))

    def _from_nothing(self, program: Program) -> Program:
        """The same basis state, made by ops after the state has lost its last register."""
        ket, choices = program.ket, self.choices
        first = choices.pick([Bool("first"), ket.registers[0]])
        steps: list[Op] = [ops.Phase(choices.angle()), ops.Release(first), ops.Phase(0.3)]
        steps = steps[choices.number(0, 1) : choices.number(2, 3)]
        for register, (bits,) in zip(ket.registers, ket.values.tolist(), strict=True):
            steps += [ops.Allocate(register), ops.Xor(bits, register)][: 1 + bool(bits)]
        return Program(Ket([first], [[0]], ket.amplitudes), (*steps, *program.ops))


def retyped(op: Op, old: Register, new: Register) -> Op:
    """The op with one register in place of another. It may raise `InputError`."""
    return rebuilt(op, lambda value: new if value == old else value)
