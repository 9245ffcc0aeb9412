"""The `scaling` suite: fifty walk steps on ever larger matrices, warm-up included."""

from qwref import QramMatrix, band_matrix

from ..timing import Workload
from .walks import paper_layout, walking

_STEPS = 50


def _band(rows: int) -> Workload:
    set_up = walking(lambda: QramMatrix.from_matrix(band_matrix(rows, 3), 8), _STEPS)
    return Workload(f"{_STEPS} steps, N = {rows}, s = 8", set_up, once=True)


WORKLOADS = [
    *(_band(2**power) for power in range(12, 21, 2)),
    *(
        Workload(f"{_STEPS} steps, matrix {name}", walking(paper_layout(name), _STEPS), once=True)
        for name in "DE"
    ),
]
