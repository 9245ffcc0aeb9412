"""The sparse backend: it holds only the branches that are there."""

from qwref import Capabilities, Ket

from .plain import PlainState

__all__ = ["PlainSparse", "Sparse"]


class PlainSparse:
    """Primitives only, one at a time: what every fast path is checked against."""

    name = "sparse-plain"
    capabilities = Capabilities()

    def prepare(self, ket: Ket) -> PlainState:
        return PlainState(ket, self.capabilities.atol)


class Sparse(PlainSparse):
    name = "sparse"
