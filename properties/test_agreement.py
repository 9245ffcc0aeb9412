"""The backend gives the same whole state as the built-in backends, garbage included."""

from functools import cache

from qwref import (
    Backend,
    CapacityError,
    Program,
    UnsupportedError,
    load_backend,
    ops,
    qwref_property,
    run,
)
from qwref.state.branches import distinct_amplitudes

from .assertions import assert_maps, tolerance
from .cases.matrices import Hermitian, word_lengths_for
from .examples.matrices import COMPLEX, LOPSIDED
from .generator.batches import programs
from .generator.case_counts import core_cases
from .generator.kinds import CIRCUITS
from .generator.swarm import REPETITIONS
from .strategies.matrices import stored_matrices

_BUILT_IN_BACKENDS = ("dense", "sparse-plain")
_load = cache(load_backend)


def _assert_agrees(backend: Backend, program: Program, slack: float = 0.0) -> None:
    refusals = []
    others = [_load(name) for name in _BUILT_IN_BACKENDS if name != backend.name]
    for other in others:
        try:
            expected = run(other, program.ket, *program.ops)
        except (UnsupportedError, CapacityError) as error:
            refusals.append(error)
            continue
        allowed = slack + tolerance(other.capabilities, *program.ops)
        assert_maps(backend, program.ket, *program.ops, to=expected, slack=allowed)
    if len(refusals) == len(others):
        raise refusals[0]


@qwref_property(
    matrix=stored_matrices(max_size=4),
    examples=[COMPLEX, LOPSIDED],
    count=lambda setting: min(25, core_cases(setting)),
    fit=word_lengths_for(ops.WalkStep),
)
def walk_agrees_with_the_references(backend: Backend, matrix: Hermitian) -> None:
    """After a walk the whole state, garbage included, matches that of the built-in backends."""
    matrix.note_sizes()
    qram = matrix.qram
    steps = ops.StatePreparation(qram), ops.Repeat(ops.WalkStep(qram), 2)
    start = qram.embed(distinct_amplitudes(qram.size))
    _assert_agrees(backend, Program(start, steps), 10 * matrix.slack)


# Two backends may round an arccosine differently, and both be right.
@qwref_property(
    programs(
        count=40,
        wide=False,
        optional_moves=REPETITIONS,
        excluded=(ops.Arccos, ops.ArccosSqrt, *CIRCUITS),
    )
)
def random_programs_agree_with_the_references(backend: Backend, program: Program) -> None:
    """Random nested programs give the same state as on the built-in backends."""
    _assert_agrees(backend, program)
