"""Fast paths for native composites that record, replay or look ahead."""

from dataclasses import replace

import numpy as np

from qwref import expand, ops

from .simulator import Simulator, fault, natively

_CACHES = "Queues and caches"


class _Recording(Simulator):
    capabilities = natively(ops.Block, ops.Repeat, ops.ComputeUncompute)


@fault(_CACHES, "a_repeat_runs_every_round")
class RecordsOnceTheCountSettles(_Recording):
    """A repeat fixes its set of branches once two rounds give the same number of them."""

    def apply(self, op):
        if not isinstance(op, ops.Repeat):
            return self.run(op)
        recorded, counts = None, []
        for body in op.decompose():
            self.run(body)
            counts.append(self.size)
            if recorded is not None:
                self.keep([branch in recorded for branch in self.ket.branches()])
            elif counts[-2:] == [self.size] * 2:
                recorded = self.ket.branches()
        return None


@fault(_CACHES, "a_repeat_runs_every_round")
class RepeatCountIsAByte(_Recording):
    """A native repeat counts its rounds in eight bits."""

    def apply(self, op):
        self.run(replace(op, times=op.times % 256) if isinstance(op, ops.Repeat) else op)


@fault(_CACHES, "a_repeat_runs_every_round")
class ZeroRoundsRunOnce(_Recording):
    """A native repeat of no rounds runs one."""

    def apply(self, op):
        self.run(replace(op, times=op.times or 1) if isinstance(op, ops.Repeat) else op)


@fault(_CACHES, "compute_uncompute_undoes_its_compute")
class UncomputesByDiscarding(_Recording):
    """Compute-uncompute clears its scratch instead of running the inverse."""

    def apply(self, op):
        if not (isinstance(op, ops.ComputeUncompute) and op.compute.footprint.allocates):
            return self.run(op)
        self.run(*op.decompose()[:2])
        for register in op.compute.footprint.allocates:
            self.write(op, register, lambda: 0, assign=True)
            self.run(ops.Release(register))
        return None


@fault(_CACHES, "a_conjugated_phase_flip_is_exact")
class EveryFlipIsAboutZero(_Recording):
    """A conjugated phase flip is taken for a reflection about zero, whatever its controls ask."""

    def apply(self, op):
        if isinstance(op, ops.ComputeUncompute):
            steps = list(expand(op.action))
            if all(isinstance(step, ops.Phase) and step.angle == 0.5 for step in steps):
                zeroed = [replace(s, controls=[(r, 0) for r, _ in s.controls]) for s in steps]
                op = replace(op, action=ops.Block("flip", zeroed))
        self.run(op)


@fault(_CACHES, "read_after_shows_the_op_and_keeps_the_state")
class LookAheadCachedByOp(_Recording):
    """`read_after` remembers the branches that an op gave the first time, and keeps to those."""

    def start(self, ket):
        self.ket, self.seen = ket, {}

    def read_after(self, op, where):
        other = self.prepare(self.ket)
        other.run(op)
        ket = other.ket.where(where)
        first = self.seen.setdefault((op, where), ket.branches())
        return ket.with_amplitudes(ket.amplitudes * np.array([b in first for b in ket.branches()]))


@fault(_CACHES, "read_after_shows_the_op_and_keeps_the_state")
class LookAheadProjects(_Recording):
    """`read_after` undoes its op on the chosen branches only."""

    def read_after(self, op, where):
        self.run(op)
        ket = self.ket = self.ket.where(where)
        self.run(op.inverse())
        return ket
