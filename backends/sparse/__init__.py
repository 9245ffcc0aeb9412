"""The sparse backends, which store only the branches that are present in the state."""

from qwref import Capabilities, Ket, ops

from .optimizer.op_queue import QueuedState
from .optimizer.patterns import SEQUENCES
from .plain import PlainState

__all__ = ["PlainSparse", "Sparse"]


class Sparse:
    """Takes the generic composites natively, so that it can compile them and replay what repeats.

    With `eager` it takes its fast paths even where they are slower, so that they can be tested.
    """

    name = "sparse"
    capabilities = Capabilities(native={*ops.PRIMITIVES, *SEQUENCES, ops.Repeat})
    _eager = False

    def __init__(self, *, eager: bool = False) -> None:
        self._eager = eager

    def prepare(self, ket: Ket) -> QueuedState:
        return QueuedState(ket, self.capabilities.atol, eager=self._eager)


class PlainSparse:
    """Runs only primitives, one at a time. Every fast path is checked against it."""

    name = "sparse-plain"
    capabilities = Capabilities()

    def prepare(self, ket: Ket) -> PlainState:
        return PlainState(ket, self.capabilities.atol)
