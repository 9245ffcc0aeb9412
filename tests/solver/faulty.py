"""Backends with one injected fault each."""

import cmath
from dataclasses import replace

import numpy as np

from qwref import Capabilities, load_backend, ops


class Altered:
    """The plain sparse backend, with a hook on each op and each read."""

    name = "altered"
    capabilities = Capabilities()

    def prepare(self, ket):
        return _State(self, load_backend("sparse-plain").prepare(ket))

    def alter(self, op):
        return [op]

    def alter_read(self, ket):
        return ket


class _State:
    def __init__(self, backend, state):
        self._backend, self._state = backend, state

    def apply(self, op):
        for each in self._backend.alter(op):
            self._state.apply(each)

    def read(self):
        return self._backend.alter_read(self._state.read())


class WrongAngle(Altered):
    """Rotates by a little more than it is told, whether by a register or by a number."""

    def alter(self, op):
        return [op, replace(op, angle=0.03)] if isinstance(op, ops.Rotate) else [op]


class LosesDiagonalSigns(Altered):
    """Drops a phase flip with four controls. The walk has one only for a negative diagonal."""

    def alter(self, op):
        return [] if isinstance(op, ops.Phase) and len(op.controls) == 4 else [op]


class RotateIgnoresControls(Altered):
    """The walk has no controlled rotation, but the LCU circuit has."""

    def alter(self, op):
        return [replace(op, controls=()) if isinstance(op, ops.Rotate) else op]


class Raising(Altered):
    def alter(self, op):
        raise ZeroDivisionError("no such gate")


class OpenPhase(Altered):
    """Correct: it declares that each read has a phase of its own."""

    capabilities = Capabilities(global_phase=False)

    def __init__(self):
        self._random = np.random.default_rng(0)

    def alter_read(self, ket):
        return ket.with_amplitudes(ket.amplitudes * cmath.exp(6j * self._random.random()))


class Interrupting(Altered):
    """Correct, but Ctrl-C arrives during its fourth read."""

    reads = 0

    def alter_read(self, ket):
        self.reads += 1
        if self.reads == 4:
            raise KeyboardInterrupt
        return ket
