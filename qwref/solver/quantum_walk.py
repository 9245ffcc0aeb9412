"""n steps of the quantum walk on any matrix, checked against the Chebyshev recurrence."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from .._checks import whole_number
from ..limits import MOST_WALK_STEPS
from ..matrices import Embedding, embed
from ..matrices.arrays import Vector
from ..matrices.reader import matrix_and_vector
from ..protocol.contract import Backend
from ..protocol.discovery import load_backend
from .methods.polynomials import chebyshev
from .plan.forecast import Forecast, forecast
from .plan.precision import precision_for, tolerance
from .vectors import padded, unit_vector
from .walker import Walker

Progress = Callable[[int, int], None]
"""Called with the walk steps taken so far, and their total."""

_SECONDS_PER_CHUNK = 0.25


@dataclass(frozen=True, kw_only=True, eq=False)
class WalkResult:
    """What `walk` read from the backend, and how it compares with theory."""

    vector: Vector
    """T_steps(A / (sparsity·scale))·b/‖b‖, with m + n entries for a dilated matrix."""
    embedding: Embedding
    backend: str
    steps: int
    error: float
    """The norm of the difference from theory on the stored matrix."""
    tolerance: float
    """The largest `error` that the backend's declared precision explains."""
    rounding_error: float
    """How far rounding the matrix to the word length moves theory's result, in norm."""
    qubits: int
    branches: int
    first_step_seconds: float | None
    """The time of the first application of W and one read. None if there are no steps."""
    seconds_per_step: float | None
    """The total time, including preparation and reads, divided by the number of steps."""
    folded: bool = False
    """Whether a gate backend used ancilla elimination, so that its simulator ran no search."""

    @property
    def sparsity(self) -> int:
        return self.embedding.sparsity

    @property
    def scale(self) -> float:
        return self.embedding.scale

    @property
    def matches_theory(self) -> bool:
        return self.error <= self.tolerance


def walk(
    matrix: Any,
    steps: int,
    *,
    vector: Any = None,
    word_length: int | None = None,
    backend: str | Backend = "sparse",
    max_memory: float | None = None,
    on_start: Callable[[Forecast], None] | None = None,
    progress: Progress | None = None,
) -> WalkResult:
    """Run `steps` steps of the walk on `matrix`, from `vector` or else from all ones.

    Both may be arrays or files. A run that needs more than `max_memory` bytes, by default what is
    available, is refused. `on_start` receives the estimated cost before the first step.
    """
    steps = whole_number("The number of steps", steps, 0, MOST_WALK_STEPS)
    backend = load_backend(backend)
    precision = precision_for(backend, word_length)
    matrix, vector = matrix_and_vector(matrix, vector, "vector", may_dilate=True)
    embedding = replace(embed(matrix, precision.word_length), angle_length=precision.angle_length)
    del matrix
    start = start_vector(vector, embedding)
    cost = forecast(embedding, steps, max_memory)
    if on_start is not None:
        on_start(cost)

    block = np.zeros(embedding.size, np.complex128)
    began = perf_counter()
    walker = Walker(backend, embedding.qram, start)
    first_step_seconds = _take_steps(walker, steps, block, progress or (lambda done, total: None))
    seconds = perf_counter() - began
    qubits, branches = walker.simulation.peak_qubits, walker.simulation.peak_branches
    folded = walker.simulation.folded
    del walker  # Free the state's memory for the classical recurrence.

    s, dimension = embedding.sparsity, embedding.dimension
    theory = chebyshev(embedding.qram.stored(), s, padded(start, embedding.size), steps)
    unrounded = chebyshev(embedding.hermitian, s, start, steps)
    real = not (np.iscomplexobj(start) or np.iscomplexobj(embedding.hermitian))
    return WalkResult(
        vector=(block.real if real else block)[:dimension].copy(),
        embedding=embedding,
        backend=backend.name,
        steps=steps,
        error=float(np.linalg.norm(block - theory)),
        tolerance=tolerance(backend.capabilities, precision.angle_length, steps),
        rounding_error=float(np.linalg.norm(theory[:dimension] - unrounded)),
        qubits=qubits,
        branches=branches,
        folded=folded,
        first_step_seconds=first_step_seconds,
        seconds_per_step=seconds / steps if steps else None,
    )


def start_vector(vector: Vector | None, embedding: Embedding) -> Vector:
    why = "one for each row" + " and each column of a dilated matrix" * embedding.dilated
    return unit_vector(vector, embedding.dimension, "vector", why).direction


def _take_steps(walker: Walker, steps: int, block: Vector, progress: Progress) -> float | None:
    """Walk, leave the last read in `block`, and return the seconds of the first step."""
    if not steps:
        walker.read_term(block)
        return None
    began = perf_counter()
    walker.advance(1)
    walker.read_term(block)
    first_step_seconds = perf_counter() - began
    done, chunk = 1, 2
    progress(done, steps)
    while done < steps:
        count = min(chunk, steps - done)
        began = perf_counter()
        walker.advance(count)
        if perf_counter() - began < _SECONDS_PER_CHUNK:
            chunk = min(4 * chunk, 2**14)  # A backend may put its work off until the next read.
        done += count
        progress(done, steps)
    if steps > 1:
        walker.read_term(block)
    return first_step_seconds
