"""The backend against the built-in references, on the whole state, garbage included."""

from functools import cache

from qwref import Backend, CapacityError, UnsupportedError, load_backend, ops, run
from qwref.claims import Program

from .assertions import assert_maps, tolerance
from .branches import distinct_amplitudes
from .cases.matrices import Hermitian
from .claiming import claim, model_claim, programs
from .pinned.matrices import COMPLEX, LOPSIDED
from .strategies.kinds import CIRCUITS
from .strategies.matrices import stored_matrices
from .strategies.swarm import ECHOES

_REFERENCES = ("dense", "sparse-plain")
_reference = cache(load_backend)


def _assert_agrees(backend: Backend, program: Program, slack: float = 0.0) -> None:
    refusals = []
    references = [_reference(name) for name in _REFERENCES if name != backend.name]
    for reference in references:
        try:
            expected = run(reference, program.ket, *program.ops)
        except (UnsupportedError, CapacityError) as error:
            refusals.append(error)
            continue
        allowed = slack + tolerance(reference.capabilities, *program.ops)
        assert_maps(backend, program.ket, *program.ops, to=expected, slack=allowed)
    if len(refusals) == len(references):
        raise refusals[0]


@claim(matrix=stored_matrices(4), examples=[COMPLEX, LOPSIDED], count=3)
def walk_agrees_with_the_references(backend: Backend, matrix: Hermitian) -> None:
    """After a walk the whole state, garbage included, is that of the reference backends."""
    qram = matrix.qram
    steps = ops.StatePreparation(qram), ops.Repeat(ops.WalkStep(qram), 2)
    start = qram.embed(distinct_amplitudes(qram.size))
    _assert_agrees(backend, Program(start, steps), 10 * matrix.slack)


# Two backends may round an arccosine differently, and both be right.
_EXACT = programs(40, wide=False, may=ECHOES, without=(ops.Arccos, ops.ArccosSqrt, *CIRCUITS))
random_programs_agree = model_claim(
    "random_programs_agree_with_the_references",
    "Random nested programs give the state that the reference backends give.",
    lambda: [_EXACT],
    _assert_agrees,
)
