"""Histories: one program and its twins, run on several states whose lives overlap."""

from dataclasses import replace

import numpy as np

from qwref import Capabilities, Controls, InputError, Ket, Op, Program, Register
from qwref.protocol.fitting import refusal_reason

from ..cases import histories as events
from ..cases.histories import LAYOUTS, Event, History
from .choices import Choices
from .mutations import near_register
from .op_builder import is_specified
from .program_builder import Script, retyped
from .swarm import Theme

Happening = str
HAPPENINGS = ("read", "look", "overwrite", "prepare", "again", "fork", "drop", "layout")
"""What may come between two ops. `layout` lays the arrays of new states out in odd ways."""


def history(
    choices: Choices,
    theme: Theme,
    capabilities: Capabilities,
    always: tuple[Happening, ...] = (),
    *,
    most_events: int = 24,
    states: int,
    together: bool = False,
) -> History:
    wide = False if capabilities.max_prepared_qubits or capabilities.max_qubits else theme.wide
    script = Script(choices, replace(theme, wide=wide), capabilities).write()
    happenings = [*always, *(each for each in HAPPENINGS if choices.one_in(3))] or ["read"]
    run = _Run(script, happenings, states)
    for state in range(2 * together):
        run.prepare(state)
    for _ in range(choices.number(most_events // 3, most_events)):
        run.step()
    return (*run.events, *(events.Read(state) for state in run.places if run.live(state)))


class _Run:
    def __init__(self, script: Script, happenings: list[Happening], states: int) -> None:
        self._script, self._choices = script, script.choices
        self._happenings, self._states = happenings, states
        self._program = script.program()
        self._ops = list(self._program.ops)
        self.events: list[Event] = []
        self.places: dict[int, tuple[Program, int]] = {}
        """The program of each live state, and how many of its ops have been applied."""
        self._origins: dict[int, tuple[Program, int]] = {}
        self._current = 0

    def live(self, state: int) -> list[Register]:
        program, done = self.places[state]
        live = list(program.ket.registers)
        for footprint in (op.footprint for op in program.ops[:done]):
            if not footprint.balanced:
                live = [r for r in live if r not in footprint.releases]
                live += sorted(footprint.allocates, key=repr)
        return live

    def step(self) -> None:
        choices = self._choices
        if not self.places:
            return self.prepare()
        if self._current not in self.places or choices.one_in(4):
            self._current = choices.pick(sorted(self.places))
        state = self._current
        program, done = self.places[state]
        if done < len(program.ops) and not (choices.one_in(2) and self.live(state)):
            self.places[state] = program, done + 1
            return self.events.append(events.Apply(state, program.ops[done]))
        happening = choices.pick(self._happenings)
        if done == len(program.ops) and choices.one_in(2):
            happening = "prepare"
        return self._happen(happening, state)

    def _happen(self, happening: Happening, state: int) -> None:
        match happening:
            case "prepare":
                self.prepare()
            case "again" | "fork":
                new, forks = self._slot(state), happening == "fork"
                self.events.append((events.Fork if forks else events.PrepareAgain)(new, state))
                self._origins[new] = self.places[new] = (self.places if forks else self._origins)[
                    state
                ]
            case "look":
                self._look(state)
            case "overwrite":
                self.events.append(events.Overwrite())
            case "drop":
                del self.places[state]
                self.events.append(events.Drop(state))
            case _:
                self.events.append(events.Read(state))

    def _slot(self, instead: int) -> int:
        free = [state for state in range(self._states) if state not in self.places]
        if free and self._choices.number(0, 2):
            return free[0]
        # What it held is looked at first, most of the time.
        if instead in self.places and self.live(instead) and not self._choices.one_in(4):
            self.events.append(events.Read(instead))
        return instead

    def prepare(self, state: int | None = None) -> None:
        choices = self._choices
        program = self._variant() if self.events else self._program
        state = self._slot(self._current) if state is None else state
        layout = choices.deal("layout", LAYOUTS) if "layout" in self._happenings else "plain"
        self.events.append(events.Prepare(state, program.ket, layout))
        self._origins[state] = self.places[state] = program, 0
        self._current = state

    def _variant(self) -> Program:
        """The program again, with one thing changed: what a cache in the backend may not notice."""
        choices, program = self._choices, self._program
        ket = program.ket
        change = choices.deal(
            "variant", ["state", "register", "op", "amplitudes", "order", "register"]
        )
        if change == "state" and "first" not in [r.name for r in ket.registers]:
            other = self._script.program()
            return other if other.ops == program.ops else program
        if change == "amplitudes":
            return Program(ket.with_amplitudes(1j * ket.amplitudes[::-1]), program.ops)
        if change == "order":
            return Program(Ket(ket.registers[::-1], ket.values[::-1], ket.amplitudes), program.ops)
        if change == "op" and program.ops:
            at = choices.number(0, len(program.ops) - 1)
            world = self._script.world
            world.qubits = 0  # The start state is made, so a twin can have no new register.
            twin = program.ops[at].footprint.balanced and self._script.builder.twin(program.ops[at])
            steps = (*program.ops[:at], twin or program.ops[at], *program.ops[at + 1 :])
            return self._valid_part(Program(ket, steps))
        old = choices.pick(ket.registers)
        return self._retyped(old, near_register(old, choices))

    def _retyped(self, old: Register, new: Register) -> Program:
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
                steps.append(retyped(op, old, new))
            except InputError:
                break
        start = Ket.from_branches(registers, {row: a / norm for row, a in branches.items()})
        return self._valid_part(Program(start, tuple(steps)))

    def _valid_part(self, program: Program) -> Program:
        live = set(program.ket.registers)
        for done, op in enumerate(program.ops):
            footprint = op.footprint
            if not (footprint.uses <= live and is_specified(op)):
                program = Program(program.ket, program.ops[:done])
                break
            live = live - footprint.releases | footprint.allocates
        return self._program if refusal_reason(program, self._script.world.limits) else program

    def _look(self, state: int) -> None:
        choices, live = self._choices, self.live(state)
        program, _ = self.places[state]
        usable = [
            op for op in program.ops if op.footprint.balanced and op.footprint.uses <= {*live}
        ]
        if not usable or not live:
            return
        world = self._script.world

        def make() -> tuple[Op, Controls]:
            op = choices.pick(usable)
            op = op.inverse() if choices.one_in(2) else op
            written = [r for r in live if r in op.footprint.writes]
            chosen = choices.pick([written, [], [choices.pick(live)], live])
            return op, tuple((r, choices.bits(r.width) * choices.one_in(3)) for r in chosen)

        op, where = world.pooled(f"look {live}", make)
        self.events.append(events.ReadAfter(state, op, where))
