"""A few ops in the shapes that optimisers match, with nothing between them to spoil the match."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial

from qwref import Capabilities, Fixed, Int, Op, Program, Register, UInt, ops

from .choices import Choices
from .context import NoRoom
from .kinds import KINDS, MIXING, XORING, taking
from .program_builder import retyped
from .program_draft import Draft
from .swarm import CORE, Theme


def peephole(choices: Choices, theme: Theme, limits: Capabilities, shape: str) -> Program:
    draft = _Peephole(choices, replace(theme, wide=False, depth=0, may=()), limits)
    swarm = draft.world.swarm
    swarm.types, swarm.widths = (UInt, UInt, Int, Fixed)[: choices.number(1, 4)], [2, 3, 1, 3]
    swarm.most_controls, swarm.control_odds, swarm.pristine = 1, 6, False
    with suppress(NoRoom):
        getattr(draft, shape)()
    return draft.program()


class _Peephole(Draft):
    def pile(self) -> None:
        """Ops that all change one register in place."""
        register = self.world.adopt(self.world.new((UInt, Int), range(2, 4)))
        kinds = [*taking(register, "change", "mix"), ops.Xor, ops.AddInPlace, ops.Phase]
        self.world.swarm.constant_odds, self.world.swarm.registers = 2, 2
        for _ in range(10):
            self.add(self._aimed([register], self.choices.pick(kinds), as_output=True))

    def ladder(self) -> None:
        """An op, its like on a wider or narrower register, and the op again."""
        world, choices = self.world, self.choices
        op = self.builder.fresh(choices.deal("ladder", (*MIXING, *MIXING, *CORE, *XORING)))
        if op is None or not (written := [r for r in world.live if r in op.footprint.writes]):
            raise NoRoom
        old = choices.pick(written)
        width = old.width + choices.deal("rung", [1, 2, 1, -1])
        if not 0 < width <= world.qubits + 2:
            raise NoRoom
        like = type(old) if isinstance(old, Int | Fixed) else UInt
        new = world.adopt(choices.register(world.new_name(), like, width))
        self.add(op, self.builder.attempt(lambda: retyped(op, old, new), 1))
        self.add(op.inverse() if choices.one_in(2) else op)

    def loop(self) -> None:
        """Rounds of two ops, mostly of one kind. One reads or tests what the other wrote."""
        choices, kind = self.choices, self.choices.deal("looped", [*CORE, *[ops.AddInPlace] * 2])
        if (first := self.builder.fresh(kind)) is None:
            raise NoRoom
        written = [r for r in self.world.live if r in first.footprint.writes]
        kind = choices.pick(CORE) if choices.one_in(4) else kind
        second = self._fed_by(choices.pick(written or self.world.live or [self.world.new()]), kind)
        body = [first, second][:: choices.pick([1, -1])]
        self.add(ops.Repeat(ops.Block("round", body), choices.deal("loop rounds", [2, 3, 5, 10])))

    def lone_use(self) -> None:
        """Scratch that is computed for one op, whose output is wider, and then cleared."""
        world, choices = self.world, self.choices
        world.qubits += 4 * (world.limits.max_qubits is None)
        scratch = world.new((UInt, Int), range(1, 4))
        out = world.adopt(world.new((UInt, Int), range(scratch.width + 1, scratch.width + 2)))
        world.swarm.constant_odds, world.swarm.registers = 0, 4
        fill = self._filling(scratch, choices.deal("fill", taking(scratch, "xor")), [out])
        world.locked = fill.footprint.uses
        kind = choices.deal("use", [ops.AddInPlace, ops.Xor, ops.AddInPlace, None])
        self._around(scratch, fill, self._fed_by(scratch, kind or choices.pick(KINDS)))

    def excursion(self) -> None:
        """Scratch that meets no other register: it takes a value, picks up a phase and returns."""
        world, choices = self.world, self.choices
        scratch = world.new(widths=range(1, 3))
        world.swarm.constant_odds, world.swarm.control_odds = 1, 0
        fill = self._filling(scratch, choices.pick([ops.Xor, ops.AddInPlace, ops.Add]), ())
        self._around(scratch, fill, self._fed_by(scratch, ops.Phase))

    def _filling(self, scratch: Register, kind: type[Op], sparing: Collection[Register]) -> Op:
        self.world.live.append(scratch)
        self.world.qubits -= scratch.width
        fill = self._aimed([scratch], kind, as_output=True, sparing=sparing)
        if fill is None or scratch not in fill.footprint.writes:
            raise NoRoom
        return fill

    def _around(self, scratch: Register, fill: Op, use: Op) -> None:
        self.add(ops.ComputeUncompute(ops.Block("fill", [ops.Allocate(scratch), fill]), use))

    def _fed_by(self, register: Register, kind: type[Op]) -> Op:
        """An op that reads the register, or that it controls."""
        world, choices = self.world, self.choices
        reads = kind in taking(register, "read") and not choices.one_in(3)
        world.locked |= {register}
        for _ in range(4):
            op = self._aimed([register], kind) if reads else self.builder.fresh(kind)
            if op is not None and not reads:
                world.tests.append(((register, choices.bits(register.width)),))
                op = self.builder.attempt(partial(op.controlled, world.tests[-1]), 1)
            if op is not None and register in op.footprint.uses:
                return op
        raise NoRoom
