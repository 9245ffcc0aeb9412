"""Turning a wrong result into a short message and the smallest program that shows it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from ...errors import CapacityError, InputError, UnsupportedError
from ...ops import Op, Repeat
from ...ops.program import Program
from ...protocol.contract import Backend
from ...protocol.fitting import limits_for_ordinary_cases, refusal_reason, with_loaded_registers
from ...reference.comparison import Comparator
from ...reference.discrepancy import Discrepancy
from ...reference.formatting import show_program
from ...state.branches import part
from .localization import Divergence, first_divergence
from .search import shrink

__tracebackhide__ = True

EXPLAIN = ContextVar("EXPLAIN", default=True)
"""False while only the verdict matters, so that a failing check need not look for the cause."""

_MOST_MODEL_WORK = 2e7
_MANY_BRANCHES = 100
_MOST_BRANCHES_PRINTED, _MOST_CHARACTERS_PRINTED = 300, 50_000


@contextmanager
def without_explanations() -> Iterator[None]:
    token = EXPLAIN.set(False)
    try:
        yield
    finally:
        EXPLAIN.reset(token)


def check_program(backend: Backend, program: Program) -> None:
    """Raise an explained `Discrepancy` unless the backend agrees with the reference model."""
    if differences := Comparator(backend).run(program):
        raise explained(backend, program, differences)


def explained(
    backend: Backend, program: Program, differences: Sequence[str], otherwise: str = ""
) -> Discrepancy:
    """The error for a program whose result was wrong in the ways that `differences` describe.

    `otherwise` ends the message if the backend turns out to agree with the reference model.
    """
    if not EXPLAIN.get():
        return Discrepancy("\n".join(differences))
    search = _CounterexampleSearch(backend)
    if program.ops and search.fails(Program(program.ket, ())):
        return search.report(Program(program.ket, ()), None)
    program = next(filter(search.fails, _cheaper(program)), program)
    divergence = first_divergence(search.comparator, program)
    candidates = [program]
    if divergence is not None:
        op = divergence.at.op
        alone = Program(divergence.state, (op,))
        candidates[:0] = alone, Program(program.ket, (*divergence.earlier, op))
    for candidate in candidates:
        if search.fails(candidate):
            return search.report(candidate, divergence if candidate is not program else None)
    if divergence is not None:
        heading = f"{_heading(divergence)}, but only if the state is read between the ops."
        shown = show_program(divergence.state, [divergence.at.op])
        message = "\n".join([heading, *shown, *divergence.differences])
        return Discrepancy(message, None, divergence.at.op, divergence.at.path)
    ending = [otherwise] if otherwise and search.agreed else []
    return Discrepancy("\n".join([*show_program(program.ket, program.ops), *differences, *ending]))


def _cheaper(program: Program) -> Iterator[Program]:
    """The model is slow on a large walk, so a few branches and a few rounds are tried first."""
    count = len(program.ket.amplitudes)
    if count > _MANY_BRANCHES:
        brief = [
            replace(op, times=min(op.times, 2)) if isinstance(op, Repeat) else op
            for op in program.ops
        ]
        for rows in slice(None, None, count // 4), slice(-4, None):
            yield Program(part(program.ket, rows), tuple(brief))


def _heading(divergence: Divergence) -> str:
    return f"The backend first differs from the reference at {' > '.join(divergence.at.path)}"


class _CounterexampleSearch:
    """Tries programs on a backend, and remembers the last that failed."""

    def __init__(self, backend: Backend) -> None:
        self.comparator = Comparator(backend, _MOST_MODEL_WORK)
        self.agreed = False
        """Whether the last program ran, and gave the reference's result."""
        self._capabilities = backend.capabilities
        self._failure: tuple[Program, list[str]] | None = None

    def fails(self, program: Program) -> bool:
        self.agreed = False
        try:
            program = self._preparable(program)
            differences = self.comparator.run(program)
        except (InputError, UnsupportedError, CapacityError):
            return False
        self.agreed = not differences
        if differences:
            self._failure = program, differences
        return bool(differences)

    def _preparable(self, program: Program) -> Program:
        if refusal_reason(Program(program.ket, ()), self._capabilities) is None:
            return program
        return with_loaded_registers(program, limits_for_ordinary_cases(self._capabilities))

    def report(self, program: Program, divergence: Divergence | None) -> Discrepancy:
        smallest = shrink(program, self.fails)
        assert self._failure is not None
        counterexample, differences = self._failure
        culprit: Op | None = smallest.ops[-1] if smallest.ops else None
        path = divergence.at.path if divergence and culprit else ()
        if culprit is None:
            heading = "The state is wrong as soon as it is prepared and read."
        elif divergence is None:
            heading = (
                "The backend differs from the reference on this program, but not if the state is "
                "read between the ops."
            )
            path = (culprit.label,)
        elif len(smallest.ops) > 1:
            heading = f"{_heading(divergence)}, but only after the ops before it."
        else:
            heading = f"{_heading(divergence)}."
        message = "\n".join([heading, *show_program(smallest.ket, smallest.ops), *differences])
        small = len(counterexample.ket.amplitudes) <= _MOST_BRANCHES_PRINTED
        printable = small and len(repr(counterexample)) <= _MOST_CHARACTERS_PRINTED
        return Discrepancy(message, counterexample if printable else None, culprit, path)
