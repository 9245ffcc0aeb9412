"""The paper's table of results, and band matrices that stand in for its unpublished ones."""

from dataclasses import dataclass
from typing import Any

from ..matrices import band_matrix


@dataclass(frozen=True)
class PaperMatrix:
    """One row of the table in Chen et al., arXiv:2303.06890, with our bandwidth and seed."""

    name: str
    rows: int
    word_length: int
    kappa: float | None
    sparsity: int
    j0: int | None
    qubits: int
    seconds_per_step: float
    memory: float
    seed: int = 0
    """For A, B and C it is chosen to give about the paper's kappa."""

    def build(self) -> Any:
        bandwidth = self.sparsity // 2 - 1
        return band_matrix(self.rows, bandwidth, seed=self.seed, word_length=self.word_length)


PAPER_MATRICES = {
    each.name: each
    for each in (
        PaperMatrix("A", 16, 8, 1.0e2, 8, 1532, 165, 1.1e-3, 162e3, seed=73),
        PaperMatrix("B", 128, 8, 6.6e2, 16, 11824, 245, 12e-3, 1.54e6, seed=223),
        PaperMatrix("C", 1024, 8, 5.0e3, 32, 106122, 365, 1.2, 49.4e6, seed=89),
        PaperMatrix("D", 8192, 16, None, 32, None, 428, 14, 859e6),
        PaperMatrix("E", 16384, 32, None, 64, None, 582, 66, 1.66e9),
    )
}
