"""A program in the making: its ops so far, and a start state that suits them."""

from collections.abc import Collection

import numpy as np

from qwref import Bool, Capabilities, Ket, Op, Program, Register, ops
from qwref.protocol.fitting import routine_limits

from .choices import Choices
from .context import NoRoom, World
from .op_builder import Builder, growth
from .start_states import start_state
from .swarm import Theme

_MOST_BRANCHES_MADE = 256


class Draft:
    def __init__(self, choices: Choices, theme: Theme, capabilities: Capabilities) -> None:
        self.world = World(choices, theme, routine_limits(capabilities))
        self.builder, self.choices = Builder(self.world), choices
        self.ops: list[Op] = []
        self.zero: list[Register] = []
        """The registers of the start state that are 0 on every branch."""
        self._allocated: set[Register] = set()
        self._used: set[Register] = set()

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
        specked = self.zero and (world.theme.faint or choices.one_in(2))
        return self._with_speck(ket) if specked else ket

    def _aimed(
        self,
        at: Collection[Register],
        kind: type[Op] | None = None,
        *,
        as_output: bool = False,
        sparing: Collection[Register] = (),
    ) -> Op | None:
        """An op that takes one of these registers and, if it can, no other that it is `sparing`."""
        world, swarm = self.world, self.world.swarm
        usual = swarm.pristine, swarm.control_odds, swarm.constant_odds
        world.aim = self.choices.pick([r for r in world.live if r in at] or [None])
        world.aim_is_output, world.spared = as_output, frozenset(sparing)
        swarm.pristine = False
        swarm.constant_odds = 4 if world.aim in world.locked else usual[2]
        # A phase meets a register mostly through a control.
        swarm.control_odds = 1 if kind is ops.Phase else 6 if as_output else 3 if kind else usual[1]
        try:
            return self.builder.fresh(kind)
        finally:
            world.aim, world.aim_is_output, world.spared = None, False, frozenset()
            swarm.pristine, swarm.control_odds, swarm.constant_odds = usual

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

    def _with_speck(self, ket: Ket) -> Ket:
        """One more branch, on which a register that is released is not 0."""
        choices, register = self.choices, self.choices.pick(self.zero)
        size = self.world.limits.atol * choices.pick([0.05, 0.4])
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
