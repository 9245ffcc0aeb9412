"""Faults in measuring a register."""

import random

import numpy as np

from qwref import Int, ops

from .simulator import Simulator, fault, signed

_KIND = "Measurement"
_PROJECTS, _IN_ORDER = "a_measurement_projects_the_state", "a_measurement_comes_after_every_op"
_BORN = "outcomes_follow_the_born_rule"


class Measuring(Simulator):
    def measure(self, register, seed):
        ket = self.ket
        column = ket.column(register)
        bits = int(self.choose(column.tolist(), np.abs(ket.amplitudes) ** 2, seed))
        self.collapse(self.agreeing(column, bits), np.linalg.norm(ket.amplitudes))
        return bits

    def choose(self, values, weights, seed):
        return random.Random(seed).choices(values, weights)[0]

    def agreeing(self, column, bits):
        return column == bits

    def collapse(self, rows, norm):
        self.keep(rows)
        self.scale(lambda amplitudes: amplitudes * norm / np.linalg.norm(amplitudes))


@fault(_KIND, _PROJECTS)
class OutcomeOfWeightZero(Measuring):
    """The outcome comes back with its lowest bit flipped."""

    def measure(self, register, seed):
        return super().measure(register, seed) ^ 1


@fault(_KIND, _PROJECTS)
class OutcomeIsSigned(Measuring):
    """A signed register gives its value, and not its raw bits."""

    def measure(self, register, seed):
        bits = super().measure(register, seed)
        return signed(bits, register.width) if isinstance(register, Int) else bits


@fault(_KIND, _PROJECTS)
class ProjectsThroughADouble(Measuring):
    """Branches are compared with the outcome as doubles, so wide neighbours both survive."""

    def agreeing(self, column, bits):
        return column.astype(float) == float(bits)


@fault(_KIND, _PROJECTS)
class CollapseDropsPhases(Measuring):
    """The surviving branches get the roots of their probabilities, and lose their phases."""

    def collapse(self, rows, norm):
        super().collapse(rows, norm)
        self.scale(np.abs)


@fault(_KIND, _PROJECTS)
class CollapsesEveryRegister(Measuring):
    """One branch is kept, which measures all the other registers too."""

    def agreeing(self, column, bits):
        return [np.argmax(column == bits)]


@fault(_KIND, _PROJECTS)
class NormBecomesOne(Measuring):
    """The state is normalised to 1, whatever its norm was."""

    def collapse(self, rows, norm):
        super().collapse(rows, 1)


@fault(_KIND, _PROJECTS)
class CollapsesAtTheNextRead(Measuring):
    """The collapse waits for a read, so a second measurement draws afresh."""

    waiting = None

    def collapse(self, rows, norm):
        self.waiting = rows, norm

    def read(self):
        if self.waiting:
            super().collapse(*self.waiting)
        self.waiting = None
        return self.ket


@fault(_KIND, _IN_ORDER)
class MeasuresAheadOfTheQueue(Measuring):
    """Hadamards wait in a queue, which a measurement does not empty first."""

    queue = ()

    def apply(self, op):
        queue, self.queue = self.queue, (op,) * isinstance(op, ops.Hadamard)
        self.run(*queue, *[op] * (not self.queue))

    def read(self):
        self.apply(ops.Phase(0))
        return self.ket


@fault(_KIND, _IN_ORDER)
class LaterOpsSeeTheOldState(Measuring):
    """Reads show the collapsed state, but later ops act on the one from before."""

    before = None

    def measure(self, register, seed):
        self.before = self.before or self.ket
        return super().measure(register, seed)

    def apply(self, op):
        self.ket, self.before = self.before or self.ket, None
        self.run(op)


@fault(_KIND, _BORN)
class FivePointsTooMany(Measuring):
    """The lowest outcome comes five points too often."""

    def choose(self, values, weights, seed):
        lowest = np.equal(values, min(values))
        share = weights[lowest].sum() / weights.sum()
        factors = np.where(lowest, (share + 0.05) / share, max(0, 0.95 - share) / (1.001 - share))
        return super().choose(values, weights * factors, seed)


@fault(_KIND, _BORN)
class SeedIgnored(Measuring):
    """Outcomes come from a generator that the seed does not reach."""

    def choose(self, values, weights, seed):
        return super().choose(values, weights, None)
