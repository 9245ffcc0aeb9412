"""Random stateful sequences: a program and its mutations, run on several states at once."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from qwref import Capabilities, Controls, InputError, Ket, Op, Program, Register
from qwref.protocol.fitting import refusal_reason

from ..cases import histories as events
from ..cases.histories import LAYOUTS, Event, History
from .choices import Choices
from .mutations import mutated_register, with_register
from .op_builder import is_specified
from .partial_program import PLACEHOLDER
from .program_builder import ProgramBuilder
from .swarm import GeneratorProfile


class Step(Enum):
    """What a sequence may do between two ops. `cases.histories` has the event for each."""

    READ = auto()
    READ_AFTER = auto()
    """Reads what an op would give, without applying it."""
    OVERWRITE = auto()
    """The caller overwrites the arrays that it has passed in or been given."""
    PREPARE = auto()
    PREPARE_AGAIN = auto()
    """Prepares another state from the very same ket object."""
    FORK = auto()
    """Prepares a new state from what reading another gives."""
    DROP = auto()
    """Lets a state be garbage collected."""
    ODD_LAYOUT = auto()
    """Prepares states from arrays with unusual memory layouts. As a step, it is a read."""
    MEASURE = auto()
    """Taken only where a property asks for it, since a backend need not have `measure`."""


def stateful_sequence(
    choices: Choices,
    profile: GeneratorProfile,
    capabilities: Capabilities,
    always: Sequence[Step] = (),
    *,
    max_events: int = 24,
    states: int,
    concurrent: bool = False,
) -> History:
    """A sequence on up to `states` states, with the steps in `always` and some random others.

    With `concurrent`, it starts by preparing two states.
    """
    wide = False if capabilities.max_prepared_qubits or capabilities.max_qubits else profile.wide
    builder = ProgramBuilder(choices, replace(profile, wide=wide), capabilities).add_moves()
    optional = [each for each in Step if each is not Step.MEASURE]
    steps = [*always, *(each for each in optional if choices.one_in(3))] or [Step.READ]
    sequence = _SequenceBuilder(builder, steps, states)
    for state in range(2 * concurrent):
        sequence.prepare(state)
    for _ in range(choices.number(max_events // 3, max_events)):
        sequence.advance()
    final_reads = [events.Read(state) for state in sequence.progress if sequence.live(state)]
    return (*sequence.events, *final_reads)


class _SequenceBuilder:
    def __init__(self, builder: ProgramBuilder, steps: list[Step], states: int) -> None:
        self._builder, self._choices = builder, builder.choices
        self._steps, self._states = steps, states
        self._program = builder.program()
        self.events: list[Event] = []
        self.progress: dict[int, tuple[Program, int]] = {}
        """The program of each live state, and how many of its ops have been applied."""
        self._origins: dict[int, tuple[Program, int]] = {}
        self._current = 0

    def live(self, state: int) -> list[Register]:
        program, done = self.progress[state]
        live = list(program.ket.registers)
        for footprint in (op.footprint for op in program.ops[:done]):
            if not footprint.balanced:
                live = [r for r in live if r not in footprint.releases]
                live += sorted(footprint.allocates, key=repr)
        return live

    def advance(self) -> None:
        """Apply the next op to one of the states, or take one of the other steps."""
        choices = self._choices
        if not self.progress:
            return self.prepare()
        if self._current not in self.progress or choices.one_in(4):
            self._current = choices.pick(sorted(self.progress))
        state = self._current
        program, done = self.progress[state]
        if done < len(program.ops) and not (choices.one_in(2) and self.live(state)):
            self.progress[state] = program, done + 1
            return self.events.append(events.Apply(state, program.ops[done]))
        step = choices.pick(self._steps)
        if done == len(program.ops) and choices.one_in(2):
            step = Step.PREPARE
        return self._take(step, state)

    def _take(self, step: Step, state: int) -> None:
        match step:
            case Step.PREPARE:
                self.prepare()
            case Step.PREPARE_AGAIN | Step.FORK:
                new, forks = self._state_number(state), step is Step.FORK
                self.events.append((events.Fork if forks else events.PrepareAgain)(new, state))
                place = self.progress[state] if forks else self._origins[state]
                self._origins[new] = self.progress[new] = place
            case Step.READ_AFTER:
                self._read_after(state)
            case Step.OVERWRITE:
                self.events.append(events.Overwrite())
            case Step.MEASURE if live := self.live(state):
                register = self._choices.pick(live)
                self.events.append(events.Measure(state, register, self._choices.bits(32)))
            case Step.DROP:
                del self.progress[state]
                self.events.append(events.Drop(state))
            case _:
                self.events.append(events.Read(state))

    def _state_number(self, instead: int) -> int:
        """The number for a new state: a free one, or that of the state `instead`."""
        free = [state for state in range(self._states) if state not in self.progress]
        if free and self._choices.number(0, 2):
            return free[0]
        # Usually read a state before it is replaced.
        if instead in self.progress and self.live(instead) and not self._choices.one_in(4):
            self.events.append(events.Read(instead))
        return instead

    def prepare(self, state: int | None = None) -> None:
        choices = self._choices
        program = self._variant() if self.events else self._program
        state = self._state_number(self._current) if state is None else state
        layout = choices.sample("layout", LAYOUTS) if Step.ODD_LAYOUT in self._steps else "plain"
        self.events.append(events.Prepare(state, program.ket, layout))
        self._origins[state] = self.progress[state] = program, 0
        self._current = state

    def _variant(self) -> Program:
        """The program with one thing changed, which a cache in the backend may overlook."""
        choices, program = self._choices, self._program
        ket = program.ket
        change = choices.sample(
            "variant", ["state", "register", "op", "amplitudes", "order", "register"]
        )
        builds_own_start = PLACEHOLDER.name in [register.name for register in ket.registers]
        if change == "state" and not builds_own_start:
            other = self._builder.program()
            return other if other.ops == program.ops else program
        if change == "amplitudes":
            return Program(ket.with_amplitudes(1j * ket.amplitudes[::-1]), program.ops)
        if change == "order":
            return Program(Ket(ket.registers[::-1], ket.values[::-1], ket.amplitudes), program.ops)
        if change == "op" and program.ops:
            at = choices.number(0, len(program.ops) - 1)
            op, context = program.ops[at], self._builder.context
            context.free_qubits = 0  # The start state is made, so no register can be added.
            mutation = op.footprint.balanced and self._builder.op_builder.mutation(op)
            steps = (*program.ops[:at], mutation or op, *program.ops[at + 1 :])
            return self._valid_prefix(Program(ket, steps))
        old = choices.pick(ket.registers)
        return self._with_register(old, mutated_register(old, choices))

    def _with_register(self, old: Register, new: Register) -> Program:
        ket, steps = self._program.ket, []
        at = ket.registers.index(old)
        branches = {
            (*row[:at], row[at] % 2**new.width, *row[at + 1 :]): amplitude
            for row, amplitude in ket.branches().items()
        }
        if not (norm := float(np.linalg.norm(list(branches.values())))):
            return self._program
        registers = [new if register == old else register for register in ket.registers]
        for op in self._program.ops:
            try:
                steps.append(with_register(op, old, new))
            except InputError:
                break
        start = Ket.from_branches(registers, {row: a / norm for row, a in branches.items()})
        return self._valid_prefix(Program(start, tuple(steps)))

    def _valid_prefix(self, program: Program) -> Program:
        live = set(program.ket.registers)
        for done, op in enumerate(program.ops):
            footprint = op.footprint
            if not (footprint.uses <= live and is_specified(op)):
                program = Program(program.ket, program.ops[:done])
                break
            live = live - footprint.releases | footprint.allocates
        return self._program if refusal_reason(program, self._builder.context.limits) else program

    def _read_after(self, state: int) -> None:
        choices, live = self._choices, self.live(state)
        program, _ = self.progress[state]
        usable = [
            op for op in program.ops if op.footprint.balanced and op.footprint.uses <= {*live}
        ]
        if not usable or not live:
            return
        context = self._builder.context

        def make() -> tuple[Op, Controls]:
            op = choices.pick(usable)
            op = op.inverse() if choices.one_in(2) else op
            written = [r for r in live if r in op.footprint.writes]
            chosen = choices.pick([written, [], [choices.pick(live)], live])
            return op, tuple((r, choices.bits(r.width) * choices.one_in(3)) for r in chosen)

        op, where = context.pooled(f"read after {live}", make)
        self.events.append(events.ReadAfter(state, op, where))
