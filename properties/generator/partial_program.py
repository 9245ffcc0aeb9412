"""A program under construction: its ops so far, and a start state that exercises them."""

from collections.abc import Collection

import numpy as np

from qwref import Bool, Capabilities, Ket, Op, Program, Register, ops
from qwref.protocol.fitting import limits_for_ordinary_cases

from .choices import Choices
from .context import GeneratorContext, NoRoom
from .op_builder import WALK_ROW, OpBuilder, total_mixed_qubits
from .start_states import Shape, start_state
from .swarm import GeneratorProfile, Move

_MOST_BRANCHES_MADE = 256
PLACEHOLDER = Bool("first")
"""The only register of a program that builds its own start state."""


class PartialProgram:
    """Collects ops. `ProgramBuilder` decides which ops to add."""

    def __init__(
        self, choices: Choices, profile: GeneratorProfile, capabilities: Capabilities
    ) -> None:
        self.context = GeneratorContext(choices, profile, limits_for_ordinary_cases(capabilities))
        self.op_builder, self.choices = OpBuilder(self.context), choices
        self.ops: list[Op] = []
        self.zero: list[Register] = []
        """The registers of the start state that are 0 on every branch."""
        self._allocated: set[Register] = set()
        self._used: set[Register] = set()

    def add(self, *steps: Op | None) -> None:
        """Append the ops, skipping any that is None."""
        context = self.context
        for op in filter(None, steps):
            if Move.ALLOCATE in context.swarm.moves and op.footprint.balanced:
                # Allocate some outputs instead: simulators optimise registers known to be 0.
                for register in [r for r in context.initial[1:] if r in op.footprint.writes]:
                    if (
                        register not in self._used
                        and not context.matrices()
                        and self.choices.one_in(2)
                    ):
                        context.initial.remove(register)
                        self.ops.append(ops.Allocate(register))
                        self._allocated.add(register)
            self.ops.append(op)
            self._used |= op.footprint.uses
            self.context.written |= op.footprint.writes

    def program(self, branches: int | None = None, shape: Shape | None = None) -> Program:
        program = Program(self.start(branches, shape), tuple(self.ops))
        starts_empty = Move.RELEASE in self.context.swarm.moves and len(program.ket.amplitudes) == 1
        return self._from_empty(program) if starts_empty and self.choices.one_in(2) else program

    def start(self, branches: int | None = None, shape: Shape | None = None) -> Ket:
        """A start state for the ops so far, with up to so many branches."""
        context, choices = self.context, self.choices
        registers = context.initial or [context.add_initial(Bool("idle"))]
        if choices.one_in(2):
            registers = choices.rng().sample(registers, len(registers))
        if branches is None:
            grown = sum(map(total_mixed_qubits, self.ops)) if context.swarm.wide else 0
            branches = min(context.profile.max_branches, max(2, _MOST_BRANCHES_MADE >> grown))
            has_a_walk = any(register.name == WALK_ROW for register in registers)
            branches = min(branches, 4) if has_a_walk else branches
        # Simulators may have a fast path for an output that starts at 0.
        outputs = [r for r in registers if r in self.context.written] if choices.one_in(8) else []
        if shape is None and context.swarm.preserve_inputs and not choices.one_in(3):
            shape = "scatter"
        ket = start_state(
            choices,
            registers,
            branches,
            interesting_values=context.interesting_values,
            conditions=context.conditions,
            zero=[*self.zero, *outputs[-1:]],
            tiny_amplitudes=context.profile.tiny_amplitudes,
            shape=shape,
        )
        dirty = self.zero and (context.profile.tiny_amplitudes or choices.one_in(2))
        return self._with_dirty_branch(ket) if dirty else ket

    def op_on(
        self,
        at: Collection[Register],
        kind: type[Op] | None = None,
        *,
        as_output: bool = False,
        avoiding: Collection[Register] = (),
    ) -> Op | None:
        """An op that uses one of the registers `at` and, if possible, no other in `avoiding`."""
        context, swarm = self.context, self.context.swarm
        usual = swarm.preserve_inputs, swarm.control_odds, swarm.constant_odds
        context.target = self.choices.pick([r for r in context.live if r in at] or [None])
        context.target_is_output, context.avoided = as_output, frozenset(avoiding)
        swarm.preserve_inputs = False
        swarm.constant_odds = 4 if context.target in context.locked else usual[2]
        # A phase meets a register mostly through a control.
        swarm.control_odds = 1 if kind is ops.Phase else 6 if as_output else 3 if kind else usual[1]
        try:
            return self.op_builder.new_op(kind)
        finally:
            context.target, context.target_is_output, context.avoided = None, False, frozenset()
            swarm.preserve_inputs, swarm.control_odds, swarm.constant_odds = usual

    def _allocate(self, register: Register | None = None) -> None:
        context = self.context
        register = register or context.new_register()
        if register.width > min(context.free_qubits + 2, context.limits.max_width or 64):
            raise NoRoom
        context.live.append(register)
        context.free_qubits -= register.width
        self.add(ops.Allocate(register))
        self._allocated.add(register)
        self.context.written.discard(register)

    def _with_dirty_branch(self, ket: Ket) -> Ket:
        """Add a branch of small amplitude on which a register that is released is not 0."""
        choices, register = self.choices, self.choices.pick(self.zero)
        size = self.context.limits.atol * choices.pick([0.05, 0.4])
        if self.context.profile.dirty_releases:
            size = max(size, 10.0 ** -choices.sample("dirty amplitude", range(12)))
        at = choices.number(0, len(ket.amplitudes) - 1)
        rows = np.array([ket.values[:, at]] * 2).T
        bit = choices.sample("dirty bit", [0, register.width - 1])
        rows[ket.registers.index(register)] = 1 << bit
        # Perhaps a second dirty branch of opposite sign, in case a backend sums the amplitudes.
        rows[:, 1] ^= np.array([r not in self.zero for r in ket.registers], np.uint64)
        count = 1 + (choices.one_in(2) and len(ket.registers) > len(set(self.zero)))
        amplitudes = np.insert(ket.amplitudes, at, [size, -size][:count])
        values = np.insert(ket.values, [at] * count, rows[:, :count], axis=1)
        return Ket(ket.registers, values, amplitudes / np.linalg.norm(amplitudes))

    def _from_empty(self, program: Program) -> Program:
        """The same program, but it releases its only register and then builds its start state."""
        ket, choices = program.ket, self.choices
        first = choices.pick([PLACEHOLDER, ket.registers[0]])
        steps: list[Op] = [ops.Phase(choices.angle()), ops.Release(first), ops.Phase(0.3)]
        steps = steps[choices.number(0, 1) : choices.number(2, 3)]
        for register, (bits,) in zip(ket.registers, ket.values.tolist(), strict=True):
            steps += [ops.Allocate(register), ops.Xor(bits, register)][: 1 + bool(bits)]
        return Program(Ket([first], [[0]], ket.amplitudes), (*steps, *program.ops))
