"""`paper`: the paper's table, its solver curves and its branch counts, measured afresh."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import InputError
from ..matrices import band_matrix
from ..output import write_report
from ..solver import SolveResult, solve, walk
from .machine import MemoryWatch, describe_machine
from .published import PAPER_MATRICES, PaperMatrix

VERSION = 1
_WALK_STEPS = 50
_COUNTING_STEPS = 4
# The paper's own method, whose branch counts its plots show, and the default backend.
_COUNTED_BACKENDS = ("sparse-plain", "sparse")
SWEPT_SPARSITIES = (4, 8)


@dataclass(frozen=True, kw_only=True)
class PaperRow:
    """Our figures for one matrix: from its solve, or from 50 steps where the paper has none."""

    name: str
    rows: int
    word_length: int
    kappa: float | None
    sparsity: int
    j0: int | None
    qubits: int
    steps: int
    seconds_per_step: float
    peak_bytes: int
    """How far the resident memory rose."""
    branches: int
    fidelity: float | None
    error: float
    """The largest distance, in norm, between a read and the Chebyshev recurrence."""
    matches_theory: bool
    published: PaperMatrix


@dataclass(frozen=True)
class BranchCount:
    backend: str
    rows: int
    sparsity: int
    branches: int
    matches_theory: bool


@dataclass(frozen=True, kw_only=True)
class PaperReport:
    machine: dict[str, str]
    rows: tuple[PaperRow, ...]
    solves: dict[str, SolveResult]
    by_size: tuple[BranchCount, ...]
    by_sparsity: tuple[BranchCount, ...]

    @property
    def ok(self) -> bool:
        counts = self.by_size + self.by_sparsity
        return all(r.matches_theory for r in self.rows) and all(c.matches_theory for c in counts)

    def save(self, path: str | Path) -> None:
        lists = {key: getattr(self, key) for key in ("rows", "by_size", "by_sparsity")}
        body = {key: [asdict(each) for each in records] for key, records in lists.items()}
        write_report(path, "paper", VERSION, {"ok": self.ok, "machine": self.machine, **body})


def paper(
    *,
    full: bool = False,
    matrices: str | None = None,
    progress: Callable[[str], object] = lambda text: None,
) -> PaperReport:
    """Reproduce the paper's results: those that take about a minute, or with `full` all of them.

    `matrices` names the rows of the table to run instead, such as "AB".
    """
    names = dict.fromkeys((matrices or ("ABCDE" if full else "ABCD")).upper().replace(",", ""))
    if not names.keys() <= PAPER_MATRICES.keys():
        raise InputError(f"The paper's matrices are A, B, C, D and E, not {matrices!r}.")
    rows, solves = [], {}
    for name in names:
        progress(f"Matrix {name}")
        row, solved = _reproduce(PAPER_MATRICES[name])
        rows.append(row)
        if solved is not None:
            solves[name] = solved
    progress("Peak branches")
    sizes = [2**n for n in range(4, 15 if full else 10)]
    fixed_size, sparsities = (1024, (4, 8, 16, 32, 64)) if full else (128, (4, 8, 16, 32))
    return PaperReport(
        machine=describe_machine(),
        rows=tuple(rows),
        solves=solves,
        by_size=_count([(size, s) for s in SWEPT_SPARSITIES for size in sizes]),
        by_sparsity=_count([(fixed_size, s) for s in sparsities]),
    )


def _reproduce(published: PaperMatrix) -> tuple[PaperRow, SolveResult | None]:
    matrix, word_length = published.build(), published.word_length
    memory = MemoryWatch()
    solved = None if published.j0 is None else solve(matrix, word_length=word_length)
    result = solved or walk(matrix, _WALK_STEPS, word_length=word_length)
    if isinstance(result, SolveResult):
        embedding, seconds, error = result.plan.embedding, result.seconds, result.deviation
    else:
        embedding, error = result.embedding, result.error
        seconds = (result.seconds_per_step or 0) * result.steps
    row = PaperRow(
        name=published.name,
        rows=embedding.size,
        word_length=embedding.word_length,
        kappa=solved.kappa if solved else None,
        sparsity=embedding.sparsity,
        j0=solved.plan.j0 if solved else None,
        qubits=result.qubits,
        steps=result.steps,
        seconds_per_step=seconds / result.steps,
        peak_bytes=memory.growth(),
        branches=result.branches,
        fidelity=solved.fidelity if solved else None,
        error=error,
        matches_theory=result.matches_theory,
        published=published,
    )
    return row, solved


def _count(shapes: list[tuple[int, int]]) -> tuple[BranchCount, ...]:
    counts = []
    for backend in _COUNTED_BACKENDS:
        for rows, sparsity in shapes:
            matrix = band_matrix(rows, sparsity // 2 - 1)
            result = walk(matrix, _COUNTING_STEPS, word_length=8, backend=backend)
            counts.append(
                BranchCount(backend, rows, result.sparsity, result.branches, result.matches_theory)
            )
    return tuple(counts)
