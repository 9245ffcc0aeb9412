"""The sparse backend: it holds only the branches that are there."""

from qwref import Capabilities, Ket, ops

from .fast import COMPOSITES, FastState
from .plain import PlainState

__all__ = ["PlainSparse", "Sparse"]


class Sparse:
    """Takes the generic composites whole, so that it can compile them and replay what repeats."""

    name = "sparse"
    capabilities = Capabilities(native={*ops.PRIMITIVES, *COMPOSITES})

    def prepare(self, ket: Ket) -> FastState:
        return FastState(ket, self.capabilities.atol)


class PlainSparse:
    """Primitives only, one at a time: what every fast path is checked against."""

    name = "sparse-plain"
    capabilities = Capabilities()

    def prepare(self, ket: Ket) -> PlainState:
        return PlainState(ket, self.capabilities.atol)
