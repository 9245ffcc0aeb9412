"""The `headline` suite: walks and a solve on the paper's matrices A, B and C, warm-up included."""

from ..published import PAPER_MATRICES
from ..timing import Workload
from .walks import paper_layout, solving, walking

WALK_STEPS = 20_000
WALKS = {f"{WALK_STEPS} steps, matrix {name}": name for name in "ABC"}
FIRST_STEP, SOLVE = "first step, matrix C", "whole solve, matrix C"

WORKLOADS = [
    *(Workload(name, walking(paper_layout(m), WALK_STEPS), once=True) for name, m in WALKS.items()),
    Workload(SOLVE, solving(PAPER_MATRICES["C"].build, word_length=8, epsilon=1e-3), once=True),
    Workload(FIRST_STEP, walking(paper_layout("C"), 1, after=0), once=True),
]
