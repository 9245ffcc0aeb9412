"""The floor for the headline walks: the classical N×N recurrence, which simulates nothing."""

from typing import Any

import numpy as np
import pytest

from qwref.solver.chebyshev import chebyshev

from .headline import WALK_STEPS, WALKS
from .timing import Trial, Workload, measure
from .walks import Layout, checked_distance, paper_layout, uniform


def _trial(layout: Layout) -> Trial:
    matrix = layout()
    stored, start = matrix.stored(), uniform(matrix.size)

    def check(result: Any) -> dict[str, Any]:
        values, vectors = np.linalg.eigh(stored.toarray() / matrix.sparsity)
        expected = vectors @ (np.cos(WALK_STEPS * np.arccos(values)) * (vectors.T @ start))
        return {"steps": WALK_STEPS, "error": checked_distance(result, expected, 1e-9)}

    return Trial(lambda: chebyshev(stored, matrix.sparsity, start, WALK_STEPS), check)


@pytest.mark.parametrize("workload", [Workload(name, _trial) for name in WALKS], ids=str)
def test_recurrence(benchmark: Any, workload: Workload) -> None:
    measure(benchmark, workload, paper_layout(WALKS[workload.name]))
