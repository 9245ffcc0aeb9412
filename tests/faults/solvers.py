"""Faults that leave the walk right, and spoil what is built on the block encoding."""

from dataclasses import replace

from qwref import ops

from .simulator import Simulator, fault, natively

_CAUGHT_BY = "qsvt_gives_the_polynomial_of_its_phases", "shortest_polynomial_solves_within_epsilon"


@fault("Circuits", *_CAUGHT_BY)
class ProjectorPhaseIsAFlip(Simulator):
    """A phase under six controls or more is taken for the walk's flip, whatever its angle."""

    def apply(self, op):
        projects = isinstance(op, ops.Phase) and len(op.controls) >= 6
        self.run(replace(op, angle=0.5) if projects else op)


@fault("Circuits", *_CAUGHT_BY)
class BlockEncodingIsAWalkStep(Simulator):
    """The block encoding runs as T~† W T~, which is right on the block alone."""

    capabilities = natively(ops.BlockEncoding)

    def apply(self, op):
        if isinstance(op, ops.BlockEncoding):
            self.run(ops.Reflection(op.matrix, controls=op.controls))
        self.run(op)
