"""A baseline for the `headline` suite: the classical N×N recurrence, which simulates no circuit."""

from functools import partial
from typing import Any

import numpy as np

from qwref.solver import chebyshev

from ..timing import TimedRound, Workload
from .headline import WALK_STEPS, WALKS
from .walks import Layout, checked_distance, paper_layout, uniform


def _set_up(layout: Layout, _backend: None) -> TimedRound:
    matrix = layout()
    stored, start = matrix.stored(), uniform(matrix.size)

    def check(result: Any) -> dict[str, Any]:
        values, vectors = np.linalg.eigh(stored.toarray() / matrix.sparsity)
        expected = vectors @ (np.cos(WALK_STEPS * np.arccos(values)) * (vectors.T @ start))
        return {"steps": WALK_STEPS, "error": checked_distance(result, expected, 1e-9)}

    return TimedRound(lambda: chebyshev(stored, matrix.sparsity, start, WALK_STEPS), check)


WORKLOADS = [Workload(name, partial(_set_up, paper_layout(m))) for name, m in WALKS.items()]
