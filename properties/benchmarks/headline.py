"""The paper's matrices A, B and C from cold, with all warm-up included."""

from typing import Any

import pytest

from qwref import Backend
from qwref.benchmarking.published import PAPER_MATRICES

from .timing import Workload, measure
from .walks import paper_layout, solving, walking

WALK_STEPS = 20_000
WALKS = {f"{WALK_STEPS} steps, matrix {name}": name for name in "ABC"}
FIRST_STEP, SOLVE = "first step, matrix C", "whole solve, matrix C"

WORKLOADS = [
    *(Workload(name, walking(paper_layout(m), WALK_STEPS), once=True) for name, m in WALKS.items()),
    Workload(SOLVE, solving(PAPER_MATRICES["C"].build, word_length=8, epsilon=1e-3), once=True),
    Workload(FIRST_STEP, walking(paper_layout("C"), 1, after=0), once=True),
]


@pytest.mark.parametrize("workload", WORKLOADS, ids=str)
def test_speed(benchmark: Any, workload: Workload, backend: Backend) -> None:
    measure(benchmark, workload, backend)
