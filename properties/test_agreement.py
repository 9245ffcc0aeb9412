"""The backend against the built-in references, on the whole state, garbage included."""

from collections.abc import Iterator
from functools import cache

from qwref import Backend, CapacityError, UnsupportedError, load_backend, ops, run
from qwref.claims import Claim, Program, Setting

from .assertions import assert_maps, tolerance
from .branches import distinct_amplitudes
from .cases.matrices import Hermitian
from .limits import fitted
from .pinned.claims import by_profile
from .pinned.matrices import COMPLEX, LOPSIDED, drawn_matrices, fitting_matrices
from .strategies.builder import KINDS
from .strategies.choices import Choices
from .strategies.circuits import program_builder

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


def _walks_alike(backend: Backend, matrix: Hermitian) -> None:
    qram = matrix.qram
    steps = ops.StatePreparation(qram), ops.Repeat(ops.WalkStep(qram), 3)
    _assert_agrees(
        backend, Program(qram.embed(distinct_amplitudes(qram.size)), steps), 14 * matrix.slack
    )


walks_alike = Claim(
    name="walk_agrees_with_the_references",
    statement="After a walk the whole state, garbage included, is that of the reference backends.",
    check=_walks_alike,
    pinned=lambda setting: fitting_matrices([COMPLEX, LOPSIDED], setting, ops.WalkStep),
    drawn=lambda setting: drawn_matrices(setting, ops.WalkStep, max_size=4),
    examples=1,
)


def _random_programs(setting: Setting) -> Iterator[Program]:
    # Two backends may round an arccosine differently, and both be right.
    kinds = [kind for kind in KINDS if kind not in (ops.Arccos, ops.ArccosSqrt)]
    for number in range(by_profile(setting, 6, 15, 60)):
        choices = Choices.seeded(1000 * (setting.seed + 1) + number)
        builder = program_builder(choices, setting.capabilities, kinds=kinds)
        steps = tuple(op for _ in range(8) if (op := builder.op(depth=2)))
        yield from fitted([Program(builder.ket(8), steps)], setting.capabilities)


runs_programs_alike = Claim(
    name="random_programs_agree_with_the_references",
    statement="Random nested programs give the state that the reference backends give.",
    check=_assert_agrees,
    pinned=_random_programs,
)
