"""Scratch that is released dirty, or allocated not quite new."""

from dataclasses import replace

import numpy as np

from qwref import DirtyAncillaError, Register, expand, ops

from .simulator import Simulator, fault, natively


@fault("Ancillas", "a_dirty_release_is_refused")
class DirtIsProjectedAway(Simulator):
    """A release that is dirty on some branches drops them."""

    def apply(self, op):
        if isinstance(op, ops.Release) and not (column := self.ket.column(op.register)).all():
            self.keep(column == 0)
        self.run(op)


class _OverlooksDirt(Simulator):
    def apply(self, op):
        if isinstance(op, ops.Release):
            ket = self.ket
            column = ket.column(op.register)
            if self.overlooks(column, ket.amplitudes[column != 0]):
                self.keep(column == 0)
        self.run(op)


@fault("Ancillas", "a_dirty_release_is_refused")
class DirtIsJudgedByProbability(_OverlooksDirt):
    """A release compares the dirty probability with `atol`, not the amplitude."""

    def overlooks(self, column, dirt):
        return np.sum(np.abs(dirt) ** 2) < 1e-12


@fault("Ancillas", "a_dirty_release_is_refused")
class DirtCancelsInASum(_OverlooksDirt):
    """A release sums the dirty amplitudes before it takes their size."""

    def overlooks(self, column, dirt):
        return abs(dirt.sum()) < 1e-12


@fault("Ancillas", "a_dirty_release_is_refused")
class ReleaseChecksLowWord(_OverlooksDirt):
    """A release looks only at the lowest 32 bits."""

    def overlooks(self, column, dirt):
        return not (column % 2**32).any()


@fault("Ancillas", "a_dirty_release_is_refused")
class SwapIsNotAWrite(Simulator):
    """Scratch that only Swap has written is believed clean."""

    def start(self, ket):
        self.ket, self.clean = ket, set[Register]()

    def apply(self, op):
        if isinstance(op, ops.Release) and op.register in self.clean:
            self.keep(self.ket.column(op.register) == 0)
        self.clean |= op.footprint.allocates
        if not isinstance(op, ops.Swap):
            self.clean -= op.footprint.writes
        self.run(op)


@fault("Ancillas", "a_dirty_release_is_refused")
class AllocateClearsTheError(Simulator):
    """The error for a dirty release waits for `read`, and the next allocation forgets it."""

    error = None

    def apply(self, op):
        if isinstance(op, ops.Allocate):
            self.error = None
        if isinstance(op, ops.Release) and (column := self.ket.column(op.register)).any():
            if (np.abs(self.ket.amplitudes[column != 0]) > 1e-12).any():
                self.error = DirtyAncillaError("dirty")
            self.keep(column == 0)
        self.run(op)

    def read(self):
        if self.error:
            raise self.error
        return self.ket


@fault("Ancillas", "scratch_starts_at_zero_and_leaves_no_trace")
class RoundingCountsAsDirt(Simulator):
    """A release refuses any amplitude but an exact 0."""

    def apply(self, op):
        if isinstance(op, ops.Release) and self.ket.column(op.register).any():
            raise DirtyAncillaError("dirty")
        self.run(op)


@fault("Ancillas", "scratch_starts_at_zero_and_leaves_no_trace")
class ReusedSlotKeepsNeighbour(Simulator):
    """A release moves the last row into the gap, and the next allocation inherits that row."""

    stale = None

    def apply(self, op):
        last = self.ket.registers[-1] if isinstance(op, ops.Release) else None
        self.run(op)
        if isinstance(op, ops.Allocate) and self.stale in self.ket.registers:
            self.run(ops.Xor(self.stale, op.register))
        if isinstance(op, ops.Allocate | ops.Release):
            self.stale = last if last != op.register else None


@fault("Ancillas", "a_reused_name_is_a_new_register")
class ReleasedWidthLingers(Simulator):
    """Hadamard finds the width of a released register of the same name."""

    def start(self, ket):
        self.ket, self.released = ket, {}

    def apply(self, op):
        if isinstance(op, ops.Release):
            self.released[op.register.name] = op.register.width
        if isinstance(op, ops.Hadamard):
            op = replace(op, bits=min(op.bits, self.released.get(op.register.name, 64)))
        self.run(op)


@fault("Ancillas", "push_and_pop_move_bits_to_the_stack_and_back")
class PopOverwrites(Simulator):
    """A native Pop overwrites a register that is in use."""

    capabilities = natively(ops.Push, ops.Pop)

    def apply(self, op):
        if isinstance(op, ops.Pop):
            self.write(op, op.register, lambda: 0, assign=True)
        self.run(op)


@fault("Ancillas", "a_dirty_release_inside_a_repeat_is_refused")
class OnlyEarlyRoundsAreChecked(Simulator):
    """A native repeat checks its releases in the first three rounds only."""

    capabilities = natively(ops.Repeat, ops.Block)

    def apply(self, op):
        if not isinstance(op, ops.Repeat):
            return self.run(op)
        for number, body in enumerate(op.decompose()):
            for step in expand(body):
                if number > 2 and isinstance(step, ops.Release):
                    self.keep(self.ket.column(step.register) == 0)
                self.run(step)
        return None
